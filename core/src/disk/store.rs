//! The `redb` database: its two tables, and the transactions that change them.

use super::error::guarded;
use super::gate::Gate;
use super::header::{self, Header};
use super::{Error, Result};
use redb::{Database, Durability, ReadableDatabase, ReadableTable, TableDefinition, TableError};
use std::sync::Arc;

/// The header and the journal.
const STATE: TableDefinition<u64, &[u8]> = TableDefinition::new("cascade-log");
const PAGES: TableDefinition<u64, &[u8]> = TableDefinition::new("cascade-log/digests");

pub(super) type Table<'a> = redb::Table<'a, u64, &'static [u8]>;
pub(super) type Rows = redb::ReadOnlyTable<u64, &'static [u8]>;

pub(super) struct Store {
    /// `None` only while closing.
    database: Option<Database>,
    pub(super) gate: Gate,
}

/// The digest pages at one instant. While it lasts, `redb` does not reuse them.
pub(super) struct Pages {
    pub(super) rows: Rows,
    pub(super) store: Arc<Store>,
}

impl Store {
    /// Opens or creates the database behind a gate that is holding, so the device is only read.
    pub(super) fn new(gate: Gate, cache: usize, verify: bool) -> Result<Arc<Self>> {
        let mut builder = Database::builder();
        builder.set_cache_size(cache).set_check_integrity_on_open(verify);
        let database = builder.create_with_backend(gate.clone()).map_err(Error::redb)?;
        Ok(Arc::new(Self { database: Some(database), gate }))
    }

    fn database(&self) -> &Database {
        self.database.as_ref().expect("the database is open until the store is closed")
    }

    /// The header, and the table that holds it and the journal.
    pub(super) fn state(&self) -> Result<(Header, Rows)> {
        let state = match self.database().begin_read().map_err(Error::redb)?.open_table(STATE) {
            Ok(state) => state,
            Err(TableError::Storage(error)) => return Err(Error::redb(error)),
            Err(_) => return Err(Error::Foreign),
        };
        let row = state.get(header::KEY).map_err(Error::redb)?;
        let header = Header::decode(row.as_ref().map_or(&[], |row| row.value()))?;
        drop(row);
        Ok((header, state))
    }

    pub(super) fn pages(self: &Arc<Self>) -> Result<Arc<Pages>> {
        let transaction = self.database().begin_read().map_err(Error::redb)?;
        let rows = transaction.open_table(PAGES).map_err(Error::redb)?;
        Ok(Arc::new(Pages { rows, store: Arc::clone(self) }))
    }

    /// Changes the pages and the state in one transaction, and returns the new pages. Unless it is
    /// `durable`, a crash undoes it.
    pub(super) fn write(
        self: &Arc<Self>,
        durable: bool,
        change: impl FnOnce(&mut Table<'_>, &mut Table<'_>) -> Result<()>,
    ) -> Result<Arc<Pages>> {
        let pages = guarded(|| {
            let mut transaction = self.database().begin_write().map_err(Error::redb)?;
            let durability = if durable { Durability::Immediate } else { Durability::None };
            transaction.set_durability(durability).map_err(Error::redb)?;
            // After one phase, recovery would take a damaged commit for an unfinished one, and
            // quietly open the one before.
            transaction.set_two_phase_commit(true);
            change(
                &mut transaction.open_table(PAGES).map_err(Error::redb)?,
                &mut transaction.open_table(STATE).map_err(Error::redb)?,
            )?;
            transaction.commit().map_err(Error::redb)?;
            self.pages()
        });
        self.gate.take_fault().and(pages)
    }

    pub(super) fn close(&mut self) -> Result<()> {
        let Some(database) = self.database.take() else { return Ok(()) };
        guarded(|| database.close().map_err(Error::redb)).and(self.gate.take_fault())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // A failure loses no commit. It only leaves the next open a recovery to do.
        let _ = self.close();
    }
}
