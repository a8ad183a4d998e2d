//! A small durable store: a table of all its rows, a log of the writes since, and a file `CURRENT`
//! that says which table and log count. With no bug planted it is right under both models.

use super::bug::Bug::{self, *};
use super::record::{self, Write};
use cascade_oracle::{Bytes, Error, Features, KeyStore, Limits, Result};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Read, Write as _};
use std::path::{Path, PathBuf};

/// The log is folded into a new table once it has so many records.
const LOG_RECORDS: usize = 24;

pub(super) struct DurableStore {
    bug: Option<Bug>,
    folder: PathBuf,
    rows: BTreeMap<Bytes, Bytes>,
    generation: u64,
    /// `None` after a failed write, since the files may then hold anything.
    log: Option<File>,
    records: usize,
}

impl DurableStore {
    pub(super) fn open(folder: &Path, bug: Option<Bug>) -> Result<Self> {
        let (folder, rows) = (folder.to_owned(), BTreeMap::new());
        let mut store = Self { bug, folder, rows, generation: 0, log: None, records: 0 };
        let begun = store.has(HalfCreated) && fs::read_dir(&store.folder)?.next().is_some();
        match fs::read_to_string(store.folder.join("CURRENT")) {
            Err(error) if error.kind() == ErrorKind::NotFound && !begun => store.checkpoint()?,
            current => store.recover(current?.parse()?)?,
        }
        Ok(store)
    }

    fn has(&self, bug: Bug) -> bool {
        self.bug == Some(bug)
    }

    fn file(&self, kind: &str, generation: u64) -> PathBuf {
        self.folder.join(format!("{generation}.{kind}"))
    }

    fn absorb(&mut self, writes: &[Write]) {
        for (key, value) in writes {
            match value {
                Some(value) => self.rows.insert(key.clone(), value.clone()),
                None => self.rows.remove(key),
            };
        }
    }

    fn recover(&mut self, generation: u64) -> Result<()> {
        let table = fs::read(self.file("table", generation))?;
        let rows = record::decode(&mut &table[..], true);
        self.absorb(&rows.ok_or_else(|| Error::new("the table is damaged"))?);

        let mut options = File::options();
        options.read(true).append(true).create(self.has(LateLog));
        let mut log = options.open(self.file("log", generation))?;
        let mut bytes = Vec::new();
        log.read_to_end(&mut bytes)
            .or_else(|e| if self.has(ErrorAsEnd) { Ok(0) } else { Err(e) })?;
        let mut rest = &bytes[..];
        while let Some(writes) = record::decode(&mut rest, !self.has(NoChecksum)) {
            self.absorb(&writes);
            self.records += 1;
        }
        let sound = bytes.len() - rest.len();
        match self.bug {
            Some(TornTailFatal) if !rest.is_empty() => {
                return Err(Error::new("the log is damaged"));
            }
            Some(TornTailKept) => {}
            Some(RewrittenLog) => log.set_len(0).and_then(|()| log.write_all(&bytes[..sound]))?,
            _ => log.set_len(sound as u64)?,
        }
        log.sync_data()?;
        (self.generation, self.log) = (generation, Some(log));
        Ok(())
    }

    fn sync_folder(&self) -> io::Result<()> {
        if self.has(UnsyncedFolder) { Ok(()) } else { File::open(&self.folder)?.sync_all() }
    }

    /// Moves on to a new table and an empty log.
    fn checkpoint(&mut self) -> Result<()> {
        let (old, new) = (self.generation, self.generation + 1);
        self.log = None;
        let mut table = BufWriter::new(File::create(self.file("table", new))?);
        let rows = self.rows.iter().map(|(key, value)| (key.clone(), Some(value.clone())));
        record::encode(&rows.collect::<Vec<_>>())
            .chunks(1000)
            .try_for_each(|part| table.write_all(part))?;
        if !self.has(UnflushedTable) || old == 0 {
            table.flush()?;
        }
        if !self.has(UnsyncedTable) || old == 0 {
            table.get_ref().sync_data()?;
        }
        let create_log = || File::create(self.file("log", new));
        let log = (!self.has(LateLog)).then(create_log).transpose()?;
        self.sync_folder()?;
        if self.has(EarlyRemoval) && old > 0 {
            fs::remove_file(self.file("log", old))?;
        }
        self.point_to(new)?;
        let log = log.map_or_else(create_log, Ok)?;
        // What is left behind wastes space, and does no harm.
        let _ = ["table", "log"].map(|kind| fs::remove_file(self.file(kind, old)));
        (self.generation, self.log, self.records) = (new, Some(log), 0);
        Ok(())
    }

    fn point_to(&self, generation: u64) -> io::Result<()> {
        let (current, in_place) = (self.folder.join("CURRENT"), self.has(PointerInPlace));
        let draft = if in_place && generation > 1 {
            current.clone()
        } else {
            current.with_extension("new")
        };
        let mut file = File::create(&draft)?;
        file.write_all(generation.to_string().as_bytes())?;
        if !self.has(UnsyncedPointer) {
            file.sync_data()?;
        }
        fs::rename(draft, current)?;
        if self.has(UnsyncedPointer) {
            file.sync_data()?;
        }
        self.sync_folder()
    }

    fn append(&self, mut log: &File, writes: &[Write]) -> io::Result<()> {
        let record = record::encode(writes);
        match self.bug {
            Some(SyncBeforeWrite) => return log.sync_data().and_then(|()| log.write_all(&record)),
            Some(ShortWrite) => log.write(&record).map(drop)?,
            Some(SplitBatch) => {
                writes.chunks(1).try_for_each(|one| log.write_all(&record::encode(one)))?;
            }
            _ => log.write_all(&record)?,
        }
        log.sync_data().or_else(|e| if self.has(RetriedSync) { log.sync_data() } else { Err(e) })
    }
}

impl KeyStore for DurableStore {
    fn features(&self) -> Features {
        let promises = Features::PATH | Features::DURABLE | Features::ORDERED;
        promises | Features::DELETE | Features::BATCH | Features::REOPEN
    }

    fn limits(&self) -> Limits {
        Limits::new(1..=64, 0..=4000)
    }

    fn get(&mut self, key: &[u8], _: Option<u64>) -> Result<Option<Bytes>> {
        Ok(self.rows.get(key).cloned())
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
        let log = self.log.take().ok_or_else(stopped)?;
        let appended = self.append(&log, writes);
        self.log = (appended.is_ok() || self.has(WriteAfterError)).then_some(log);
        appended?;
        self.absorb(writes);
        self.records += 1;
        Ok(())
    }

    fn fold(&mut self, _: u8) -> Result<()> {
        self.log.as_ref().ok_or_else(stopped)?;
        self.checkpoint()
    }
}

fn stopped() -> Error {
    Error::new("an earlier write failed")
}
