//! Measures a built-in design on a history by itself, apart from the run that checks it.
//!
//! That run keeps a twin or an exact model in step, whose time would count as the design's own. It
//! also reads statistics only where the history happens to ask, and under one policy.

use super::Profile;
use super::bucket::{Bucket, IndexTracker};
use cascade_oracle::{Checker, Design, Exchange, History, Op, Situations};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The log under each of its fold policies, in the order of their names.
const POLICIES: [&str; 2] = ["cascade", "cascade-paper"];

/// The time of each request.
pub(crate) fn times(design: Design, history: &History, stop: &dyn Fn() -> bool) -> Profile {
    let (mut profile, mut situations) = (Profile::default(), Situations::new(history.settings));
    let mut watcher = |exchange: Exchange<'_>| {
        let effect = match exchange.audit {
            true => situations.peek(exchange.op),
            false => situations.observe(exchange.op),
        };
        profile.note_time(&exchange, effect);
    };
    let checker = Checker::new().timed(true).stop_when(stop).watch(&mut watcher);
    checker.run(&mut *design.build(), history);
    profile
}

/// What the history's writes and folds make of the index under each policy.
pub(crate) fn policies(history: &History, stop: &dyn Fn() -> bool) -> Vec<Bucket> {
    // A panic is for the checked run to report.
    let follow = |design| catch_unwind(AssertUnwindSafe(|| follow(design, history, stop))).ok()?;
    POLICIES.into_iter().filter_map(Design::named).filter_map(follow).collect()
}

fn follow(design: Design, history: &History, stop: &dyn Fn() -> bool) -> Option<Bucket> {
    let (mut log, mut tracker) = (design.build(), IndexTracker::default());
    log.open(history.settings).ok()?;
    for ops in history.ops.chunks(4096) {
        if stop() {
            return None;
        }
        let changes =
            |op: &&Op| matches!(op, Op::Append { .. } | Op::Supersede { .. } | Op::Fold { .. });
        for op in ops.iter().filter(changes) {
            if log.apply(op).is_ok() && tracker.note_served(op) {
                tracker.note_reading(log.stats().ok()?, false);
            }
        }
    }
    tracker.note_reading(log.stats().ok()?, true);
    tracker.finish(design.name(), history.settings, None, &log.footprint()?.runs)
}
