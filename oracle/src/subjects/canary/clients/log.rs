//! Group commit: whoever finds no sync under way writes and syncs every record that is waiting.

use super::Bug::{self, *};
use super::lock;
use super::table::Writes;
use crate::{Error, Result};
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Condvar, Mutex, PoisonError};

pub(super) struct Log {
    bug: Bug,
    file: File,
    queue: Mutex<Queue>,
    synced: Condvar,
}

#[derive(Default)]
struct Queue {
    waiting: Vec<u8>,
    /// How many records have been appended, and how many of those are durable.
    appended: u64,
    durable: u64,
    has_leader: bool,
    has_failed: bool,
}

/// A record is a line: eight digits of checksum, and then the writes in JSON.
fn decode(line: &[u8]) -> Option<Writes> {
    let (sum, body) = line.strip_suffix(b"\n")?.split_at_checked(8)?;
    (sum == format!("{:08x}", crc32fast::hash(body)).as_bytes())
        .then(|| serde_json::from_slice(body).ok())?
}

impl Log {
    /// Gives `replay` each record that is whole, and cuts off the rest.
    pub(super) fn open(folder: &Path, bug: Bug, mut replay: impl FnMut(&Writes)) -> Result<Self> {
        let mut file =
            File::options().read(true).append(true).create(true).open(folder.join("log"))?;
        let (mut bytes, mut sound) = (Vec::new(), 0);
        file.read_to_end(&mut bytes)?;
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            let Some(writes) = decode(line) else { break };
            replay(&writes);
            sound += line.len() as u64;
        }
        file.set_len(sound)?;
        file.sync_all()?;
        #[cfg(unix)]
        File::open(folder)?.sync_all()?;
        Ok(Self { bug, file, queue: Mutex::default(), synced: Condvar::new() })
    }

    /// Returns the ticket to [`wait`](Self::wait) for.
    pub(super) fn append(&self, writes: &Writes) -> u64 {
        let body = serde_json::to_string(writes).expect("writes are plain data");
        let queue = &mut *lock(&self.queue);
        queue.waiting.extend(format!("{:08x}{body}\n", crc32fast::hash(body.as_bytes())).bytes());
        queue.appended += 1;
        queue.appended
    }

    pub(super) fn wait(&self, ticket: u64) -> Result<()> {
        let is_led = |queue: &mut Queue| queue.has_leader && queue.durable < ticket;
        let mut queue = self
            .synced
            .wait_while(lock(&self.queue), is_led)
            .unwrap_or_else(PoisonError::into_inner);
        if queue.durable >= ticket {
            return Ok(());
        } else if queue.has_failed {
            return Err(Error::new("the log has failed"));
        }
        let (group, last) = (std::mem::take(&mut queue.waiting), queue.appended);
        queue.has_leader = true;
        drop(queue);
        let outcome = (&self.file).write_all(&group).and_then(|()| self.file.sync_data());
        let queue = &mut *lock(&self.queue);
        (queue.has_leader, queue.has_failed) = (false, outcome.is_err());
        if outcome.is_ok() || self.bug == LeadersError {
            queue.durable = if self.bug == LateFollower { queue.appended } else { last };
        }
        self.synced.notify_all();
        Ok(outcome?)
    }
}
