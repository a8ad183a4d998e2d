//! What a failing process said on its standard error, cut down to what explains the failure.
//!
//! Python ends with the cause. Node, Java, Go and Rust start with it, and go on with a stack.

use crate::util::words::clip;
use std::collections::VecDeque;
use std::io::{self, PipeReader, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

const BYTES_KEPT: usize = 32 << 10;
const LAST_LINES: usize = 8;
const CAUSES: usize = 4;

/// The last bytes that have been read.
#[derive(Default)]
struct Tail {
    bytes: VecDeque<u8>,
    /// How many bytes have been read since the mark.
    since_mark: usize,
}

struct Shared {
    pipe: PipeReader,
    tail: Mutex<Tail>,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Tail> {
        self.tail.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Moves what the pipe holds into the tail, without waiting for more. The pipe is read only
    /// under the lock, so the tail then has all that was written before this call.
    #[cfg(unix)]
    fn drain(&self) -> MutexGuard<'_, Tail> {
        let mut tail = self.lock();
        let waiting = rustix::io::ioctl_fionread(&self.pipe).unwrap_or(0);
        let _ = io::copy(&mut (&self.pipe).take(waiting), &mut *tail);
        tail
    }

    /// Reads the pipe until it has no writer.
    #[cfg(unix)]
    fn follow(&self) {
        use rustix::event::{PollFd, PollFlags, poll};
        loop {
            let mut pipe = [PollFd::new(&self.pipe, PollFlags::IN)];
            let polled = rustix::io::retry_on_intr(|| poll(&mut pipe, None));
            drop(self.drain());
            if polled.is_err() || pipe[0].revents() != PollFlags::IN {
                return;
            }
        }
    }

    #[cfg(not(unix))]
    fn drain(&self) -> MutexGuard<'_, Tail> {
        self.lock()
    }

    #[cfg(not(unix))]
    fn follow(&self) {
        let mut buffer = [0; 8192];
        while let Ok(read @ 1..) = (&self.pipe).read(&mut buffer) {
            let _ = self.lock().write(&buffer[..read]);
        }
    }
}

impl Write for Tail {
    fn write(&mut self, read: &[u8]) -> io::Result<usize> {
        self.bytes.extend(read);
        self.bytes.drain(..self.bytes.len().saturating_sub(BYTES_KEPT));
        self.since_mark = self.bytes.len().min(self.since_mark + read.len());
        Ok(read.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) struct Stderr {
    shared: Arc<Shared>,
    reader: JoinHandle<()>,
}

impl Stderr {
    pub(super) fn keep(pipe: PipeReader) -> io::Result<Self> {
        let shared = Arc::new(Shared { pipe, tail: Mutex::default() });
        let theirs = Arc::clone(&shared);
        Ok(Self { shared, reader: thread::Builder::new().spawn(move || theirs.follow())? })
    }

    pub(super) fn has_ended(&self) -> bool {
        self.reader.is_finished()
    }

    /// The lines worth showing, each after a line break and a label.
    pub(super) fn excerpt(&self) -> String {
        labelled(self.shared.drain().bytes.make_contiguous())
    }

    /// Sets the mark after all that has been written so far. It costs one system call.
    pub(super) fn mark(&self) {
        self.shared.drain().since_mark = 0;
    }

    /// The [excerpt](Self::excerpt) of what has been written since the mark, or since the start.
    pub(super) fn excerpt_since_mark(&self) -> String {
        let mut tail = self.shared.drain();
        let mark = tail.bytes.len() - tail.since_mark;
        labelled(&tail.bytes.make_contiguous()[mark..])
    }
}

fn labelled(text: &[u8]) -> String {
    let shown = |line| format!("\nstderr: {}", clip(line, 300).replace(char::is_control, " "));
    worth_showing(&String::from_utf8_lossy(text)).into_iter().map(shown).collect()
}

/// The last lines that are no part of a stack, after any earlier ones that announce an error.
fn worth_showing(text: &str) -> Vec<&str> {
    let is_frame = |line: &str| {
        let words = line.trim_start();
        let numbered = words.split_once(": ").is_some_and(|(n, _)| n.parse::<u16>().is_ok());
        words.len() < line.len() && (words.starts_with("at ") || numbered)
    };
    let announces = |line: &str| {
        let line = line.to_lowercase();
        ["error", "exception", "panic", "fatal"].iter().any(|word| line.contains(word))
    };
    let lines: Vec<&str> =
        text.lines().filter(|line| !line.trim().is_empty() && !is_frame(line)).collect();
    let last = lines.len().saturating_sub(LAST_LINES);
    // An unindented one heads an error. The line after it may hold the message.
    let heads = |at: usize| !lines[at].starts_with(char::is_whitespace) && announces(lines[at]);
    let causes: Vec<usize> = (0..last).filter(|&at| heads(at) || at > 0 && heads(at - 1)).collect();
    let causes = &causes[causes.len().saturating_sub(CAUSES)..];
    let gap = (!causes.is_empty() && !causes.contains(&(last - 1))).then_some("…");
    causes.iter().map(|&at| lines[at]).chain(gap).chain(lines[last..].iter().copied()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(unix)]
    fn an_excerpt_has_just_what_was_written_since_the_mark() {
        let (reader, mut writer) = io::pipe().unwrap();
        let stderr = Stderr::keep(reader).unwrap();
        for round in 0..1000 {
            writer.write_all(&[b'\n'; 100]).unwrap();
            writer.write_all(b"earlier\n").unwrap();
            stderr.mark();
            assert_eq!(stderr.excerpt_since_mark(), "");
            writeln!(writer, "round {round}").unwrap();
            assert_eq!(stderr.excerpt_since_mark(), format!("\nstderr: round {round}"));
        }
        assert!(stderr.excerpt().ends_with("earlier\nstderr: round 999"));
    }

    #[test]
    fn a_cause_is_kept_however_much_follows_it() {
        let stack = "    at Module._load (node:internal/loader:1:2)\n".repeat(12);
        let fields = "  key: 'value',\n".repeat(12);
        let text = format!("  throw err;\n\nError: no 'level'\n{stack}{fields}}}\nNode.js v20\n");
        let lines = worth_showing(&text);
        assert_eq!((lines[0], lines[2], lines.len()), ("Error: no 'level'", "…", 11));
        assert_eq!(lines.last(), Some(&"Node.js v20"));
    }
}
