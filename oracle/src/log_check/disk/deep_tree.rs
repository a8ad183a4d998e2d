//! A log with more pages than one node of its index holds, which few histories reach by themselves.
//!
//! Its records are large, so that a few hundred writes split pages and nodes, outgrow the cache and
//! the journal, and reuse space while a snapshot is held.

use crate::log_check::compare::agree;
use crate::subjects::disk::storage::Storage;
use crate::util::random::Rng;
use crate::{Class, Result};
use cascade_log::disk::{Log, Options, Snapshot};
use cascade_log::{Config, Handle};

/// Two of these fill a page, and a node holds 255 pages.
const RECORDS: u64 = 560;
const LENGTH: u64 = 1500;

/// Each record's version and payload.
type Model = Vec<(u64, Vec<u8>)>;

fn payload(rng: &mut Rng, length: u64) -> Vec<u8> {
    rng.below(1 << 32).to_le_bytes().repeat(length as usize / 8)
}

fn holds(view: &Snapshot, model: &Model, rng: &mut Rng) -> Result<()> {
    agree(Class::Invariant, "a large log's records", view.stats().handles, model.len() as u64)?;
    let points = [(); 20].map(|()| 1 + rng.below(model.len() as u64));
    let points = points.map(|at| (at, view.resolve(Handle(at)).transpose()));
    let mut range = view.range(..);
    for (handle, found) in (1..=model.len() as u64).map(|at| (at, range.next())).chain(points) {
        let (version, bytes) = &model[handle as usize - 1];
        let found = found.transpose()?;
        agree(
            Class::Corrupt,
            format_args!("handle {handle} of a large log"),
            found.as_ref().map(|found| (found.handle.0, found.version.0, found.bytes())),
            Some((handle, *version, bytes)),
        )?;
    }
    Ok(())
}

fn edit(log: &mut Log, model: &mut Model, rng: &mut Rng) -> Result<()> {
    for _ in 0..24 {
        let at = rng.below(model.len() as u64);
        let length = match rng.one_in(60) {
            true => 300_000,
            false => rng.pick(&[0, LENGTH, 2 * LENGTH, 2 * LENGTH, 6 * LENGTH]),
        };
        let (version, bytes) = &mut model[at as usize];
        (*version, *bytes) = (*version + 1, payload(rng, length));
        log.supersede(Handle(at + 1), bytes, 1)?;
        let more = payload(rng, LENGTH);
        log.append(&more, 1, &[])?;
        model.push((0, more));
        if rng.one_in(8) {
            log.commit()?;
        }
    }
    Ok(log.commit()?)
}

pub(super) fn check(rng: &mut Rng) -> Result<()> {
    let config = Config::new(1 + rng.below(100), 1 + rng.below(16))?;
    let options = Options::new().config(config).cache(rng.pick(&[1 << 16, 1 << 19, 1 << 24]));
    let (storage, length) = (Storage::new(false)?, RECORDS + config.capacity());
    let mut log = storage.open(&options)?;
    let mut model: Model = (0..length).map(|_| (0, payload(rng, LENGTH))).collect();
    model.iter().try_for_each(|(_, bytes)| log.append(bytes, 1, &[]).map(drop))?;
    log.commit()?;
    agree(Class::Invariant, "a large log's height", log.snapshot().usage()?.height, 3)?;
    for verify in [false, true] {
        let (snapshot, then) = (log.snapshot(), model.clone());
        edit(&mut log, &mut model, rng)?;
        holds(&snapshot, &then, rng)?;
        drop(snapshot);
        edit(&mut log, &mut model, rng)?;
        log.close()?;
        log = storage.open(&options.clone().verify(verify))?;
    }
    holds(&log.snapshot(), &model, rng)?;
    Ok(log.check()?)
}
