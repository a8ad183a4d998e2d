//! The life of a process group that holds a store.
//!
//! Its leader is a *watchdog*: a shell that waits for its standard input to close, and then kills
//! the store and tidies up. That happens when we die, by whatever signal.

use super::members::{self, Members};
use super::shared_memory::SharedMemory;
use crate::protocol::child::wait_until;
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitOptions};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use rustix::process::{kill_process_group, waitid, waitpgid};
use std::collections::BTreeMap;
use std::io::{self, PipeWriter, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

const WATCHDOG: &str = include_str!("watchdog.sh");
/// Put before the command, so that it starts nothing until its shell has been marked.
const WAIT_FOR_MARK: &str = "read -r _ || exit; ";
/// How long a killed process may take to end.
const DYING: Duration = Duration::from_secs(20);

/// Many stores open a file or two for each snapshot. This is the most that macOS allows.
const OPEN_FILES: u64 = 10_240;

/// The groups that have not ended, by their ids, so that any thread can kill one.
static GROUPS: Mutex<BTreeMap<u32, Arc<Mutex<State>>>> = Mutex::new(BTreeMap::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Raises our own soft limit, which stores inherit. It is often 1,024.
fn allow_many_open_files() {
    let limit = getrlimit(Resource::Nofile);
    let wanted = limit.maximum.map_or(OPEN_FILES, |most| most.min(OPEN_FILES));
    if limit.current.is_some_and(|current| current < wanted) {
        let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), ..limit });
    }
}

struct State {
    members: Members,
    memory: SharedMemory,
    /// The group's id until it has been killed. After that the system may give it to another.
    leader: Option<Pid>,
}

impl State {
    /// Returns whether any member has yet to end.
    fn kill(&mut self) -> bool {
        // All are stopped first, so that none reacts to another's death, and so that /proc still
        // shows what they have mapped.
        let stopped = self.members.stop();
        self.memory.note_users(&stopped);
        let is_any_left = self.members.kill();
        if let Some(leader) = self.leader.take() {
            let _ = kill_process_group(leader, Signal::KILL);
        }
        is_any_left
    }
}

pub(super) fn kill(group: u32) -> bool {
    let state = lock(&GROUPS).get(&group).cloned();
    state.is_some_and(|state| lock(&state).kill())
}

pub(crate) struct Group {
    watchdog: Child,
    state: Arc<Mutex<State>>,
}

impl Group {
    /// Runs `line` through a shell in a new group, with pipes for its input and output.
    pub(crate) fn spawn(line: &str, stderr: PipeWriter) -> io::Result<(Self, Child)> {
        allow_many_open_files();
        let (mark, memory, earlier) = (members::new_mark(), SharedMemory::now(), members::all());
        let mut watchdog = Command::new("/bin/sh");
        watchdog.args(["-c", WATCHDOG, "watchdog", &mark.to_string()]).args(memory.earlier());
        watchdog.process_group(0).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut watchdog = watchdog.spawn()?;

        let mut shell = Command::new("/bin/sh");
        shell.arg("-c").arg([WAIT_FOR_MARK, line].concat()).process_group(watchdog.id() as i32);
        let shell = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(stderr).spawn();
        let shell = shell.inspect_err(|_| drop(watchdog.wait()))?;

        let leader = Pid::from_child(&watchdog);
        let members = Members::new(Pid::from_child(&shell), mark, earlier);
        let state = Arc::new(Mutex::new(State { members, memory, leader: Some(leader) }));
        lock(&GROUPS).insert(watchdog.id(), Arc::clone(&state));
        // A shell that cannot parse the line has already gone, and says why.
        let _ = shell.stdin.as_ref().map(|mut stdin| stdin.write_all(b"\n"));
        Ok((Self { watchdog, state }, shell))
    }

    pub(crate) fn id(&self) -> u32 {
        self.watchdog.id()
    }

    /// Notes the store's new processes while their parents live, and reaps its daemons that have
    /// ended.
    pub(crate) fn track(&mut self) {
        let mut state = lock(&self.state);
        if state.leader.is_none() {
            return;
        }
        state.members.reap();
        for (pid, inode) in state.members.unmarked.drain(..) {
            let line = format!("{pid}:{inode}\n");
            let _ = self.watchdog.stdin.as_ref().map(|mut stdin| stdin.write_all(line.as_bytes()));
        }
    }

    /// Kills and reaps every process, and removes the shared memory that they leave.
    pub(crate) fn end(mut self, shell: &mut Child) {
        if lock(&self.state).leader.is_some() {
            lock(&self.state).kill();
        }
        let _ = (shell.kill(), shell.wait(), self.watchdog.wait());
        let (leader, mut left) = (Pid::from_child(&self.watchdog), Vec::new());
        wait_until(DYING, || {
            let mut state = lock(&self.state);
            left = state.members.reap();
            if !left.is_empty() {
                state.kill();
            }
            // It is no use waiting for one that we may not kill.
            !left.iter().copied().any(members::is_within_reach) && !has_orphans(leader)
        });
        let memory = std::mem::take(&mut lock(&self.state).memory);
        memory.remove_leftovers(Pid::from_child(shell));
        if left.is_empty() {
            lock(&GROUPS).retain(|_, state| !Arc::ptr_eq(state, &self.state));
        }
    }
}

/// Reaps those of a killed group that this process has adopted, and says whether any is left.
/// This serves where there is no /proc.
fn has_orphans(group: Pid) -> bool {
    loop {
        match waitpgid(group, WaitOptions::NOHANG) {
            Ok(Some(_)) => {}
            left if cfg!(target_os = "linux") => return left.is_ok(),
            _ => return rustix::process::test_kill_process_group(group).is_ok(),
        }
    }
}

/// Whether the system has stopped `process` because its group used the terminal.
pub(crate) fn wants_the_terminal(process: &Child) -> bool {
    let options = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    let status = waitid(WaitId::Pid(Pid::from_child(process)), options).ok().flatten();
    let signal = status.and_then(|status| status.stopping_signal());
    [Signal::TTIN, Signal::TTOU].iter().any(|stop| signal == Some(stop.as_raw()))
}

/// Whether a process that was asked to shut down could have ended so.
pub(crate) fn may_be_a_shutdown(status: ExitStatus) -> bool {
    // A shell gives its command's signal as 128 more.
    let signal = status.signal().or(status.code().map(|code| code - 128));
    let asks = [Signal::HUP, Signal::INT, Signal::TERM];
    status.success() || asks.iter().any(|ask| signal == Some(ask.as_raw()))
}
