//! The passes that take operations out.

use super::renumber::without;
use super::trials::Trials;
use cascade_oracle::Op;
use std::collections::BTreeSet;
use std::ops::Range;

/// Tries without what each of `removals` picks out by position, as far as the first that leaves a
/// failing history. Returns the position of that among them.
pub(super) fn attempt_each<R: Fn(usize) -> bool>(
    trials: &mut Trials,
    removals: impl Iterator<Item = R>,
) -> Option<usize> {
    let (ops, longest) = (trials.best.ops.clone(), trials.len().checked_sub(1)?);
    trials.attempt_each_ops(removals.map(|removed| without(&ops, removed)), longest)
}

fn within(span: Range<usize>) -> impl Fn(usize) -> bool {
    move |index| span.contains(&index)
}

/// Most reads play no part in a failure, so this tries without each kind of operation as a whole.
pub(super) fn kinds(trials: &mut Trials) {
    let mut kinds = Vec::from_iter(BTreeSet::from_iter(trials.best.ops.iter().map(Op::name)));
    loop {
        let names = &Vec::from_iter(trials.best.ops.iter().map(Op::name));
        let of_kind = |&kind| move |index: usize| names[index] == kind && index + 1 < names.len();
        let Some(gone) = attempt_each(trials, kinds.iter().map(of_kind)) else { return };
        kinds.drain(..=gone);
    }
}

/// Tries without each half, each quarter and so on, until there are over `most` pieces.
pub(super) fn chunks(trials: &mut Trials, most: usize) {
    let mut size = trials.len().div_ceil(2);
    while size > 0 && trials.len() / size <= most {
        let mut first = 0;
        loop {
            let starts = (first..trials.len()).step_by(size);
            let chunks = starts.map(|start| within(start..start + size));
            let Some(gone) = attempt_each(trials, chunks) else { break };
            first += gone * size;
        }
        size = if size == 1 { 0 } else { size.div_ceil(2) };
    }
}

/// Removes a few operations at once, for those that can only go together, such as two that keep a
/// parity, or a write with its fold.
pub(super) fn few(trials: &mut Trials) {
    let len = trials.len();
    let runs =
        [4, 3, 2].into_iter().flat_map(|size| (size..len).map(move |end| within(end - size..end)));
    let pair = |first| (0..first).map(move |second| move |index| index == first || index == second);
    if len <= 200 && attempt_each(trials, runs).is_none() && len <= 24 {
        attempt_each(trials, (0..len).flat_map(pair));
    }
}

/// Tries one fold in place of writes that only serve to push a record down the tiers.
pub(super) fn for_folds(trials: &mut Trials) {
    let (best, len) = (trials.best.ops.clone(), trials.len());
    let starts =
        |size: usize| (1..len.saturating_sub(size).min(60)).map(move |start| (start, size));
    let folded = [16, 8, 4, 3, 2].into_iter().flat_map(starts).map(|(start, size)| {
        let mut ops = best.clone();
        ops.insert(start, Op::Fold { level: 1 });
        without(&ops, within(start + 1..start + size + 1))
    });
    trials.attempt_each_ops(folded, len.saturating_sub(1));
}
