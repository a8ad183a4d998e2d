//! Measures a built-in design on a history by itself, apart from the run that checks it.
//!
//! That run keeps a twin or an exact model in step, whose time would count as the design's own. It
//! also reads statistics only where the history happens to ask, and under one policy.

use super::Profile;
use super::bucket::{Bucket, IndexTracker};
use cascade_oracle::{Checker, Design, Exchange, History, Op, Settings, Situations};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The log under each of its fold policies, in the order of their names.
const POLICIES: [&str; 2] = ["cascade", "cascade-paper"];
/// The designs of the log that a campaign over all its forms times side by side.
const TIMED: [&str; 3] = ["cascade", "cascade-paper", "disk"];

/// Histories differ in length, capacity and block size, and each of those moves the index as much
/// as edits do. So they are compared on their first so many writes, with one capacity.
pub(crate) const COMMON_WRITES: usize = 1000;
pub(crate) const COMMON_CAPACITY: u64 = 32;
const COMMON_BLOCKS: [u64; 3] = [4, 16, 64];

/// The time of each request in each design of the log. Those with no design named are the first's.
pub(crate) fn times_side_by_side(history: &History, stop: &dyn Fn() -> bool) -> Profile {
    let designs = TIMED.into_iter().filter_map(Design::named);
    let each: Vec<_> =
        designs.map(|design| (design.name(), times(design, history, stop))).collect();
    let mut profile = each[0].1.clone();
    each.iter().for_each(|(design, own)| profile.add_times_of(design, own));
    profile
}

/// The time of each request.
pub(crate) fn times(design: Design, history: &History, stop: &dyn Fn() -> bool) -> Profile {
    let (mut profile, mut situations) = (Profile::default(), Situations::new(history.settings));
    let mut watcher = |exchange: Exchange<'_>| {
        if !exchange.audit {
            profile.note_time(&exchange, situations.observe(exchange.op));
        }
    };
    let checker = Checker::new().timed(true).stop_when(stop).watch(&mut watcher);
    checker.run(&mut *design.build(), history);
    profile
}

/// What the history's writes and folds make of the index under each policy, and what its first
/// [`COMMON_WRITES`] make of it, if it has so many.
pub(crate) fn policies(history: &History, stop: &dyn Fn() -> bool) -> Vec<Bucket> {
    let mut buckets = Vec::new();
    for design in POLICIES.into_iter().filter_map(Design::named) {
        let follow = |settings, is_common| {
            // A panic is for the checked run to report.
            let run = || follow(design, &history.ops, settings, is_common, stop);
            catch_unwind(AssertUnwindSafe(run)).ok()?
        };
        let blocks = COMMON_BLOCKS.into_iter().filter(|_| history.ops.len() >= COMMON_WRITES);
        buckets.extend(follow(history.settings, false));
        buckets
            .extend(blocks.filter_map(|block| follow(Settings::new(COMMON_CAPACITY, block), true)));
    }
    buckets
}

fn follow(
    design: Design,
    ops: &[Op],
    settings: Settings,
    is_common: bool,
    stop: &dyn Fn() -> bool,
) -> Option<Bucket> {
    let (mut log, mut tracker) = (design.build(), IndexTracker::default());
    log.open(settings).ok()?;
    let changes = ops.iter().filter(|op| match op {
        Op::Fold { .. } => !is_common,
        _ => matches!(op, Op::Append { .. } | Op::Supersede { .. }),
    });
    let is_done = |tracker: &IndexTracker| tracker.writes == COMMON_WRITES as u64;
    for (op, step) in changes.zip(0_u64..) {
        if step % 4096 == 0 && stop() {
            return None;
        }
        if log.apply(op).is_ok() && tracker.note_served(op) {
            tracker.note_reading(log.stats().ok()?, false);
        }
        if is_common && is_done(&tracker) {
            break;
        }
    }
    tracker.note_reading(log.stats().ok()?, !is_common || is_done(&tracker));
    let mut bucket = tracker.finish(design.name(), settings, None, &log.footprint()?.runs)?;
    bucket.traits.common = is_common;
    bucket.traits.aged |= is_common;
    Some(bucket)
}
