//! Which processes a command has started, as Linux's /proc shows them.
//!
//! A server's processes may leave their group, their session, their parent and their user, and may
//! overwrite their environment. So the command's shell gets a *mark*: a random number as its hard
//! limit on file locks. Linux does not enforce that limit, every descendant inherits it, and /proc
//! shows it to all users, for zombies too. Only a privileged process can raise it again, as `su`
//! does, so any child of a member is a member as well.
//!
//! A member may be blocked in a file call that the calling thread has yet to answer. Reading its
//! `stat`, `status` or `maps` could then block too, so nothing here reads those.

use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitOptions};
use rustix::process::{kill_process, test_kill_process, waitid, waitpid};
use std::collections::HashSet;
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::io::Read;
use std::os::unix::fs::{DirEntryExt, MetadataExt};
use std::path::Path;

/// A smaller limit could be anybody's, and so is no mark.
const LEAST_MARK: u64 = 1 << 40;
/// Ends the search when a process that we may not stop keeps starting others.
const ROUNDS: usize = 100;

/// A process's id and the inode of its folder in /proc, which differs when the id is used again.
pub(super) type Identity = (Pid, u64);

fn parse(pid: &str) -> Option<Pid> {
    Pid::from_raw(pid.parse().ok()?)
}

/// Files in /proc claim to be empty, so `fs::read` would start with several tiny reads.
pub(super) fn read(path: impl AsRef<Path>) -> String {
    let mut bytes = Vec::with_capacity(4096);
    let _ = fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Every process that /proc shows.
pub(super) fn all() -> HashSet<Identity> {
    let identity = |entry: fs::DirEntry| Some((parse(entry.file_name().to_str()?)?, entry.ino()));
    fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(identity).collect()
}

fn children(pid: Pid) -> Vec<Pid> {
    let threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    let lists: String = threads.map(|thread| read(thread.path().join("children"))).collect();
    lists.split(' ').filter_map(parse).collect()
}

/// A process's hard limit on file locks, if it has one.
fn mark_of(process: impl std::fmt::Display) -> Option<u64> {
    let limits = read(format!("/proc/{process}/limits"));
    limits.split_once("Max file locks")?.1.split_whitespace().nth(1)?.parse().ok()
}

/// A limit can only be lowered, so if this process is marked itself, the new mark is smaller.
pub(super) fn new_mark() -> u64 {
    let ours = mark_of("self").filter(|&limit| limit >= 2 * LEAST_MARK);
    LEAST_MARK + RandomState::new().hash_one(()) % (ours.unwrap_or(i64::MAX as u64) - LEAST_MARK)
}

/// Whether the process exists, and we may kill it.
pub(super) fn is_within_reach(pid: Pid) -> bool {
    test_kill_process(pid).is_ok()
}

/// Whether it is a child of ours that has ended, and has yet to be reaped.
fn has_ended(pid: Pid) -> bool {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    matches!(waitid(WaitId::Pid(pid), options), Ok(Some(_)))
}

pub(super) struct Members {
    /// The command's shell, which its owner reaps.
    shell: Pid,
    mark: u64,
    /// The processes that need no further look: they were there before the command, or two looks
    /// found no tie to it. One look can miss a child while its siblings are ending.
    outsiders: HashSet<Identity>,
    doubted: Vec<Identity>,
    /// The members at the last look, each after any parent through which it was found.
    known: Vec<Identity>,
    stopped: HashSet<Identity>,
    /// The members without the mark that have been found since this was last emptied.
    pub(super) unmarked: Vec<Identity>,
}

impl Members {
    /// Marks `shell`, which must have started nothing yet.
    pub(super) fn new(shell: Pid, mark: u64, earlier: HashSet<Identity>) -> Self {
        #[cfg(target_os = "linux")]
        {
            use rustix::process::{Resource, Rlimit, getpid, prlimit, set_child_subreaper};
            // Orphans become our children. In many containers nobody else would reap them.
            let _ = set_child_subreaper(Some(getpid()));
            let limit = Rlimit { current: Some(mark), maximum: Some(mark) };
            let _ = prlimit(Some(shell), Resource::Locks, limit);
        }
        let folder = fs::metadata(format!("/proc/{shell}"));
        let known = Vec::from_iter(folder.map(|folder| (shell, folder.ino())));
        let (doubted, stopped, unmarked) = Default::default();
        Self { shell, mark, outsiders: earlier, doubted, known, stopped, unmarked }
    }

    fn look(&mut self) {
        let mut others = all();
        self.known.retain(|member| others.remove(member));
        self.outsiders.retain(|outsider| others.remove(outsider));
        let mut others = Vec::from_iter(others);
        others.sort_by_key(|(pid, _)| pid.as_raw_nonzero());
        self.known.extend(others.extract_if(.., |(pid, _)| mark_of(pid) == Some(self.mark)));
        let (marked, mut next) = (self.known.len(), 0);
        while next < self.known.len() && !others.is_empty() {
            let children = children(self.known[next].0);
            self.known.extend(others.extract_if(.., |(pid, _)| children.contains(pid)));
            next += 1;
        }
        self.unmarked.extend(&self.known[marked..]);
        self.outsiders.extend(others.extract_if(.., |other| self.doubted.contains(other)));
        self.doubted = others;
    }

    /// Stops every member, and returns those that had not been stopped before.
    pub(super) fn stop(&mut self) -> Vec<Pid> {
        let mut stopped = Vec::new();
        for _ in 0..ROUNDS {
            self.look();
            let before = stopped.len();
            for &(pid, _) in self.known.iter().filter(|&&member| self.stopped.insert(member)) {
                let _ = kill_process(pid, Signal::STOP);
                stopped.push(pid);
            }
            if stopped.len() == before {
                break;
            }
        }
        stopped
    }

    /// Kills the members that were stopped, and says whether any has yet to end.
    pub(super) fn kill(&self) -> bool {
        // Children go first, since the system wakes a stopped group whose parent dies.
        for &(pid, _) in self.known.iter().rev() {
            let _ = kill_process(pid, Signal::KILL);
        }
        !self.known.iter().all(|&(pid, _)| has_ended(pid))
    }

    /// Reaps the members that we have adopted and that have ended, and returns the others.
    pub(super) fn reap(&mut self) -> Vec<Pid> {
        loop {
            self.look();
            let before = self.known.len();
            self.known.retain(|&(pid, _)| {
                pid == self.shell || !matches!(waitpid(Some(pid), WaitOptions::NOHANG), Ok(Some(_)))
            });
            // One that has just ended may have started another since the look.
            if self.known.len() == before {
                return self.known.iter().map(|&(pid, _)| pid).collect();
            }
        }
    }
}
