//! A store's process group, which any thread can kill.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::time::{Duration, Instant};

/// How long a killed process may take to let go of its files.
pub(super) const DYING: Duration = Duration::from_secs(20);

/// Holds the group's number, or 0 while there is no process.
#[derive(Clone, Default)]
pub(super) struct Group(pub(super) Arc<AtomicU32>);

impl Group {
    /// Once this returns, no thread of the group comes back from a system call.
    pub(super) fn kill(&self) {
        signal(self.id(), true);
    }

    pub(super) fn id(&self) -> u32 {
        self.0.load(SeqCst)
    }
}

/// Makes this process the parent of any that a killed shell leaves, so that they are waited for.
/// Each crash leaves one, and in many containers nobody else would reap it.
pub(super) fn adopt_orphans() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
}

/// Sends SIGKILL if `kill`, and says whether the group has any member.
#[cfg(unix)]
fn signal(group: u32, kill: bool) -> bool {
    use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
    // To the system, the groups 0 and 1 mean our own and everyone's.
    match Pid::from_raw(group as i32).filter(|_| group > 1) {
        Some(group) if kill => kill_process_group(group, Signal::KILL).is_ok(),
        Some(group) => test_kill_process_group(group).is_ok(),
        None => false,
    }
}

#[cfg(not(unix))]
fn signal(_: u32, _: bool) -> bool {
    false
}

/// Waits until no member of a killed group can hold a lock, and says whether that came about.
pub(super) fn wait_for_end(group: u32) -> bool {
    let started = Instant::now();
    while signal(group, false) && !has_only_zombies(group) {
        if started.elapsed() > DYING {
            return false;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    true
}

/// In many containers nobody reaps an orphan, and it stays in its group for ever.
fn has_only_zombies(group: u32) -> bool {
    let Ok(processes) = std::fs::read_dir("/proc") else { return false };
    let group = group.to_string();
    let stat = |process: std::fs::DirEntry| std::fs::read(process.path().join("stat")).ok();
    processes.flatten().filter_map(stat).all(|stat| {
        let stat = String::from_utf8_lossy(&stat);
        let fields: Vec<&str> = stat.rsplit(')').next().unwrap_or("").split_whitespace().collect();
        // After the name: the state, the parent, the group, and as the 18th the number of threads.
        fields.get(2) != Some(&&*group) || (fields[0] == "Z" && fields.get(17) == Some(&"1"))
    })
}
