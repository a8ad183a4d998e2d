//! Writes the model out as a file of format 1, so that any history can go on through a migration.
//!
//! It follows the format's description, through `redb` itself, and shares no code with the reader.

use super::{OnDisk, reads};
use crate::log_check::compare::{Expected, agree, during};
use crate::log_check::ledger::{Counts, Truth};
use crate::subjects::disk::storage::Device;
use crate::subjects::disk::storage::Storage;
use crate::util::random::Rng;
use crate::{Class, Result};
use cascade_log::disk::{FORMAT, Log};
use redb::{Database, ReadableTableMetadata, TableDefinition};

/// The key of the first segment, which in a file of any age is not 1.
const FIRST_SEGMENT: u64 = 3;

type Rows = Vec<(u64, Vec<u8>)>;
/// A table's rows, the bytes of their values, and the height of its tree.
type Shape = (u64, u64, u32);

fn numbers(all: impl IntoIterator<Item = u64>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for mut number in all {
        while number >= 0x80 {
            bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        bytes.push(number as u8);
    }
    bytes
}

fn with_length(bytes: Vec<u8>) -> Vec<u8> {
    [numbers([bytes.len() as u64]), bytes].concat()
}

fn checksum(key: u64, bytes: &[u8]) -> [u8; 4] {
    let seed = key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    let mut hasher = crc32fast::Hasher::new_with_initial(seed as u32);
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

fn sealed(key: u64, bytes: Vec<u8>) -> (u64, Vec<u8>) {
    (key, [&bytes[..], &checksum(key, &bytes)].concat())
}

fn entry(handle: u64, truth: &Truth<'_>, body: &[u8]) -> Vec<u8> {
    let refs = with_length(numbers(truth.refs.iter().map(|target| handle - target.0)));
    with_length([&numbers([truth.version, truth.cost.into()]), &refs, body].concat())
}

/// Cuts the entries of handles 1 and up into pages, of frames of three.
fn pages(mut entries: &[Vec<u8>]) -> Rows {
    let (mut pages, mut next) = (Rows::new(), 1u64);
    while !entries.is_empty() {
        let (mut heads, mut frames) = (vec![0], Vec::new());
        while !entries.is_empty() && frames.len() < 600 {
            let count = entries.len().min(3);
            let frame = entries[..count].concat();
            heads[0] += 1;
            heads.extend([count as u16, frames.len() as u16].map(u16::to_le_bytes).concat());
            heads.extend(checksum((next << 16) + count as u64, &frame));
            frames.extend(frame);
            (entries, next) = (&entries[count..], next + count as u64);
        }
        pages.push((next - 1, [heads, frames].concat()));
    }
    pages
}

impl OnDisk {
    /// Checks the model's present in a file of format 1, as a reader and then as a writer, and
    /// returns the writer.
    pub(super) fn migrated(&self, model: Expected<'_>, rng: &mut Rng) -> Result<(Log, Storage)> {
        let (bytes, shape) = self.in_format_1(model, rng)?;
        let storage = self.storage.like(&bytes)?;
        let open = |options, format| -> Result<Log> {
            let log = storage.open(options)?;
            let usage = log.snapshot().usage()?;
            agree(Class::Invariant, "the format", usage.format, format)?;
            agree(Class::Invariant, "the file's length", usage.file_bytes, storage.len()?)?;
            if format == 1 {
                let got = (usage.pages, usage.page_bytes, usage.height);
                agree(Class::Invariant, "pages, their bytes and height", got, shape)?;
            }
            self.opened(&log, model)?;
            model.whole(&log).map(|()| log)
        };
        let reader = self.options.clone().read_only(true).verify(rng.one_in(2));
        open(&reader, 1).map_err(during("in a file of format 1"))?;
        let log = open(&self.options, FORMAT).map_err(during("after a migration from format 1"))?;
        Ok((log, storage))
    }

    /// It is closed cleanly or not.
    fn in_format_1(&self, model: Expected<'_>, rng: &mut Rng) -> Result<(Vec<u8>, Shape)> {
        let Counts { epoch, handles, live, runs, working_set, folded, splices } = model.at.counts;
        let (mut entries, mut alive, mut paged) = (Vec::new(), Vec::new(), 0);
        for (handle, truth) in (1..=handles).filter_map(|at| Some((at, model.truth(at)?))) {
            let payload = truth.payload.as_bytes();
            if truth.digest.is_none() {
                let record = [numbers([handle]), entry(handle, &truth, payload)].concat();
                alive.push((truth.written, record));
                // A hole, or an entry that the live record hides.
                entries.push(if truth.version == 0 { vec![0] } else { entry(handle, &truth, b"") });
            } else {
                let summary = self.panic_injector.is_some().then(|| reads::summarise(payload));
                entries.push(entry(handle, &truth, summary.as_deref().unwrap_or(payload)));
                paged = handle;
            }
        }
        alive.sort_unstable();
        let segments = alive.chunks(20).map(|all| all.iter().flat_map(|at| &at.1).copied());
        let mut state: Rows =
            (FIRST_SEGMENT..).zip(segments).map(|(key, all)| sealed(key, all.collect())).collect();
        let settings = numbers([self.config.capacity(), self.config.block()]);
        let counts = numbers([epoch, handles, live, runs, working_set, folded, splices]);
        let end = FIRST_SEGMENT + state.len() as u64;
        let places = numbers([model.ledger.demotions(), paged, FIRST_SEGMENT, end]);
        let name = self.summary_name().as_bytes();
        state
            .push(sealed(0, [&1u32.to_le_bytes()[..], &settings, &counts, &places, name].concat()));
        let digests = pages(&entries[..paged as usize]);
        database([("cascade-log", state), ("cascade-log/digests", digests)], rng)
    }
}

/// Also returns the shape of the last table.
fn database(tables: [(&str, Rows); 2], rng: &mut Rng) -> Result<(Vec<u8>, Shape)> {
    let medium = std::sync::Arc::default();
    let database = Database::builder().create_with_backend(Device::on(&medium))?;
    // Which of its two places holds the last commit depends on how many there were.
    if rng.one_in(2) {
        database.begin_write()?.commit()?;
    }
    let mut transaction = database.begin_write()?;
    transaction.set_two_phase_commit(!rng.one_in(4));
    let mut shape = Shape::default();
    for (name, rows) in tables {
        let mut table = transaction.open_table(TableDefinition::<u64, &[u8]>::new(name))?;
        rows.iter().try_for_each(|(key, value)| table.insert(key, &value[..]).map(drop))?;
        let bytes = rows.iter().map(|(_, value)| value.len() as u64).sum();
        shape = (rows.len() as u64, bytes, table.stats()?.tree_height());
    }
    transaction.commit()?;
    let _unclosed = rng.one_in(2).then_some(database);
    let bytes = Storage::Memory(medium).bytes()?;
    Ok((bytes, shape))
}
