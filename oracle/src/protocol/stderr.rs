//! What a failing process said on its standard error, cut down to what explains the failure.
//!
//! Python ends with the cause. Node, Java, Go and Rust start with it, and go on with a stack.

use crate::util::words::clip;
use std::collections::VecDeque;
use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

const BYTES_KEPT: usize = 32 << 10;
const LAST_LINES: usize = 8;
const CAUSES: usize = 4;

pub(super) struct Stderr {
    tail: Arc<Mutex<VecDeque<u8>>>,
    reader: JoinHandle<()>,
}

impl Stderr {
    pub(super) fn keep(mut pipe: impl Read + Send + 'static) -> io::Result<Self> {
        let tail = Arc::<Mutex<VecDeque<u8>>>::default();
        let theirs = Arc::clone(&tail);
        let reader = thread::Builder::new().spawn(move || {
            let mut buffer = [0; 8192];
            while let Ok(read @ 1..) = pipe.read(&mut buffer) {
                let mut tail = theirs.lock().unwrap_or_else(PoisonError::into_inner);
                tail.extend(&buffer[..read]);
                let excess = tail.len().saturating_sub(BYTES_KEPT);
                tail.drain(..excess);
            }
        })?;
        Ok(Self { tail, reader })
    }

    pub(super) fn has_ended(&self) -> bool {
        self.reader.is_finished()
    }

    /// The lines worth showing, each after a line break and a label.
    pub(super) fn excerpt(&self) -> String {
        let mut tail = self.tail.lock().unwrap_or_else(PoisonError::into_inner);
        let text = String::from_utf8_lossy(tail.make_contiguous());
        let shown = |line| format!("\nstderr: {}", clip(line, 300).replace(char::is_control, " "));
        worth_showing(&text).into_iter().map(shown).collect()
    }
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
    use super::worth_showing;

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
