//! Any [`Engine`] with snapshots and cursors as a [`Store`], so that one adapter serves both
//! vocabularies.

use crate::{Engine, Key, Options, Result, Rows, Selection, Store, Tuning};
use std::cell::RefCell;
use std::path::Path;

pub(crate) struct OverEngine<E>(RefCell<E>);

impl<E: Engine> Store for OverEngine<E> {
    type Snapshot = E::Snapshot;

    fn open(folder: &Path, sizes: Tuning) -> Result<Self> {
        let options = Options { sizes, ..Options::drawn(sizes.memtable + sizes.table) };
        E::open(folder, options).map(RefCell::new).map(Self)
    }

    fn put(&mut self, key: Key, value: &[u8]) -> Result<()> {
        self.0.get_mut().put(&key, value)
    }

    fn snapshot(&mut self) -> Result<E::Snapshot> {
        self.0.get_mut().snapshot()
    }

    fn get(&self, at: &E::Snapshot, key: Key) -> Result<Option<Vec<u8>>> {
        Ok(self.0.borrow_mut().get(Some(at), &key)?.map(|value| value.to_vec()))
    }

    fn get_latest(&mut self, key: Key) -> Result<Option<Vec<u8>>> {
        Ok(self.0.get_mut().get(None, &key)?.map(|value| value.to_vec()))
    }

    fn scan(&self, at: &E::Snapshot, start: Key, end: Key) -> Result<Rows> {
        let selection = Selection::between(Some(start[..].into()), Some(end[..].into()));
        let rows = self.0.borrow_mut().iterate(Some(at), &selection)?;
        Ok(Box::new(rows.map(|row| row.map(|(key, value)| (key.to_vec(), value.to_vec())))))
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.0.get_mut().fold(level)
    }

    fn close(self) -> Result<()> {
        self.0.into_inner().close()
    }
}
