//! The disk tier as a subject: one open log here, and the ways of reopening it beside.

mod file;
mod located;
mod memory;
mod shared;
pub(crate) mod storage;

use super::{consume, fold_level, handles};
use crate::subject::held::Cursor;
use crate::{Error, Features, Held, Op, Payload, Record, Result, Settings, Stats, Subject};
use cascade_log::disk::{self, Log, Options, Snapshot};
use cascade_log::{Handle, WindowOptions};
pub(crate) use memory::InMemory;
pub(crate) use shared::SharedDisk;
use std::cell::Cell;
use std::path::Path;

/// The name under which a file records the protocol's summary function.
const CRC: &str = "crc-32";

/// An open disk log as a subject. Its `open` keeps the log's records and settings.
#[derive(Debug)]
pub struct Disk {
    log: Log,
    tokens: Held<Snapshot>,
    cursors: Held<Cursor<Snapshot>>,
    /// Whether a call has failed in a way that opening the log again may cure.
    faulted: Cell<bool>,
}

impl Disk {
    /// Options that fold each payload into the protocol's summary, unless `lossless`.
    pub fn options(lossless: bool) -> Options {
        let crc = |payload: &[u8]| crc32fast::hash(payload).to_le_bytes().to_vec();
        if lossless { Options::new() } else { Options::new().summarise(CRC, crc) }
    }

    /// Wraps a log that was opened with [`options`](Self::options).
    pub fn new(log: Log) -> Self {
        Self { log, tokens: Held::tokens(), cursors: Held::cursors(), faulted: Cell::new(false) }
    }

    /// The log in the file at `path`, created if need be, as a subject that can reopen. A file
    /// that is lossless stays so.
    ///
    /// # Errors
    /// As for [`Options::open`].
    pub fn file(path: &Path, lossless: bool) -> Result<Box<dyn Subject>, disk::Error> {
        Ok(Box::new(file::InFile::open(path, lossless)?))
    }

    /// As [`file`](Self::file), but each `open` that names a folder takes up the file `name` in
    /// that folder, and the subject then promises `path`, `durable`, `ordered` and `checksums`.
    /// Until one does, `name` is the file's whole path. Nothing is opened before the first request or commit.
    pub fn located(name: &Path, lossless: bool) -> Box<dyn Subject> {
        Box::new(located::Located::new(name, lossless))
    }

    /// The log.
    pub fn log(&self) -> &Log {
        &self.log
    }

    /// The log, for the calls that the protocol has no requests for.
    pub fn log_mut(&mut self) -> &mut Log {
        &mut self.log
    }

    /// The log, with its tokens and cursors dropped.
    pub fn into_log(self) -> Log {
        self.log
    }

    fn note<T>(&self, outcome: Result<T, disk::Error>) -> Result<T> {
        use disk::Error::{Io, ReadOnly, Stopped};
        if matches!(outcome, Err(Io(_) | ReadOnly | Stopped)) {
            self.faulted.set(true);
        }
        Ok(outcome?)
    }

    fn at(&self, token: Option<u64>) -> Result<Snapshot> {
        token.map_or_else(|| Ok(self.log.snapshot()), |token| self.tokens.get(token).cloned())
    }

    fn record(&self, found: &disk::Record<'_>) -> Result<Record> {
        Self::answer(found, self.log.summary_name() == CRC)
    }

    fn answer(found: &disk::Record<'_>, summarised: bool) -> Result<Record> {
        let (handle, version) = (found.handle.0, found.version.0);
        if found.folded && summarised {
            let summary = u32::from_le_bytes(found.bytes().try_into()?);
            return Ok(Record::folded(handle, version, summary));
        }
        let text = str::from_utf8(found.bytes())
            .map_err(|why| Error::new(format_args!("handle {handle} is not text: {why}")))?;
        Ok(Record::new(handle, version, text))
    }

    fn read(&self, view: &Snapshot, from: u64, to: u64) -> Result<Vec<Record>> {
        view.range(Handle(from)..=Handle(to)).map(|found| self.record(&self.note(found)?)).collect()
    }
}

impl Subject for Disk {
    fn open(&mut self, _: Settings) -> Result<Features> {
        self.tokens.clear();
        self.cursors.clear();
        Ok(Features::all() - Features::REOPEN)
    }

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        let handle = self.log.append(payload.as_bytes(), cost, &handles(refs));
        Ok(self.note(handle)?.0)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        let version = self.log.supersede(Handle(handle), payload.as_bytes(), cost);
        Ok(self.note(version)?.0)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        let found = self.note(self.at(token)?.resolve(Handle(handle)))?;
        found.map(|found| self.record(&found)).transpose()
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        let folded = self.log.fold(fold_level(level));
        self.note(folded)
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, self.log.snapshot())
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(drop)
    }

    fn range(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Vec<Record>> {
        self.read(&self.at(token)?, from, to)
    }

    fn scan(&mut self, cursor: u64, from: u64, to: u64, token: Option<u64>) -> Result<()> {
        let view = self.at(token)?;
        let handles = view.stats().handles;
        self.cursors.insert(cursor, Cursor::new(view, from, to, handles))
    }

    fn next(&mut self, cursor: u64, count: u64) -> Result<Vec<Record>> {
        let mut moved = self.cursors.get(cursor)?.clone();
        let (first, last) = moved.advance(count);
        let records = self.read(&moved.view, first, last)?;
        *self.cursors.get_mut(cursor)? = moved;
        Ok(records)
    }

    fn close(&mut self, cursor: u64) -> Result<()> {
        self.cursors.remove(cursor).map(drop)
    }

    fn window(&mut self, handle: u64, budget: u64, token: Option<u64>) -> Result<Vec<Record>> {
        let window = self.at(token)?.window(Handle(handle), WindowOptions::new(budget));
        self.note(window)?.records.iter().map(|found| self.record(found)).collect()
    }

    fn bare_read(&self, op: &Op) -> Option<()> {
        let scan = |mut range: disk::Range<'_>| while range.lend().map(consume).is_some() {};
        let held = |token| self.tokens.get(token).ok();
        match *op {
            Op::Resolve { handle, token } => consume(match token {
                Some(token) => held(token)?.resolve(Handle(handle)),
                None => self.log.resolve(Handle(handle)),
            }),
            Op::Range { from, to, token } => scan(match token {
                Some(token) => held(token)?.range(Handle(from)..=Handle(to)),
                None => self.log.range(Handle(from)..=Handle(to)),
            }),
            Op::Next { cursor, count } => {
                let cursor = self.cursors.get(cursor).ok()?;
                let (first, last) = cursor.ahead(count);
                scan(cursor.view.range(Handle(first)..=Handle(last)));
            }
            Op::Window { handle, budget, token } => {
                consume(self.at(token).ok()?.window(Handle(handle), WindowOptions::new(budget)))
            }
            _ => return None,
        }
        Some(())
    }

    fn stats(&mut self) -> Result<Stats> {
        Ok(self.log.stats().into())
    }

    fn check(&mut self) -> Result<()> {
        self.note(self.log.check())
    }

    fn commit(&mut self) -> Result<()> {
        let committed = self.log.commit();
        self.note(committed)
    }
}
