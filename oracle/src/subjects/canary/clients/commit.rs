//! What a transaction keeps, and how it is validated and made visible.

use super::Bug::*;
use super::log::Log;
use super::table::{Table, Writes};
use super::{Store, lock};
use crate::{Bytes, Error, Isolation, Result, Selection};

#[derive(Default)]
pub(super) struct Transaction {
    /// `None` for one that reads the latest commit each time.
    pub(super) snapshot: Option<u64>,
    pub(super) writes: Writes,
    pub(super) keys_read: Vec<Bytes>,
    pub(super) ranges_read: Vec<Selection>,
}

impl Store {
    /// Commits what `prepare` gives, which it works out while nobody else can commit.
    pub(super) fn commit(&self, prepare: impl FnOnce(&Table) -> Result<Writes>) -> Result<()> {
        let early = (!self.has(UnlockedValidation)).then(|| lock(&self.committing));
        let writes = prepare(&self.table())?;
        self.logs.iter().try_for_each(Log::check)?;
        if writes.is_empty() {
            return Ok(());
        }
        let turn = early.unwrap_or_else(|| {
            self.pause();
            lock(&self.committing)
        });
        let stamp = self.table().clock + 1;
        let log = self.logs.get(stamp as usize % self.logs.len().max(1));
        let ticket = log.map(|log| (log, log.append(stamp, &writes)));
        if self.has(EarlyClock) {
            self.table().clock = stamp;
        }
        writes.iter().for_each(|(key, value)| self.table().install(key, value, stamp));
        self.table().clock = stamp;
        drop(turn);
        self.pause();
        ticket.map_or(Ok(()), |(log, ticket)| log.wait(ticket))
    }

    pub(super) fn commit_transaction(&self, own: &Transaction) -> Result<()> {
        let (Some(since), false) = (own.snapshot, own.writes.is_empty()) else {
            return self.commit(|_| Ok(own.writes.clone()));
        };
        let is_checked = |value: &Option<Bytes>| value.is_some() || !self.has(UncheckedDelete);
        let mut partial = Writes::new();
        let outcome = self.commit(|table| {
            let is_stale = |key: &Bytes| table.has_changed(key, since);
            if self.level() == Isolation::Serializable {
                let listed = own.ranges_read.iter().flat_map(|rows| table.keys(rows));
                let is_stale =
                    own.keys_read.iter().cloned().chain(listed).any(|key| is_stale(&key));
                return if is_stale {
                    Err(Error::conflict("a read is out of date"))
                } else {
                    Ok(own.writes.clone())
                };
            }
            for (key, value) in &own.writes {
                if is_checked(value) && is_stale(key) {
                    return Err(Error::conflict("another has written a key"));
                }
                partial.insert(key.clone(), value.clone());
            }
            Ok(own.writes.clone())
        });
        if outcome.is_err() && self.has(HalfValidated) {
            self.table().commit(&partial);
        }
        outcome
    }

    pub(super) fn fold(&self) {
        if self.has(CopiedFold) {
            let mut copy = self.table().clone();
            copy.collect();
            self.table().rows = copy.rows;
        } else {
            self.table().collect();
        }
    }
}
