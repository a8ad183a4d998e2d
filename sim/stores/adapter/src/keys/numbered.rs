//! Any [`Engine`] as a [`KeyStore`]: its snapshots and cursors, filed under the caller's numbers.

use crate::{
    Bytes, Cursor, Engine, Features, Limits, Move, Options, Result, Row, Selection, Write,
};
use cascade_oracle::{Held, KeyStore, Keyed, Subject};

/// The fields are in the order in which they must be dropped.
struct Numbered<E: Engine> {
    cursors: Held<Cursor<'static>>,
    tokens: Held<E::Snapshot>,
    engine: E,
    durable: bool,
}

pub(crate) fn subject<E: Engine + 'static>(durable: bool) -> impl Subject {
    Keyed::new(move |folder, settings| {
        let engine = E::open(folder, Options { durable, ..Options::drawn(settings.seed) })?;
        Ok(Numbered { cursors: Held::cursors(), tokens: Held::tokens(), engine, durable })
    })
}

fn at<S>(tokens: &Held<S>, token: Option<u64>) -> Result<Option<&S>> {
    token.map(|token| tokens.get(token)).transpose()
}

impl<E: Engine> KeyStore for Numbered<E> {
    fn features(&self) -> Features {
        let mut features = E::features();
        features.set(Features::DURABLE, self.durable);
        features
    }

    fn limits(&self) -> Limits {
        E::limits()
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.engine.put(key, value)
    }

    fn delete(&mut self, key: &[u8]) -> Result<()> {
        self.engine.delete(key)
    }

    fn delete_range(&mut self, from: &[u8], to: &[u8]) -> Result<()> {
        self.engine.delete_range(from, to)
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        self.engine.batch(writes)
    }

    fn get(&mut self, key: &[u8], token: Option<u64>) -> Result<Option<Bytes>> {
        self.engine.get(at(&self.tokens, token)?, key)
    }

    fn list(&mut self, rows: &Selection, limit: usize, token: Option<u64>) -> Result<Vec<Row>> {
        self.engine.list(at(&self.tokens, token)?, rows)?.take(limit).collect()
    }

    fn iterate(&mut self, cursor: u64, rows: &Selection, token: Option<u64>) -> Result<()> {
        self.cursors.insert(cursor, self.engine.iterate(at(&self.tokens, token)?, rows)?)
    }

    fn next(&mut self, cursor: u64, count: usize) -> Result<Vec<Row>> {
        self.cursors.get_mut(cursor)?.take(count).collect()
    }

    fn step(&mut self, cursor: u64, to: &Move) -> Result<Option<Row>> {
        self.cursors.get_mut(cursor)?.step(to)
    }

    fn close(&mut self, cursor: u64) -> Result<()> {
        self.cursors.remove(cursor).map(drop)
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, self.engine.snapshot()?)
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(drop)
    }

    fn begin(&mut self) -> Result<()> {
        self.engine.begin()
    }

    fn commit(&mut self) -> Result<()> {
        self.engine.end(true)
    }

    fn rollback(&mut self) -> Result<()> {
        self.engine.end(false)
    }

    fn sync(&mut self) -> Result<()> {
        self.engine.sync()
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.engine.fold(level)
    }

    fn shut_down(self) -> Result<()> {
        drop((self.cursors, self.tokens));
        self.engine.close()
    }
}
