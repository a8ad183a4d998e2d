//! One client's requests.

use super::Bug::*;
use super::commit::Transaction;
use super::table::{Table, Writes};
use super::{Build, Store, lock};
use crate::{Bytes, Cursor, Engine, Error, Features, Isolation, Limits, Result, Row, Selection};
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

/// Shared with its cursors.
#[derive(Clone)]
pub(super) struct Connection {
    store: Arc<Store>,
    session: Arc<Mutex<Session>>,
}

#[derive(Default)]
struct Session {
    open: Option<Transaction>,
    /// The last transaction, whose buffers the next one reuses.
    spare: Transaction,
}

impl Connection {
    pub(super) fn new(store: Arc<Store>) -> Self {
        Self { store, session: Arc::default() }
    }

    /// Does `work` on the open transaction, if there is one.
    fn inside<T>(&self, work: impl FnOnce(&mut Transaction) -> T) -> Option<T> {
        lock(&self.session).open.as_mut().map(work)
    }

    /// The first `limit` of the selected rows, as `own` sees them.
    fn select(&self, own: &Transaction, rows: &Selection, limit: usize) -> Vec<Row> {
        let store = &self.store;
        let pinned = match own.snapshot {
            Some(_) if !store.has(LatestList) => None,
            None if store.has(UnpinnedList) => None,
            _ => Some(store.table().pin_now()),
        };
        let mut keys = BTreeSet::from_iter(store.table().keys(rows));
        keys.extend(own.writes.keys().filter(|key| rows.contains(key)).cloned());
        let mut keys = Vec::from_iter(keys);
        if rows.reverse {
            keys.reverse();
        }
        let row = |key: Bytes| {
            let value = own.writes.get(&key).cloned();
            Some((
                key.clone(),
                value.unwrap_or_else(|| store.table().get(&key, pinned.or(own.snapshot)))?,
            ))
        };
        let found = keys.into_iter().filter_map(row).take(limit).collect();
        pinned.into_iter().for_each(|at| store.table().unpin(at));
        found
    }

    /// The next row of `rest` in the open transaction. Only the keys passed on the way are read.
    fn advance(&self, own: &mut Transaction, rest: &mut Selection) -> Option<Row> {
        let (row, mut passed) = (self.select(own, rest, 1).pop(), rest.clone());
        if let Some(key) = row.as_ref().map(|(key, _)| Some(key.clone())) {
            if rest.reverse && !self.store.has(ForwardRange) {
                (passed.from, passed.after) = (key.clone(), None);
            } else {
                (passed.to, passed.through) = (None, key.clone());
            }
            match rest.reverse {
                true => (rest.to, rest.through) = (key, None),
                false => (rest.from, rest.after) = (None, key),
            }
        }
        match &row {
            _ if self.store.has(UncheckedRange) => {
                own.keys_read.extend(row.clone().map(|(key, _)| key))
            }
            None if self.store.has(UncheckedTail) => {}
            _ => own.ranges_read.push(passed),
        }
        row
    }

    fn commit_alone(&self, prepare: impl FnOnce(&Table) -> Result<Writes>) -> Result<()> {
        lock(&self.session).spare.snapshot = None;
        self.store.commit(prepare)
    }

    fn end(&mut self, commits: bool) -> Result<()> {
        let own =
            lock(&self.session).open.take().ok_or_else(|| Error::new("no transaction is open"))?;
        let outcome = if commits { self.store.commit_transaction(&own) } else { Ok(()) };
        own.snapshot.into_iter().for_each(|at| self.store.table().unpin(at));
        let keeps_writes = outcome.is_err() && self.store.has(KeptBuffer);
        let snapshot =
            own.snapshot.filter(|_| own.writes.is_empty() && self.store.has(CachedSnapshot));
        let writes = if keeps_writes { own.writes } else { Writes::new() };
        lock(&self.session).spare = Transaction { snapshot, writes, ..Transaction::default() };
        outcome
    }
}

impl Engine for Connection {
    type Snapshot = ();

    fn features(&self) -> Features {
        let writes = Features::DELETE | Features::DELETE_RANGE | Features::BATCH | Features::SWAP;
        let reads = Features::RANGE | Features::REVERSE | Features::BOUNDS | Features::ATOMIC;
        let own = Features::CLIENTS | Features::TRANSACTION | Features::TRANSACTION_CURSOR;
        let mut features = writes | reads | own | self.store.level().feature();
        let promises = Features::PATH | Features::DURABLE | Features::ORDERED | Features::REOPEN;
        features.set(promises, self.store.build == Build::Durable);
        features
    }

    fn limits(&self) -> Limits {
        Limits::new(1..=64, 0..=2000)
    }

    fn connect(&mut self) -> Result<Self> {
        Ok(Self::new(Arc::clone(&self.store)))
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        if self.store.has(UnstampedWrite) && self.inside(|_| ()).is_none() {
            let table = &mut *self.store.table();
            table.install(&key.into(), &Some(value.into()), table.clock);
            return Ok(());
        }
        self.batch(&[(key.into(), Some(value.into()))])
    }

    fn batch(&mut self, writes: &[(Bytes, Option<Bytes>)]) -> Result<()> {
        let buffered = self.inside(|own| {
            if let Some(at) =
                own.snapshot.filter(|_| own.writes.is_empty() && self.store.has(RefreshedSnapshot))
            {
                let table = &mut *self.store.table();
                table.unpin(at);
                own.snapshot = Some(table.pin_now());
            }
            own.writes.extend(writes.iter().cloned());
        });
        buffered.map_or_else(|| self.commit_alone(|_| Ok(writes.iter().cloned().collect())), Ok)
    }

    fn delete_range(&mut self, from: &[u8], to: &[u8]) -> Result<()> {
        let rows = Selection::between(Some(from.into()), Some(to.into()));
        let buffered = self.inside(|own| {
            let seen = self.select(own, &rows, usize::MAX);
            own.writes.extend(seen.into_iter().map(|(key, _)| (key, None)));
            own.ranges_read.extend((!self.store.has(UncheckedWipe)).then(|| rows.clone()));
        });
        let all =
            |table: &Table| Ok(table.keys(&rows).into_iter().map(|key| (key, None)).collect());
        buffered.map_or_else(|| self.commit_alone(all), Ok)
    }

    fn swap(&mut self, key: &[u8], expect: Option<&[u8]>, value: Option<&[u8]>) -> Result<bool> {
        let write = (Bytes::from(key), value.map(Bytes::from));
        if self.store.has(SplitSwap) || self.inside(|_| ()).is_some() {
            let is_met = self.get(key, None)?.as_deref() == expect;
            return if is_met { self.batch(&[write]).map(|()| true) } else { Ok(false) };
        }
        let mut is_met = false;
        self.commit_alone(|table| {
            is_met = table.get(key, None).as_deref() == expect;
            Ok(Writes::from_iter(is_met.then_some(write)))
        })?;
        Ok(is_met)
    }

    fn get(&mut self, key: &[u8], _: Option<&()>) -> Result<Option<Bytes>> {
        let inside = self.inside(|own| {
            own.writes.get(key).cloned().unwrap_or_else(|| {
                let value = self.store.table().get(key, own.snapshot);
                own.keys_read.extend(
                    (value.is_some() || !self.store.has(UncheckedAbsence)).then(|| key.into()),
                );
                value
            })
        });
        Ok(inside.unwrap_or_else(|| self.store.table().get(key, None)))
    }

    fn list(&mut self, rows: &Selection, _: Option<&()>) -> Result<Cursor<'_>> {
        if self.inside(|_| ()).is_some() {
            let mut rest = rows.clone();
            let next = move || self.inside(|own| self.advance(own, &mut rest))?.map(Ok);
            return Ok(Cursor::new(std::iter::from_fn(next)));
        }
        Ok(Cursor::new(self.select(&Transaction::default(), rows, usize::MAX).into_iter().map(Ok)))
    }

    fn iterate_transaction(&mut self, rows: &Selection) -> Result<Cursor<'static>> {
        let (this, mut rest, mut given) = (self.clone(), rows.clone(), 0);
        Ok(Cursor::new(std::iter::from_fn(move || {
            given += 1;
            let row = this.inside(|own| match this.store.has(CountedCursor) {
                true => this.select(own, &rest, given).into_iter().nth(given - 1),
                false => this.advance(own, &mut rest),
            });
            row?.map(Ok)
        })))
    }

    fn begin(&mut self) -> Result<()> {
        let (store, session) = (&self.store, &mut *lock(&self.session));
        let mut own = std::mem::take(&mut session.spare);
        own.snapshot = match own.snapshot {
            _ if store.level() == Isolation::ReadCommitted => None,
            Some(cached) => Some(store.table().pin(cached)),
            None if store.has(LatePin) => {
                let now = store.table().clock;
                // Stands for the work of setting a transaction up, which outlasts a small commit.
                std::thread::sleep(std::time::Duration::from_micros(200));
                Some(store.table().pin(now))
            }
            None => Some(store.table().pin_now()),
        };
        session.open = Some(own);
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        self.end(true)
    }

    fn rollback(&mut self) -> Result<()> {
        self.end(false)
    }

    fn fold(&mut self, _: u8) -> Result<()> {
        self.store.fold();
        Ok(())
    }
}
