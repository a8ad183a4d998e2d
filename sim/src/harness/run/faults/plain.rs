//! An ordinary folder as the ground under a store, where nothing can be mounted.
//!
//! It sees no file calls, so the only fault is `kill`, which counts requests in their place and
//! strikes a moment after one is sent.

use super::content::Content;
use super::ground::{Ground, SURVIVOR};
use super::group::{Group, wait_for_end};
use super::scene::Scene;
use super::volume::Remnant;
use crate::Error;
use crate::harness::generate::dice::Dice;
use cascade_oracle::{Fault, FaultKind, Folder, Health, Op, Recovery};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fs, io};

/// The longest that a kill lags behind a request, in microseconds.
const LAG: u64 = 20_000;

pub(super) struct Plain {
    folder: Folder,
    group: Group,
    armed: Option<Fault>,
    /// The thread that is about to kill, and a line whose closing calls it off.
    timer: Option<(mpsc::Sender<()>, std::thread::JoinHandle<()>)>,
    killed: Arc<AtomicBool>,
    scene: Scene,
}

fn copy(root: &Path, below: &Path, found: &mut Vec<(PathBuf, Remnant)>) -> io::Result<()> {
    for entry in fs::read_dir(root.join(below))? {
        let entry = entry?;
        let (path, kind) = (below.join(entry.file_name()), entry.file_type()?);
        if kind.is_dir() {
            found.push((path.clone(), Remnant::Folder));
            copy(root, &path, found)?;
        } else if kind.is_symlink() {
            found.push((path, Remnant::Symlink(fs::read_link(entry.path())?)));
        } else if kind.is_file() {
            found.push((path, Remnant::File(Content::of(fs::File::open(entry.path())?)?)));
        }
    }
    Ok(())
}

impl Plain {
    pub(super) fn new(group: Group) -> Result<Self, Error> {
        let folder = Folder::new().map_err(Error::new)?;
        let (killed, scene) = Default::default();
        Ok(Self { folder, group, armed: None, timer: None, killed, scene })
    }
}

impl Ground for Plain {
    fn path(&self) -> PathBuf {
        self.folder.path().join("store")
    }

    fn wipe(&mut self, ended: u32) -> Result<(), String> {
        wait_for_end(ended);
        self.killed.store(false, SeqCst);
        self.scene = Scene::default();
        let _ = fs::remove_dir_all(self.path());
        fs::create_dir(self.path()).map_err(|why| format!("cannot empty the store's folder: {why}"))
    }

    fn arm(&mut self, fault: Option<Fault>) {
        if let Some((line, timer)) = self.timer.take() {
            drop(line);
            let _ = timer.join();
        }
        self.armed = fault;
    }

    fn request(&mut self, op: &Op) {
        let Some(fault) = &mut self.armed else { return };
        if fault.skip > 0 && !matches!(op, Op::Open(_)) {
            fault.skip -= 1;
            return;
        }
        let lag = Duration::from_micros(Dice::new("lag", fault.seed).zipf(LAG));
        let (group, killed, (line, called_off)) =
            (self.group.clone(), Arc::clone(&self.killed), mpsc::channel());
        let timer = std::thread::Builder::new().spawn(move || {
            // A process that is yet to start cannot be killed.
            while called_off.recv_timeout(lag) == Err(RecvTimeoutError::Timeout) {
                if group.id() != 0 {
                    killed.store(true, SeqCst);
                    return group.kill();
                }
            }
        });
        (self.armed, self.timer) = (None, timer.ok().map(|timer| (line, timer)));
    }

    fn health(&self) -> Health {
        if self.killed.load(SeqCst) { Health::Dead(FaultKind::Kill) } else { Health::Sound }
    }

    fn settle(&mut self) {}

    fn stop(&mut self) {
        self.arm(None);
        self.group.kill();
    }

    fn cut(&mut self, _: &Recovery, ended: u32) -> Result<(), String> {
        if !wait_for_end(ended) {
            return Err(SURVIVOR.into());
        }
        self.killed.store(false, SeqCst);
        copy(&self.path(), Path::new(""), self.scene.files.insert(Vec::new()))
            .map_err(|why| format!("cannot read the store's folder: {why}"))
    }

    fn scene(&self) -> Scene {
        self.scene.clone()
    }

    fn unmodelled(&self) -> Option<String> {
        None
    }
}
