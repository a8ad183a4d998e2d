//! A subject's process, and the plumbing that keeps it from taking us down with it.
//!
//! Each pipe has a thread of its own, so a full one never blocks the checker. The process runs in
//! a group led by a *warden*: a shell that waits for its standard input to close and then kills
//! the group. That happens when we let go of the child and also when we die, by whatever signal.

use crate::{Class, Error, Result};
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{self, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

const MAX_REPLY: usize = 64 << 20;
const STDERR_KEPT: usize = 2048;
const POLL: Duration = Duration::from_millis(20);
/// How long a process's end and the end of its output may lag behind one another.
const LAST_WORDS: Duration = Duration::from_millis(500);

pub(super) struct Child {
    process: process::Child,
    warden: Option<process::Child>,
    requests: Option<Sender<Vec<u8>>>,
    /// Lines come in bundles: as many as one read of the pipe gave.
    replies: Receiver<Vec<Vec<u8>>>,
    received: std::vec::IntoIter<Vec<u8>>,
    stderr: Arc<Mutex<VecDeque<u8>>>,
    stderr_reader: JoinHandle<()>,
    /// Whether it has written any line at all.
    pub(super) has_spoken: bool,
}

#[cfg(unix)]
fn shell(line: &str) -> io::Result<(process::Command, Option<process::Child>)> {
    use std::os::unix::process::CommandExt;
    let mut warden = process::Command::new("/bin/sh");
    warden.args(["-c", "read -r _; kill -s KILL 0"]).process_group(0);
    let warden =
        warden.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    let mut command = process::Command::new("/bin/sh");
    command.args(["-c", line]).process_group(warden.id() as i32);
    Ok((command, Some(warden)))
}

#[cfg(not(unix))]
fn shell(line: &str) -> io::Result<(process::Command, Option<process::Child>)> {
    let mut command = process::Command::new("cmd");
    command.args(["/C", line]);
    Ok((command, None))
}

fn read_replies(stdout: impl Read, replies: &SyncSender<Vec<Vec<u8>>>) {
    let (mut stdout, mut bundle) = (BufReader::with_capacity(1 << 16, stdout), Vec::new());
    loop {
        let mut line = Vec::new();
        let read = stdout.by_ref().take(MAX_REPLY as u64 + 1).read_until(b'\n', &mut line);
        // Half a line from a dying process is no reply, but an endless one is worth reporting.
        let whole = read.is_ok() && line.ends_with(b"\n");
        if line.len() > MAX_REPLY || (whole && !line.trim_ascii().is_empty()) {
            bundle.push(line);
        }
        let more_waiting = whole && stdout.buffer().contains(&b'\n');
        let due = !more_waiting && !bundle.is_empty();
        if (due && replies.send(std::mem::take(&mut bundle)).is_err()) || !whole {
            // Closing the pipe would fill its standard error with complaints of our own making.
            let _ = io::copy(&mut stdout, &mut io::sink());
            return;
        }
    }
}

fn keep_tail(mut stderr: impl Read, tail: &Mutex<VecDeque<u8>>) {
    let mut buffer = [0; 8192];
    while let Ok(read @ 1..) = stderr.read(&mut buffer) {
        let mut tail = tail.lock().unwrap_or_else(PoisonError::into_inner);
        tail.extend(&buffer[..read]);
        let excess = tail.len().saturating_sub(STDERR_KEPT);
        tail.drain(..excess);
    }
}

impl Child {
    pub(super) fn spawn(line: &str) -> io::Result<Self> {
        let (mut command, warden) = shell(line)?;
        let mut process =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let pipes = (process.stdin.take(), process.stdout.take(), process.stderr.take());
        let (Some(mut stdin), Some(stdout), Some(stderr_pipe)) = pipes else {
            unreachable!("all three were piped");
        };
        let (requests, queued) = mpsc::channel::<Vec<u8>>();
        thread::Builder::new()
            .spawn(move || queued.iter().try_for_each(|bytes| stdin.write_all(&bytes)))?;
        let (sender, replies) = mpsc::sync_channel(16);
        thread::Builder::new().spawn(move || read_replies(stdout, &sender))?;
        let stderr = Arc::<Mutex<_>>::default();
        let tail = Arc::clone(&stderr);
        let stderr_reader = thread::Builder::new().spawn(move || keep_tail(stderr_pipe, &tail))?;
        let (requests, received) = (Some(requests), Vec::new().into_iter());
        Ok(Self {
            process,
            warden,
            requests,
            replies,
            received,
            stderr,
            stderr_reader,
            has_spoken: false,
        })
    }

    /// Queues requests. If the process is gone, the next [`receive`](Self::receive) says so.
    pub(super) fn send(&self, bytes: Vec<u8>) {
        let _ = self.requests.as_ref().map(|requests| requests.send(bytes));
    }

    pub(super) fn receive(&mut self, timeout: Duration, cancel: &AtomicBool) -> Result<Vec<u8>> {
        let (mut waited, mut dead_for) = (Duration::ZERO, Duration::ZERO);
        loop {
            if let Some(line) = self.received.next() {
                self.has_spoken = true;
                return match line.len() {
                    ..=MAX_REPLY => Ok(line),
                    _ => Err(Error::of(Class::Protocol, "a line longer than the limit of 64 MiB")),
                };
            }
            match self.replies.recv_timeout(POLL) {
                Ok(bundle) => self.received = bundle.into_iter(),
                // A dead process's pipe stays open if anything that it started is still running.
                Err(RecvTimeoutError::Timeout) if dead_for < LAST_WORDS => {
                    if self.is_running() {
                        waited += POLL
                    } else {
                        dead_for += POLL
                    }
                    if cancel.load(Relaxed) {
                        return Err(Error::cancelled());
                    }
                    if waited > timeout {
                        let why = format_args!("no reply in {timeout:?} (is each reply flushed?)");
                        return Err(Error::of(Class::Hang, why));
                    }
                }
                Err(_) => {
                    let why = match self.wait_for_exit() {
                        Some(status) => format!("no reply: the process ended with {status}"),
                        None => "no reply: the process closed its standard output".into(),
                    };
                    return Err(Error::of(Class::Crash, why));
                }
            }
        }
    }

    fn is_running(&mut self) -> bool {
        matches!(self.process.try_wait(), Ok(None))
    }

    fn wait_for_exit(&mut self) -> Option<process::ExitStatus> {
        wait_until(LAST_WORDS, || !self.is_running());
        self.process.try_wait().ok().flatten()
    }

    fn kill(&mut self) {
        if let Some(mut warden) = self.warden.take() {
            // Waiting closes its standard input first.
            let _ = warden.wait();
        }
        let _ = self.process.kill();
        let _ = self.process.wait();
    }

    /// Kills the process, and adds the last lines of its standard error to `error`.
    pub(super) fn abandon(mut self, mut error: Error) -> Error {
        self.kill();
        wait_until(Duration::from_millis(200), || self.stderr_reader.is_finished());
        let mut tail = self.stderr.lock().unwrap_or_else(PoisonError::into_inner);
        let text = String::from_utf8_lossy(tail.make_contiguous());
        let lines: Vec<&str> = text.lines().collect();
        for line in &lines[lines.len().saturating_sub(8)..] {
            error.message += "\nstderr: ";
            error.message.extend(line.chars().map(|c| if c.is_control() { ' ' } else { c }));
        }
        error
    }
}

fn wait_until(patience: Duration, mut done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !done() && started.elapsed() < patience {
        thread::sleep(Duration::from_millis(2));
    }
}

impl Drop for Child {
    /// Gives the process a moment to see the end of its input and clean up after itself.
    fn drop(&mut self) {
        self.requests = None;
        wait_until(Duration::from_secs(1), || {
            self.replies.try_iter().take(64).for_each(drop);
            !self.is_running()
        });
        self.kill();
    }
}
