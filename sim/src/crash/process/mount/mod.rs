//! A volume on a FUSE mount, as the backend under a store in another process.
//!
//! This process never touches its own mount. If it did and were killed, the thread that asked
//! would wait for ever on the thread that was to answer.

mod calls;
mod inodes;
mod memory;
mod refusals;
mod served;
mod shared;
mod short_read;
mod syncs;

use super::backend::{Backend, SURVIVOR};
use super::group::{DYING, Group};
use crate::Error;
use crate::crash::evidence::Evidence;
use crate::crash::model::Meter;
use crate::crash::volume::Volume;
use crate::crash::volume::journal::Event;
use crate::generate::random::Rng;
use calls::Calls;
use cascade_oracle::{Features, Folder, Health, Op, Process, Recovery, Settings, Subject};
use fuser::{BackgroundSession, Config, INodeNo, MountOption, SessionACL};
use served::Served;
use shared::{Lives, Shared, end_stalls};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, PoisonError, RwLock};
use std::thread;
use syncs::Listener;

/// The name of the store's folder in the mount, for a new process.
const STORE: &str = "store";
const UNSEEN: &str = "(this system does not let Cascade see calls to `sync` and `syncfs`)";

/// What the folder's cleaner does first, if we die with the volume mounted.
const UNMOUNT: &str = r#"fusermount3 -uqz -- "$1" || fusermount -uqz -- "$1" || umount -l -- "$1""#;

/// Keeps a store from starting while a mount is being made. For a moment then, the device that
/// `fusermount3` hands over can be inherited, and a store that had it would keep a dead mount
/// connected, and wait on it for ever.
static MOUNTING: RwLock<()> = RwLock::new(());

pub(super) struct Mount {
    shared: Arc<Shared>,
    group: Group,
    meter: Meter,
    /// Whether the store's `sync` and `syncfs` are seen.
    sees_syncs: bool,
    /// Declared before the folder, so that it is unmounted before that is removed.
    session: BackgroundSession,
    folder: Folder,
}

fn volume(meter: &Meter, group: &Group) -> Volume {
    let group = group.clone();
    Volume::new(meter.clone(), Arc::new(move || group.kill()))
}

/// What to do about a mount that failed with `error`.
fn remedy(error: &std::io::Error) -> &'static str {
    match std::fs::File::options().read(true).write(true).open("/dev/fuse").map_err(|e| e.kind()) {
        Err(ErrorKind::NotFound) => {
            "There is no /dev/fuse. Run `modprobe fuse`, or start the container with \
             `--device /dev/fuse --cap-add SYS_ADMIN`"
        }
        Err(_) => {
            "This user may not open /dev/fuse. Allow it with `chmod 666 /dev/fuse`, as most \
             systems do, or start the container with `--device /dev/fuse`"
        }
        Ok(_) if error.kind() == ErrorKind::NotFound => {
            "Install the package `fuse3`, whose fusermount3 mounts for an ordinary user"
        }
        Ok(_) => {
            "In a container, allow mounts with `--cap-add SYS_ADMIN --security-opt \
             apparmor=unconfined`. Elsewhere, set TMPDIR to a folder in which you may mount"
        }
    }
}

impl Mount {
    pub(super) fn new(group: Group) -> Result<Self, Error> {
        let (meter, _alone) = (memory::meter()?, MOUNTING.write());
        let folder = Folder::with_farewell(UNMOUNT).map_err(Error::new)?;
        let current = Served::new(volume(&meter, &group), 1, folder.path().join(STORE));
        let lives = Mutex::new(Lives { current, last: None });
        let shared = Arc::new(Shared { lives, closed: Condvar::new() });
        let mut config = Config::default();
        config.mount_options = vec![MountOption::FSName("cascade".into())];
        // A server may drop root. The kernel then holds it, and all other users, to the permissions.
        if rustix::process::geteuid().is_root() {
            config.acl = SessionACL::All;
            config.mount_options.push(MountOption::DefaultPermissions);
        }
        let session = fuser::spawn_mount(Calls(Arc::clone(&shared)), folder.path(), &config);
        let session = session.map_err(|why| {
            let (cause, remedy) = (why.to_string(), remedy(&why));
            Error::new(format_args!("cannot mount a file system: {}. {remedy}", cause.trim()))
        })?;
        let watched = Arc::downgrade(&shared);
        let timer = thread::Builder::new().spawn(move || end_stalls(&watched));
        timer.map_err(|why| Error::new(format_args!("cannot start a thread: {why}")))?;
        Ok(Self { shared, group, meter, sees_syncs: true, session, folder })
    }

    /// Starts a life in an empty folder. If the process `goes_on`, it keeps its last one.
    fn start_afresh(&self, goes_on: bool) {
        let mut lives = self.shared.lock();
        let life = lives.current.life + 1;
        // Every name has the same length, in case a store writes its path into its files.
        let name = if goes_on { format!("s{:04}", life % 10_000) } else { STORE.into() };
        let next =
            Served::new(volume(&self.meter, &self.group), life, self.folder.path().join(name));
        let ended = std::mem::replace(&mut lives.current, next);
        let (kept, dropped) = if goes_on { (Some(ended), None) } else { (None, Some(ended)) };
        let dropped = [dropped, std::mem::replace(&mut lives.last, kept)];
        drop(lives);
        dropped.iter().flatten().for_each(|served| self.uncache(&served.path));
    }

    /// Has the kernel drop what it keeps under the folder of a life that is over. It would not do so
    /// by itself unless something looked that name up again.
    fn uncache(&self, folder: &Path) {
        if let Some(name) = folder.file_name().filter(|name| *name != STORE) {
            let _ = self.session.notifier().inval_entry(INodeNo::ROOT, name);
        }
    }
}

impl Backend for Mount {
    fn path(&self) -> PathBuf {
        self.shared.lock().current.path.clone()
    }

    fn wipe(&mut self, _: u32) -> Result<(), String> {
        self.start_afresh(false);
        Ok(())
    }

    fn hand_over(&mut self) {
        self.start_afresh(true);
    }

    fn launch(
        &mut self,
        process: &mut Process,
        settings: Settings,
    ) -> cascade_oracle::Result<Features> {
        let _no_mounts = MOUNTING.read();
        let (shared, kernel) = (Arc::downgrade(&self.shared), self.session.notifier());
        let sync = move |file: Option<PathBuf>| {
            shared.upgrade().is_some_and(|shared| shared.sync_all(&kernel, file.as_deref()))
        };
        // A thread has the filter of the one that starts it, and this must end when the store does.
        let (send, listener) = std::sync::mpsc::channel::<Listener>();
        thread::Builder::new()
            .spawn(move || listener.recv().map(|listener| listener.serve(sync)))?;
        // On a thread of its own, since one with a filter may no longer be able to run fusermount3.
        thread::scope(|scope| {
            let launch = thread::Builder::new().spawn_scoped(scope, || {
                self.sees_syncs = Listener::install().is_some_and(|one| send.send(one).is_ok());
                process.open(settings)
            });
            launch?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn with_volume(&self, work: &mut dyn FnMut(&mut Volume)) {
        work(&mut self.shared.lock().current.volume);
    }

    fn request(&mut self, op: &Op) {
        let served = &mut self.shared.lock().current;
        served.waited = 0;
        served.volume.request(op);
    }

    fn race(&mut self) {
        let served = &mut self.shared.lock().current;
        served.delays.get_or_insert_with(|| Rng::new("delays", served.life));
    }

    fn answered(&mut self, is_ok: bool) {
        let served = &mut self.shared.lock().current;
        served.refusals.end_request(!is_ok && served.volume.health() == Health::Sound);
    }

    fn stop(&mut self) {
        self.shared.lock().current.volume.stop();
    }

    fn cut(&mut self, recovery: &Recovery, _: u32) -> Result<(), String> {
        // As a file is closed, the kernel writes out what the store changed through a mapping.
        let has_open_files = |lives: &mut Lives| !lives.current.open.is_empty();
        let closed =
            self.shared.closed.wait_timeout_while(self.shared.lock(), DYING, has_open_files);
        let (mut lives, _) = closed.unwrap_or_else(PoisonError::into_inner);
        if has_open_files(&mut lives) {
            return Err(SURVIVOR.into());
        }
        lives.current.volume.cut(recovery, false);
        lives.current.next_life();
        let ended = std::mem::replace(&mut lives.current.path, self.folder.path().join(STORE));
        drop(lives);
        self.uncache(&ended);
        Ok(())
    }

    fn evidence(&self) -> Evidence {
        let mut evidence = self.shared.lock().current.volume.evidence();
        evidence.events.extend((!self.sees_syncs).then(|| Event::Note { text: UNSEEN.into() }));
        evidence
    }

    fn unmodelled(&self) -> Option<String> {
        self.shared.lock().current.refusals.excuse.clone()
    }

    fn doubt(&self) -> Option<String> {
        self.shared.lock().current.refusals.doubt.clone()
    }
}
