//! A small store with checksums: a table of blocks that is read on demand, and a log of the writes
//! since. With no bug planted, it meets any damage with a right answer or an error.

use super::record::{self, Write};
use Bug::*;
use cascade_oracle::{Bytes, Error, Features, KeyStore, Limits, Result, Row, Selection};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write as _};
use std::path::{Path, PathBuf};

const LOG_RECORDS: usize = 16;
const BLOCK_ROWS: usize = 4;
/// The length of the table's last record, which says where its index is.
const FOOTER: u64 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bug {
    UncheckedGet,
    UncheckedList,
    UncheckedFold,
    UncheckedIndex,
    ErrorAsAbsent,
    ShortList,
    ZeroBlock,
    FreshStart,
    DamageAsEnd,
    SkippedRecord,
    TrustedLength,
}

/// Each with its name, and what it is.
pub(super) const BUGS: &[(Bug, &str, &str)] = &[
    (UncheckedGet, "unchecked-get", "Does not verify the block of a point read"),
    (UncheckedList, "unchecked-list", "Does not verify the blocks of a list"),
    (UncheckedFold, "unchecked-fold", "Folds blocks unverified, and gives them fresh checksums"),
    (UncheckedIndex, "unchecked-index", "Does not verify the table's index"),
    (ErrorAsAbsent, "error-as-absent", "Takes a bad block for one without the key"),
    (ShortList, "short-list", "Ends a list at a bad block"),
    (ZeroBlock, "zero-block", "Takes a block that starts with zeros for an empty one"),
    (FreshStart, "fresh-start", "Takes a table with a bad footer for no table"),
    (DamageAsEnd, "damage-as-end", "Takes any bad record for the end of the log"),
    (SkippedRecord, "skipped-record", "Passes over a bad record in the log"),
    (TrustedLength, "trusted-length", "Takes a record that runs past the log's end for a torn one"),
];

pub(super) struct CheckedStore {
    bug: Option<Bug>,
    folder: PathBuf,
    /// The first key of each block, and the block's place.
    index: Vec<Write>,
    recent: BTreeMap<Bytes, Option<Bytes>>,
    /// `None` after a failed write, since the files may then hold anything.
    log: Option<File>,
    records: usize,
}

/// Adds a record to `table`, and gives its start and its length.
fn add(table: &mut Vec<u8>, writes: &[Write]) -> Option<Bytes> {
    let (start, record) = (table.len() as u64, record::encode(writes));
    table.extend_from_slice(&record);
    Some([start, record.len() as u64].map(u64::to_le_bytes).as_flattened().into())
}

fn damaged<T>(what: &str) -> Result<T> {
    Err(Error::new(format_args!("{what} is damaged")))
}

impl CheckedStore {
    pub(super) fn open(folder: &Path, bug: Option<Bug>) -> Result<Self> {
        let (index, recent, log, records) = Default::default();
        let mut store = Self { bug, folder: folder.into(), index, recent, log, records };
        match fs::metadata(folder.join("table")) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            table => match store.read(table?.len().saturating_sub(FOOTER), FOOTER, true) {
                Err(_) if store.has(FreshStart) => {}
                footer => store.index = store.follow(&footer?[0], !store.has(UncheckedIndex))?,
            },
        }
        let mut log =
            File::options().read(true).append(true).create(true).open(folder.join("log"))?;
        let mut bytes = Vec::new();
        log.read_to_end(&mut bytes)?;
        log.set_len(store.replay(&bytes)? as u64)?;
        log.sync_data()?;
        File::open(folder)?.sync_all()?;
        Ok(Self { log: Some(log), ..store })
    }

    fn has(&self, bug: Bug) -> bool {
        self.bug == Some(bug)
    }

    /// Takes in a log, and gives the length of its sound part. Each record is synced before the
    /// next is written, so a bad one is torn only if no sound one follows it.
    fn replay(&mut self, log: &[u8]) -> Result<usize> {
        let mut rest = log;
        loop {
            while let Some(writes) = record::decode(&mut rest, true) {
                self.recent.extend(writes);
                self.records += 1;
            }
            let is_sound = |at: &usize| {
                record::decode(&mut &rest[*at..], true).is_some_and(|all| !all.is_empty())
            };
            let runs_off =
                rest.first_chunk().is_none_or(|&len| u32::from_le_bytes(len) as usize > rest.len());
            match (1..rest.len()).find(is_sound) {
                Some(next) if self.has(SkippedRecord) => rest = &rest[next..],
                Some(_) if self.has(DamageAsEnd) || (self.has(TrustedLength) && runs_off) => break,
                Some(_) => return damaged("the log"),
                None => break,
            }
        }
        Ok(log.len() - rest.len())
    }

    fn read(&self, start: u64, len: u64, verify: bool) -> Result<Vec<Write>> {
        let (mut table, mut bytes) = (File::open(self.folder.join("table"))?, Vec::new());
        table.seek(SeekFrom::Start(start))?;
        table.take(len).read_to_end(&mut bytes)?;
        match record::decode(&mut &bytes[..], verify) {
            Some(writes) => Ok(writes),
            None if self.has(ZeroBlock) && len != FOOTER && bytes.starts_with(&[0; 8]) => {
                Ok(Vec::new())
            }
            None => damaged("the table"),
        }
    }

    /// The record that an entry of the index, or the footer, leads to.
    fn follow(&self, (_, place): &Write, verify: bool) -> Result<Vec<Write>> {
        match place.as_deref().map(<[u8]>::as_chunks) {
            Some((&[start, len], _)) => {
                self.read(u64::from_le_bytes(start), u64::from_le_bytes(len), verify)
            }
            _ => damaged("the index"),
        }
    }

    /// Every row, or if it is `lenient` those before the first bad block.
    fn rows(&self, verify: bool, lenient: bool) -> Result<impl Iterator<Item = Row> + use<>> {
        let mut rows = BTreeMap::new();
        for entry in &self.index {
            match self.follow(entry, verify) {
                Err(_) if lenient => break,
                block => rows.extend(block?),
            }
        }
        rows.extend(self.recent.clone());
        Ok(rows.into_iter().filter_map(|(key, value)| Some((key, value?))))
    }

    fn take_log(&mut self) -> Result<File> {
        self.log.take().ok_or_else(|| Error::new("an earlier write failed"))
    }
}

impl KeyStore for CheckedStore {
    fn features(&self) -> Features {
        let promises = Features::PATH | Features::DURABLE | Features::ORDERED | Features::CHECKSUMS;
        promises | Features::DELETE | Features::BATCH | Features::RANGE | Features::REOPEN
    }

    fn limits(&self) -> Limits {
        Limits::new(1..=64, 0..=4000)
    }

    fn get(&mut self, key: &[u8], _: Option<u64>) -> Result<Option<Bytes>> {
        if let Some(value) = self.recent.get(key) {
            return Ok(value.clone());
        }
        let Some(entry) = self.index.iter().rfind(|(first, _)| **first <= *key) else {
            return Ok(None);
        };
        match self.follow(entry, !self.has(UncheckedGet)) {
            Err(_) if self.has(ErrorAsAbsent) => Ok(None),
            block => Ok(block?.into_iter().find(|(own, _)| **own == *key).and_then(|row| row.1)),
        }
    }

    fn list(&mut self, rows: &Selection, limit: usize, _: Option<u64>) -> Result<Vec<Row>> {
        let all = self.rows(!self.has(UncheckedList), self.has(ShortList))?;
        Ok(all.filter(|(key, _)| rows.contains(key)).take(limit).collect())
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), Some(value.into()))])
    }

    fn delete(&mut self, key: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), None)])
    }

    fn batch(&mut self, writes: &[Write]) -> Result<()> {
        if self.records >= LOG_RECORDS {
            self.fold(0)?;
        }
        let mut log = self.take_log()?;
        if !writes.is_empty() {
            log.write_all(&record::encode(writes))?;
            log.sync_data()?;
        }
        self.recent.extend(writes.iter().cloned());
        (self.log, self.records) = (Some(log), self.records + 1);
        Ok(())
    }

    /// A crash may leave the old log beside the new table, which it then changes nothing in.
    fn fold(&mut self, _: u8) -> Result<()> {
        let rows =
            self.rows(!self.has(UncheckedFold), false)?.map(|(key, value)| (key, Some(value)));
        let (rows, log, mut table) = (Vec::from_iter(rows), self.take_log()?, Vec::new());
        let entry = |block: &[Write]| (block[0].0.clone(), add(&mut table, block));
        let index = Vec::from_iter(rows.chunks(BLOCK_ROWS).map(entry));
        let footer = [(Bytes::default(), add(&mut table, &index))];
        add(&mut table, &footer);
        let mut draft = File::create(self.folder.join("table.new"))?;
        draft.write_all(&table)?;
        draft.sync_data()?;
        fs::rename(self.folder.join("table.new"), self.folder.join("table"))?;
        (self.index, self.recent) = (index, BTreeMap::new());
        File::open(&self.folder)?.sync_all()?;
        log.set_len(0)?;
        log.sync_data()?;
        (self.log, self.records) = (Some(log), 0);
        Ok(())
    }
}
