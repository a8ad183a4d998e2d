//! An [`Engine`] as a [`KeyStore`], which files cursors, snapshots and connections by number.

use crate::{Bytes, Cursor, Engine, Features, Held, KeyStore, Keyed, Limits, Move, Result, Row};
use crate::{Error, Selection, Settings};
use std::collections::btree_map::{BTreeMap, Entry};
use std::path::Path;

/// The fields are in the order in which they must be dropped.
pub(super) struct Numbered<E: Engine> {
    /// The cursors of each client that has a transaction open.
    transactions: BTreeMap<u64, Held<Cursor<'static>>>,
    cursors: Held<Cursor<'static>>,
    tokens: Held<E::Snapshot>,
    /// The connections of the clients other than 0.
    others: BTreeMap<u64, E>,
    first: E,
    /// The client whose request is being served.
    client: u64,
}

pub(super) fn subject<E: Engine>(
    mut open: impl FnMut(&Path, Settings) -> Result<E> + 'static,
) -> Keyed<Numbered<E>> {
    let mut keyed = Keyed::new(move |folder, settings| open(folder, settings).map(Numbered::new));
    keyed.select_client = |store, client| {
        store.client = client;
        true
    };
    keyed
}

impl<E: Engine> Numbered<E> {
    pub(super) fn new(first: E) -> Self {
        let (transactions, others) = Default::default();
        let (cursors, tokens) = (Held::cursors(), Held::tokens());
        Self { transactions, cursors, tokens, others, first, client: 0 }
    }

    pub(super) fn connect(&mut self) -> Result<E> {
        self.first.connect()
    }

    /// Those that the current client's requests name.
    fn cursors(&mut self) -> &mut Held<Cursor<'static>> {
        self.transactions.get_mut(&self.client).unwrap_or(&mut self.cursors)
    }

    /// Makes a request of the current client, whose transaction ends if that is a conflict.
    fn request<T>(&mut self, request: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let reply = request(self);
        if reply.as_ref().is_err_and(Error::is_conflict) {
            self.transactions.remove(&self.client);
        }
        reply
    }

    /// The current client's connection, which is made on first use.
    fn connection(&mut self) -> Result<&mut E> {
        Ok(match self.others.entry(self.client) {
            _ if self.client == 0 => &mut self.first,
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(self.first.connect()?),
        })
    }

    /// The connection and the snapshot for a read. Only the first connection is given snapshots,
    /// so they need not be shared if connections are given threads of their own.
    fn reader(&mut self, token: Option<u64>) -> Result<(&mut E, Option<&E::Snapshot>)> {
        let Some(token) = token else { return Ok((self.connection()?, None)) };
        Ok((&mut self.first, Some(self.tokens.get(token)?)))
    }
}

/// Implements each method by its namesake on the current client's connection.
macro_rules! per_client {
    ($($name:ident($($arg:ident: $type:ty),*) -> $out:ty;)+) => {$(
        fn $name(&mut self, $($arg: $type),*) -> Result<$out> {
            self.request(|store| store.connection()?.$name($($arg),*))
        }
    )+};
}

impl<E: Engine> KeyStore for Numbered<E> {
    per_client! {
        put(key: &[u8], value: &[u8]) -> ();
        delete(key: &[u8]) -> ();
        delete_range(from: &[u8], to: &[u8]) -> ();
        batch(writes: &[(Bytes, Option<Bytes>)]) -> ();
        swap(key: &[u8], expect: Option<&[u8]>, value: Option<&[u8]>) -> bool;
        fold(level: u8) -> ();
    }

    fn begin(&mut self) -> Result<()> {
        self.connection()?.begin()?;
        self.transactions.insert(self.client, Held::cursors());
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        self.transactions.remove(&self.client);
        self.connection()?.commit()
    }

    fn rollback(&mut self) -> Result<()> {
        self.transactions.remove(&self.client);
        self.connection()?.rollback()
    }

    fn features(&self) -> Features {
        self.first.features()
    }

    fn options(&self) -> String {
        self.first.options()
    }

    fn limits(&self) -> Limits {
        self.first.limits()
    }

    fn get(&mut self, key: &[u8], token: Option<u64>) -> Result<Option<Bytes>> {
        self.request(|store| store.reader(token).and_then(|(engine, at)| engine.get(key, at)))
    }

    fn list(&mut self, rows: &Selection, limit: usize, token: Option<u64>) -> Result<Vec<Row>> {
        self.request(|store| {
            store
                .reader(token)
                .and_then(|(engine, at)| engine.list(rows, at)?.take(limit).collect())
        })
    }

    fn iterate(&mut self, cursor: u64, rows: &Selection, token: Option<u64>) -> Result<()> {
        if self.transactions.contains_key(&self.client) {
            let opened = self.request(|store| store.connection()?.iterate_transaction(rows))?;
            return self.cursors().insert(cursor, opened);
        }
        let at = token.map(|token| self.tokens.get(token)).transpose()?;
        self.cursors.insert(cursor, self.first.iterate(rows, at)?)
    }

    fn next(&mut self, cursor: u64, count: usize) -> Result<Vec<Row>> {
        self.request(|store| store.cursors().get_mut(cursor)?.take(count).collect())
    }

    fn step(&mut self, cursor: u64, to: &Move) -> Result<Option<Row>> {
        self.cursors.get_mut(cursor)?.step(to)
    }

    fn close(&mut self, cursor: u64) -> Result<()> {
        self.cursors().remove(cursor).map(drop)
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, self.first.snapshot()?)
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(drop)
    }

    fn sync(&mut self) -> Result<()> {
        self.first.sync()
    }

    fn check(&mut self) -> Result<()> {
        self.first.check()
    }

    fn shut_down(self) -> Result<()> {
        drop((self.transactions, self.cursors, self.tokens));
        self.others.into_values().try_for_each(E::close)?;
        self.first.close()
    }
}
