//! A child's standard input and output. Each has a thread of its own, so that a full pipe never
//! blocks the checker.

use std::io::{self, ErrorKind, Read, Write};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread;
use std::time::Duration;

/// The longest reply, in bytes.
pub(super) const MAX_REPLY: usize = 64 << 20;
const CHUNK: usize = 1 << 16;
/// Waking a reader costs a fast store more than its answer does. So while many replies are still
/// to come, the reader lets them gather: for a microsecond each, up to this many.
const LONGEST_NAP: isize = 500;

pub(super) struct Pipes {
    requests: Option<Sender<Vec<u8>>>,
    /// Each is some whole lines, or the start of one that is too long.
    chunks: Receiver<Vec<u8>>,
    chunk: Vec<u8>,
    /// Where in `chunk` the current line is.
    line: Range<usize>,
    /// Requests sent, less lines read from the pipe.
    owed: Arc<AtomicIsize>,
}

impl Pipes {
    pub(super) fn new(
        mut stdin: impl Write + Send + 'static,
        stdout: impl Read + Send + 'static,
    ) -> io::Result<Self> {
        let (requests, queued) = mpsc::channel::<Vec<u8>>();
        thread::Builder::new()
            .spawn(move || queued.iter().try_for_each(|bytes| stdin.write_all(&bytes)))?;
        let ((sender, chunks), owed) = (mpsc::sync_channel(64), Arc::<AtomicIsize>::default());
        let theirs = Arc::clone(&owed);
        thread::Builder::new().spawn(move || read_lines(stdout, &sender, &theirs))?;
        Ok(Self { requests: Some(requests), chunks, chunk: Vec::new(), line: 0..0, owed })
    }

    /// Queues `count` requests. If the process is gone, reading its replies will show that.
    pub(super) fn send(&self, bytes: Vec<u8>, count: usize) {
        self.owed.fetch_add(count as isize, Relaxed);
        let _ = self.requests.as_ref().map(|requests| requests.send(bytes));
    }

    /// Ends the process's input, and throws away what it has written.
    pub(super) fn hang_up(&mut self) {
        self.requests = None;
        self.chunks.try_iter().take(64).for_each(drop);
    }

    /// Moves on to the next line that is not blank.
    pub(super) fn advance(&mut self, patience: Duration) -> Result<(), RecvTimeoutError> {
        loop {
            if self.line.end == self.chunk.len() {
                (self.chunk, self.line) = (self.chunks.recv_timeout(patience)?, 0..0);
            }
            let rest = &self.chunk[self.line.end..];
            let length = memchr::memchr(b'\n', rest).map_or(rest.len(), |end| end + 1);
            self.line = self.line.end..self.line.end + length;
            if length > MAX_REPLY || !self.line().trim_ascii().is_empty() {
                return Ok(());
            }
        }
    }

    pub(super) fn line(&self) -> &[u8] {
        &self.chunk[self.line.clone()]
    }
}

fn read_lines(mut stdout: impl Read, chunks: &SyncSender<Vec<u8>>, owed: &AtomicIsize) {
    let (mut buffer, mut partial) = (vec![0; CHUNK], Vec::new());
    while partial.len() <= MAX_REPLY {
        let fresh = match stdout.read(&mut buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            // Half a line from a dying process is no reply.
            Ok(0) | Err(_) => return,
            Ok(read) => &buffer[..read],
        };
        let Some(last) = memchr::memrchr(b'\n', fresh) else {
            partial.extend_from_slice(fresh);
            continue;
        };
        partial.extend_from_slice(&fresh[..=last]);
        let whole = std::mem::replace(&mut partial, fresh[last + 1..].to_vec());
        let lines = memchr::memchr_iter(b'\n', fresh).count() as isize;
        // Blank lines alone must not look like progress.
        if !whole.trim_ascii().is_empty() && chunks.send(whole).is_err() {
            break;
        }
        let left = owed.fetch_sub(lines, Relaxed) - lines;
        if left > 16 && fresh.len() < CHUNK / 4 {
            thread::sleep(Duration::from_micros(left.min(LONGEST_NAP) as u64));
        }
    }
    let _ = chunks.send(partial);
    // Closing the pipe would fill its standard error with complaints of our own making.
    let _ = io::copy(&mut stdout, &mut io::sink());
}
