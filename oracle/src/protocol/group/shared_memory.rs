//! The shared memory that a killed store leaves on Linux, which would stay until the next boot.
//!
//! Only what is new since the command started, and what no other process uses, is removed. Beyond
//! that, a System V segment is the store's if one of its processes made it, or had it attached
//! while its maker was gone. A file directly in /dev/shm is the store's if one of its processes had
//! it mapped, or open for both reading and writing, as `shm_open` has and a log has not.

use super::members;
use rustix::process::Pid;
use std::collections::HashSet;
use std::fs;
use std::os::unix::fs::{DirEntryExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

const FOLDER: &str = "/dev/shm";
/// How long to wait for /proc to show a process's memory. It may never, if the process is in a
/// file call that the waiting thread has yet to answer.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Object {
    File { inode: u64 },
    Segment { id: u64 },
}

fn files() -> impl Iterator<Item = (Object, PathBuf)> {
    let entries = fs::read_dir(FOLDER).into_iter().flatten().flatten();
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    files.map(|file| (Object::File { inode: file.ino() }, file.path()))
}

struct Segment {
    id: u64,
    /// None if it is in another namespace.
    maker: Option<Pid>,
    is_attached: bool,
}

fn segments() -> Vec<Segment> {
    let segment = |line: &str| {
        let [_key, id, _mode, _size, maker, _last_user, attached, ..] =
            line.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let (id, maker) = (id.parse().ok()?, Pid::from_raw(maker.parse().ok()?));
        Some(Segment { id, maker, is_attached: attached != "0" })
    };
    members::read("/proc/sysvipc/shm").lines().filter_map(segment).collect()
}

fn objects() -> impl Iterator<Item = Object> {
    let segments = segments().into_iter().map(|Segment { id, .. }| Object::Segment { id });
    files().map(|(file, _)| file).chain(segments)
}

fn is_in_folder(path: &Path) -> bool {
    path.parent() == Some(Path::new(FOLDER))
}

fn mapped_by(pid: Pid) -> Vec<Object> {
    let object = |line: &str| {
        let mut fields = line.splitn(6, ' ').skip(4);
        let (inode, path) = (fields.next()?.parse().ok()?, fields.next()?.trim_start());
        let segment = path.starts_with("/SYSV").then_some(Object::Segment { id: inode });
        segment.or(is_in_folder(path.as_ref()).then_some(Object::File { inode }))
    };
    members::read(format!("/proc/{pid}/maps")).lines().filter_map(object).collect()
}

/// The files that a process has open with at least the access `mode`.
fn opened_by(pid: Pid, mode: u32) -> Vec<Object> {
    let object = |link: fs::DirEntry| {
        let path = fs::read_link(link.path()).ok().filter(|path| is_in_folder(path))?;
        let inode = path.symlink_metadata().ok()?.ino();
        (link.metadata().ok()?.mode() & mode == mode).then_some(Object::File { inode })
    };
    let links = fs::read_dir(format!("/proc/{pid}/fd")).into_iter().flatten().flatten();
    links.filter_map(object).collect()
}

#[derive(Default)]
pub(super) struct SharedMemory {
    /// What was there before the command.
    earlier: HashSet<Object>,
    /// The processes that were killed, and what they were using.
    killed: Vec<Pid>,
    used: HashSet<Object>,
}

impl SharedMemory {
    pub(super) fn now() -> Self {
        Self { earlier: objects().collect(), ..Self::default() }
    }

    /// What was there before the command, as the watchdog takes it.
    pub(super) fn earlier(&self) -> impl Iterator<Item = String> {
        self.earlier.iter().map(|object| match object {
            Object::File { inode } => format!("f{inode}"),
            Object::Segment { id } => format!("s{id}"),
        })
    }

    /// Notes what some processes are using, before they are killed.
    pub(super) fn note_users(&mut self, stopped: &[Pid]) {
        self.killed.extend(stopped);
        if stopped.is_empty() || objects().all(|object| self.earlier.contains(&object)) {
            return;
        }
        let (stopped, (sender, found)) = (stopped.to_vec(), mpsc::channel());
        let read = move || {
            let used_by = |&pid| [mapped_by(pid), opened_by(pid, 0o600)].concat();
            stopped.iter().try_for_each(|pid| sender.send(used_by(pid)))
        };
        if std::thread::Builder::new().spawn(read).is_ok() {
            self.used.extend(std::iter::from_fn(|| found.recv_timeout(PATIENCE).ok()).flatten());
        }
    }

    /// Removes the store's, once its `shell` and all its other processes have ended.
    pub(super) fn remove_leftovers(mut self, shell: Pid) {
        self.used.retain(|object| !self.earlier.contains(object));
        for Segment { id, maker, is_attached } in segments() {
            let (segment, Some(maker)) = (Object::Segment { id }, maker) else { continue };
            let is_made = maker == shell || self.killed.contains(&maker);
            let is_inherited = self.used.contains(&segment) && !is_running(maker);
            if (is_made || is_inherited) && !is_attached && !self.earlier.contains(&segment) {
                let mut ipcrm = Command::new("ipcrm");
                ipcrm.args(["-m", &id.to_string()]).stdin(Stdio::null());
                let _ = ipcrm.stdout(Stdio::null()).stderr(Stdio::null()).status();
            }
        }
        let mut left: Vec<_> = files().filter(|(file, _)| self.used.contains(file)).collect();
        if !left.is_empty() {
            let used_by = |(pid, _)| [mapped_by(pid), opened_by(pid, 0)].concat();
            let in_use: HashSet<Object> = members::all().into_iter().flat_map(used_by).collect();
            left.retain(|(file, _)| !in_use.contains(file));
        }
        left.into_iter().for_each(|(_, path)| drop(fs::remove_file(path)));
    }
}

fn is_running(pid: Pid) -> bool {
    Path::new(&format!("/proc/{pid}")).exists()
}
