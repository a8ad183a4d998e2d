//! Crashes like a history's own, for when a store's calls have moved.
//!
//! A fault counts calls, so a refactor, another thread or a shorter history can leave it just beside
//! the call that matters. Which sectors a power cut keeps shifts in the same way.

use cascade_oracle::{Fault, History, Op};

/// So many of a history's faults are moved, from the last.
const FAULTS: usize = 3;
/// So many other sets of unsynced changes are kept.
const LOSSES: u64 = 8;
/// So many of a request's first calls are struck, whatever their kind and file.
const FIRST_CALLS: u64 = 12;

fn moved(fault: Fault) -> Vec<Fault> {
    let with = |change: &dyn Fn(&mut Fault)| {
        let mut moved = fault;
        change(&mut moved);
        moved
    };
    if let Some(micros) = fault.micros {
        let scaled = |eighths| Some((micros / 8).max(1).saturating_mul(eighths));
        return [4, 16, 6, 12, 2, 32, 1].map(|by| with(&|one| one.micros = scaled(by))).into();
    }
    let skip = fault.skip;
    let near = (1..=3).flat_map(|by| [skip.saturating_sub(by), skip.saturating_add(by)]);
    let skips = [0, skip / 2].into_iter().chain(near).map(|skip| with(&|one| one.skip = skip));
    let other_side = with(&|one| one.late ^= one.kind.is_fatal());
    let any = |skip| with(&|one| (one.call, one.file, one.skip) = (None, None, skip));
    let mut all = Vec::new();
    for one in skips.chain([other_side]).chain((0..FIRST_CALLS).map(any)) {
        all.extend((one != fault && !all.contains(&one)).then_some(one));
    }
    all
}

/// Histories that differ from `history` in the call that one fault strikes, or in what its power
/// cuts keep. The nearest come first.
pub(crate) fn variations(history: &History) -> impl Iterator<Item = History> {
    let is_mixed = |op: &Op| matches!(op, Op::Recover(one) if (1..100).contains(&one.keep));
    let losses = if history.ops.iter().any(is_mixed) { LOSSES } else { 0 };
    let mut losses = (1..=losses).map(|shift| (None, shift));
    let faults = history.ops.iter().enumerate().rev().filter_map(|(at, op)| match op {
        Op::Fault(fault) => Some(moved(*fault).into_iter().map(move |fault| Some((at, fault)))),
        _ => None,
    });
    let mut changes = Vec::new();
    for fault in faults.take(FAULTS).flatten() {
        changes.extend(losses.next().into_iter().chain([(fault, 0)]));
    }
    changes.into_iter().chain(losses).map(|(fault, shift)| {
        let mut varied = history.clone();
        fault.into_iter().for_each(|(at, fault)| varied.ops[at] = Op::Fault(fault));
        for op in &mut varied.ops {
            if let Op::Recover(recovery) = op {
                recovery.seed = recovery.seed.wrapping_add(shift);
            }
        }
        varied
    })
}
