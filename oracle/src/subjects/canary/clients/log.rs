//! Group commit: whoever finds no sync under way writes and syncs every record that is waiting.

use super::Bug::{self, *};
use super::lock;
use super::table::Writes;
use crate::{Error, Result};
use std::collections::BTreeMap;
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

impl Queue {
    fn check(&self) -> Result<()> {
        if self.has_failed { Err(Error::new("the log has failed")) } else { Ok(()) }
    }
}

/// A record is a line: eight digits of checksum, and then a commit's stamp and writes in JSON.
fn decode(line: &[u8]) -> Option<(u64, Writes)> {
    let (sum, body) = line.strip_suffix(b"\n")?.split_at_checked(8)?;
    (sum == format!("{:08x}", crc32fast::hash(body)).as_bytes())
        .then(|| serde_json::from_slice(body).ok())?
}

impl Log {
    /// Adds each record that is whole to `commits`, and cuts off the rest.
    pub(super) fn open(
        folder: &Path,
        name: &str,
        bug: Bug,
        commits: &mut BTreeMap<u64, Writes>,
    ) -> Result<Self> {
        let mut file =
            File::options().read(true).append(true).create(true).open(folder.join(name))?;
        let (mut bytes, mut sound) = (Vec::new(), 0);
        file.read_to_end(&mut bytes)?;
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            let Some((stamp, writes)) = decode(line) else { break };
            commits.insert(stamp, writes);
            sound += line.len() as u64;
        }
        file.set_len(sound)?;
        file.sync_all()?;
        #[cfg(unix)]
        File::open(folder)?.sync_all()?;
        Ok(Self { bug, file, queue: Mutex::default(), synced: Condvar::new() })
    }

    pub(super) fn check(&self) -> Result<()> {
        lock(&self.queue).check()
    }

    /// Returns the ticket to [`wait`](Self::wait) for.
    pub(super) fn append(&self, stamp: u64, writes: &Writes) -> u64 {
        let body = serde_json::to_string(&(stamp, writes)).expect("writes are plain data");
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
        }
        queue.check()?;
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
