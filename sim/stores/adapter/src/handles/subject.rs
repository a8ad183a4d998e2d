//! Any [`Store`] as a subject: encoding, numbering, and the life of the temporary folder.

use crate::{Error, Result, Rows, Store, Tuning};
use cascade_oracle::{Features, Held, Payload, Record, Settings, Subject};
use std::panic::{AssertUnwindSafe, catch_unwind};
use tempfile::TempDir;

pub(crate) struct Adapter<S: Store> {
    cursors: Held<Rows>,
    tokens: Held<S::Snapshot>,
    store: Option<S>,
    home: Option<(TempDir, Tuning)>,
    /// Each handle's latest version. Writes never read the store, so a wrong read is reported as
    /// that, and not as the wrong write that would follow from it.
    versions: Vec<u64>,
    takes_backward_bounds: bool,
}

fn decode(key: &[u8], value: &[u8]) -> Result<Record> {
    let (version, payload) =
        value.split_first_chunk().ok_or_else(|| Error::new("a value too short for a version"))?;
    let handle = u64::from_be_bytes(key.try_into()?);
    Ok(Record::new(handle, u64::from_be_bytes(*version), str::from_utf8(payload)?))
}

fn records(rows: &mut Rows, count: usize) -> Result<Vec<Record>> {
    rows.take(count).map(|row| row.and_then(|(key, value)| decode(&key, &value))).collect()
}

fn opened<S>(store: &mut Option<S>) -> Result<&mut S> {
    store.as_mut().ok_or_else(|| Error::new("the store is not open"))
}

impl<S: Store> Adapter<S> {
    pub(crate) fn new() -> Self {
        let (cursors, tokens) = (Held::cursors(), Held::tokens());
        Self {
            cursors,
            tokens,
            store: None,
            home: None,
            versions: Vec::new(),
            takes_backward_bounds: true,
        }
    }

    fn shut_down(&mut self) -> Result<()> {
        self.cursors.clear();
        self.tokens.clear();
        self.store.take().map_or(Ok(()), S::close)
    }

    fn write(&mut self, handle: u64, version: u64, payload: &Payload) -> Result<()> {
        let value = [&version.to_be_bytes(), payload.as_bytes()].concat();
        opened(&mut self.store)?.put(handle.to_be_bytes(), &value)
    }

    fn rows(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Rows> {
        let (store, end) = (opened(&mut self.store)?, to.saturating_add(1));
        let at = match token {
            Some(token) => self.tokens.get(token)?,
            None => &store.snapshot()?,
        };
        let scan = || store.scan(at, from.to_be_bytes(), end.to_be_bytes());
        if from < end {
            return Ok(Box::new(scan()?.fuse()));
        }
        if self.takes_backward_bounds
            && let Ok(Ok(rows)) = catch_unwind(AssertUnwindSafe(scan))
        {
            return Ok(Box::new(rows.fuse()));
        }
        self.takes_backward_bounds = false;
        Ok(Box::new(std::iter::empty()))
    }
}

impl<S: Store> Subject for Adapter<S> {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        // A store that failed has been reported, and must not fail the next history too.
        let _ = self.shut_down();
        self.versions.clear();
        self.home = Some((TempDir::with_prefix("cascade-store-")?, settings.into()));
        self.reopen()?;
        Ok(Features::SNAPSHOT | Features::RANGE | Features::CURSOR | Features::REOPEN)
    }

    fn append(&mut self, payload: &Payload, _cost: u32, _refs: &[u64]) -> Result<u64> {
        let handle = self.versions.len() as u64 + 1;
        self.write(handle, 0, payload)?;
        self.versions.push(0);
        Ok(handle)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, _cost: u32) -> Result<u64> {
        let index = (handle as usize).wrapping_sub(1);
        let version = self.versions.get(index).ok_or_else(|| Error::new("no such handle"))? + 1;
        self.write(handle, version, payload)?;
        self.versions[index] = version;
        Ok(version)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        let (store, key) = (opened(&mut self.store)?, handle.to_be_bytes());
        let value = match token {
            Some(token) => store.get(self.tokens.get(token)?, key)?,
            None => store.get_latest(key)?,
        };
        value.map(|value| decode(&key, &value)).transpose()
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        opened(&mut self.store)?.fold(level)
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, opened(&mut self.store)?.snapshot()?)
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(drop)
    }

    fn range(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Vec<Record>> {
        records(&mut self.rows(from, to, token)?, usize::MAX)
    }

    fn scan(&mut self, cursor: u64, from: u64, to: u64, token: Option<u64>) -> Result<()> {
        let rows = self.rows(from, to, token)?;
        self.cursors.insert(cursor, rows)
    }

    fn next(&mut self, cursor: u64, count: u64) -> Result<Vec<Record>> {
        records(self.cursors.get_mut(cursor)?, count as usize)
    }

    fn close(&mut self, cursor: u64) -> Result<()> {
        self.cursors.remove(cursor).map(drop)
    }

    fn reopen(&mut self) -> Result<()> {
        self.shut_down()?;
        let (folder, tuning) = opened(&mut self.home)?;
        self.store = Some(S::open(folder.path(), *tuning)?);
        Ok(())
    }
}

impl<S: Store> Drop for Adapter<S> {
    /// The store must stop writing before its folder goes.
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = self.shut_down();
        }
    }
}
