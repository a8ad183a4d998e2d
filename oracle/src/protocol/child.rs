//! One run of a store's command: waiting for its lines, and saying why none came.

use super::group::{Group, may_be_a_shutdown, wants_the_terminal};
use super::pipes::{MAX_REPLY, Pipes};
use super::stderr::Stderr;
use super::upgrade::Upgrade;
use crate::{Class, Error, Result};
use std::io;
use std::process;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);
/// How often to look at the processes that the command has started.
const TRACKING: Duration = Duration::from_millis(40);
/// How long a process's end and the end of its output may lag behind one another.
const EXIT_LAG: Duration = Duration::from_millis(500);
/// A scheduler signals a job's processes one by one, so ours may come this long after a store's.
const SIGNAL_LAG: Duration = Duration::from_millis(500);
/// How long a process has to exit once its input has ended.
const GRACE: Duration = Duration::from_secs(1);

/// How a command is run, what is known of it, and what ends a wait for it early.
#[derive(Clone, Debug)]
pub(super) struct Launch {
    pub(super) line: String,
    pub(super) upgrade: Option<Box<Upgrade>>,
    pub(super) timeout: Duration,
    /// The least time that a new process is given for its first reply.
    pub(super) start_up: Duration,
    /// Whether it answers invalid writes with errors.
    pub(super) refuses: bool,
    /// Set once any of its processes is seen to leave a request unanswered.
    pub(super) skips_replies: Arc<AtomicBool>,
    pub(super) cancel: Arc<AtomicBool>,
    pub(super) deadline: Option<Instant>,
    /// Holds the process group's id for as long as it is safe to signal.
    pub(super) watch: Option<Arc<AtomicU32>>,
}

impl Launch {
    fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancel.load(SeqCst)
    }
}

pub(super) struct Child {
    launch: Launch,
    process: process::Child,
    group: Option<Group>,
    /// When the group's processes were last looked at.
    tracked: Instant,
    pub(super) pipes: Pipes,
    stderr: Stderr,
    /// Whether it has written any line at all.
    pub(super) has_spoken: bool,
}

impl Child {
    pub(super) fn spawn(launch: &Launch) -> io::Result<Self> {
        let (stderr, their_stderr) = io::pipe()?;
        let (group, mut process) = Group::spawn(&launch.line, their_stderr)?;
        let (Some(stdin), Some(stdout)) = (process.stdin.take(), process.stdout.take()) else {
            unreachable!("both were piped");
        };
        // With few cores our threads may wait milliseconds to run, and the store must not run dry.
        #[cfg(target_os = "linux")]
        for pipe in [std::os::fd::AsFd::as_fd(&stdin), std::os::fd::AsFd::as_fd(&stdout)] {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let _ = rustix::pipe::fcntl_setpipe_size(pipe, (2 << 20) / cores.clamp(2, 32));
        }
        let (pipes, stderr) = match (Pipes::new(stdin, stdout), Stderr::keep(stderr)) {
            (Ok(pipes), Ok(stderr)) => (pipes, stderr),
            (Err(error), _) | (_, Err(error)) => {
                group.end(&mut process);
                return Err(error);
            }
        };
        launch.watch.iter().for_each(|watch| watch.store(group.id(), SeqCst));
        let (launch, group) = (launch.clone(), Some(group));
        Ok(Self {
            launch,
            process,
            group,
            tracked: Instant::now(),
            pipes,
            stderr,
            has_spoken: false,
        })
    }

    /// The next line, or `None` if the process lives and has written none within `patience`.
    /// Time is counted in polls, so that a suspended job does not wake to a hang.
    pub(super) fn receive(&mut self, patience: Duration) -> Result<Option<&[u8]>> {
        let (mut waited, mut dead_for) = (Duration::ZERO, Duration::ZERO);
        loop {
            if self.tracked.elapsed() >= TRACKING {
                self.track();
            }
            let poll = if dead_for.is_zero() { POLL.min(patience) } else { POLL };
            let Err(silence) = self.pipes.advance(poll) else { break };
            // A dead process's pipe stays open if anything that it started is still running.
            if silence == RecvTimeoutError::Disconnected || dead_for >= EXIT_LAG {
                return Err(self.exit_error());
            }
            if self.launch.is_cancelled() || self.launch.is_overdue() {
                return Err(Error::cancelled());
            }
            if !self.is_running() {
                dead_for += POLL;
                continue;
            }
            if wants_the_terminal(&self.process) {
                let why = "no reply: the process was stopped for using the terminal\n\
                    hint: it must not prompt; give it any password or answer in another way";
                return Err(Error::of(Class::Hang, why));
            }
            waited += poll;
            if waited > patience || poll < POLL {
                return Ok(None);
            }
        }
        self.has_spoken = true;
        match self.pipes.line() {
            line if line.len() <= MAX_REPLY => Ok(Some(line)),
            _ => Err(Error::of(Class::Protocol, "a line longer than the limit of 64 MiB")),
        }
    }

    /// Sets the mark from which [`stderr_since_mark`](Self::stderr_since_mark) reads.
    pub(super) fn mark_stderr(&self) {
        self.stderr.mark();
    }

    /// The lines worth showing of all that the process has written on its standard error since
    /// the mark, each after a line break and a label. This does not wait.
    pub(super) fn stderr_since_mark(&self) -> String {
        self.stderr.excerpt_since_mark()
    }

    fn exit_error(&mut self) -> Error {
        wait_until(EXIT_LAG, || !self.is_running());
        let Ok(Some(status)) = self.process.try_wait() else {
            return Error::of(Class::Crash, "no reply: the process closed its standard output");
        };
        if may_be_a_shutdown(status) {
            wait_until(SIGNAL_LAG, || self.launch.is_cancelled() || self.launch.is_overdue());
        }
        // A shell gives its command's signal as 128 more.
        let by_signal = status.code().is_none_or(|code| (129..=192).contains(&code));
        Error::ended(format_args!("no reply: the process ended with {status}"), by_signal)
    }

    /// Ends its input, and says whether it has then exited in time.
    pub(super) fn hang_up(&mut self, patience: Duration) -> bool {
        self.track();
        wait_until(patience, || {
            self.pipes.hang_up();
            !self.is_running()
        });
        !self.is_running()
    }

    fn track(&mut self) {
        self.group.iter_mut().for_each(Group::track);
        self.tracked = Instant::now();
    }

    fn is_running(&mut self) -> bool {
        matches!(self.process.try_wait(), Ok(None))
    }

    fn kill(&mut self) {
        if let Some(group) = self.group.take() {
            self.launch.watch.iter().for_each(|watch| watch.store(0, SeqCst));
            group.end(&mut self.process);
        }
    }

    /// Kills the process, and adds what it said on its standard error to `error`.
    pub(super) fn abandon(mut self, mut error: Error) -> Error {
        self.kill();
        wait_until(Duration::from_millis(200), || self.stderr.has_ended());
        error.message += &self.stderr.excerpt();
        error
    }
}

/// Asks at first often, since a killed process usually ends in well under a millisecond.
pub(super) fn wait_until(patience: Duration, mut done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !done() && started.elapsed() < patience {
        let (least, most) = (Duration::from_micros(200), Duration::from_millis(2));
        std::thread::sleep((started.elapsed() / 2).clamp(least, most));
    }
}

impl Drop for Child {
    /// Gives the process a moment to see the end of its input and clean up after itself.
    fn drop(&mut self) {
        self.hang_up(if self.launch.is_overdue() { POLL } else { GRACE });
        self.kill();
    }
}
