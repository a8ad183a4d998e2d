//! A log past 2²⁴ records, where the index starts its overflow list. No history is that long.
//!
//! Its payloads take no space, and each record's cost follows from its handle and version, so the
//! model is only the versions of the few that are edited.

use super::compare::agree;
use crate::util::random::Rng;
use crate::{Class, Result};
use cascade_log::{Config, FoldLevel, Handle, Log, Policy, Record, Snapshot};
use std::collections::BTreeMap;

const EDGE: u64 = 1 << 24;
const RECORDS: u64 = EDGE + (1 << 18);

type Versions = BTreeMap<u64, u64>;

fn cost(handle: u64, version: u64) -> u32 {
    1 + ((handle + 7 * version) % 65_521) as u32
}

/// As often past the edge as before it.
fn any_handle(rng: &mut Rng) -> u64 {
    let first = rng.pick(&[1, EDGE - 600]);
    first + rng.below(RECORDS + 1 - first)
}

fn holds(view: &Snapshot<()>, versions: &Versions, rng: &mut Rng) -> Result<()> {
    let is_right = |handle: u64, found: Option<Record<'_, (), ()>>| {
        let version = versions.get(&handle).copied().unwrap_or(0);
        agree(
            Class::Corrupt,
            format_args!("handle {handle} of a vast log"),
            found.map(|found| (found.handle.0, found.version.0, found.cost)),
            (handle <= RECORDS).then(|| (handle, version, cost(handle, version))),
        )
    };
    let absent = [RECORDS + 1, RECORDS + (1 << 16), 2 * EDGE, 2 * EDGE + 1, 1 << 40];
    let drawn = [(); 2000].map(|()| any_handle(rng));
    (versions.keys().copied().chain(drawn).chain(absent))
        .try_for_each(|handle| is_right(handle, view.resolve(Handle(handle))))?;
    let mut range = view.range(Handle(EDGE - 600)..);
    (EDGE - 600..=RECORDS + 1).try_for_each(|handle| is_right(handle, range.next()))
}

pub(super) fn check(policy: Policy, rng: &mut Rng) -> Result<()> {
    let mut log = Log::<()>::lossless(Config::new(256, 128)?.with_policy(policy));
    (1..=RECORDS).try_for_each(|handle| log.append((), cost(handle, 0), &[]).map(drop))?;
    let mut versions = Versions::new();
    // `Pending` comes last, so that `Log::check` has live records to count past the edge.
    for level in [FoldLevel::All, FoldLevel::Pending] {
        let (snapshot, then) = (log.snapshot(), versions.clone());
        for handle in [(); 600].map(|()| any_handle(rng)) {
            let version = versions.entry(handle).and_modify(|version| *version += 1).or_insert(1);
            log.supersede(Handle(handle), (), cost(handle, *version))?;
        }
        log.fold(level)?;
        holds(&snapshot, &then, rng)?;
    }
    holds(&log.snapshot(), &versions, rng)?;
    Ok(log.check()?)
}
