//! The passes that take operations out.

use super::renumber::without;
use super::trials::Trials;
use cascade_oracle::Op;

fn attempt_without(trials: &mut Trials, removed: impl Fn(usize) -> bool) -> bool {
    trials.len() > 0
        && !trials.is_spent()
        && trials.attempt_ops(without(&trials.best.ops, removed), trials.len() - 1)
}

/// Most reads play no part in a failure, so this tries without each kind of operation as a whole.
pub(super) fn kinds(trials: &mut Trials) {
    let mut kinds: Vec<&str> = trials.best.ops.iter().map(Op::name).collect();
    kinds.sort_unstable();
    kinds.dedup();
    for kind in kinds {
        let is_kind: Vec<bool> = trials.best.ops.iter().map(|op| op.name() == kind).collect();
        attempt_without(trials, |index| is_kind[index] && index + 1 < is_kind.len());
    }
}

/// Tries without each half, each quarter and so on, until there are over `most` pieces.
pub(super) fn chunks(trials: &mut Trials, most: usize) {
    let mut size = trials.len().div_ceil(2);
    while size > 0 && trials.len() / size <= most {
        let mut start = 0;
        while start < trials.len() {
            if !attempt_without(trials, |index| (start..start + size).contains(&index)) {
                start += size;
            }
        }
        size = if size == 1 { 0 } else { size.div_ceil(2) };
    }
}

/// Removes a few operations at once, for those that can only go together, such as two that keep a
/// parity, or a write with its fold.
pub(super) fn few(trials: &mut Trials) {
    let len = trials.len();
    let mut runs =
        [4, 3, 2].into_iter().flat_map(|size| (size..len).map(move |end| end - size..end));
    let mut pairs = (0..len).flat_map(|first| (0..first).map(move |second| [first, second]));
    let _ = (len <= 200 && runs.any(|run| attempt_without(trials, |index| run.contains(&index))))
        || (len <= 24 && pairs.any(|pair| attempt_without(trials, |index| pair.contains(&index))));
}

/// Tries one fold in place of writes that only serve to push a record down the tiers.
pub(super) fn for_folds(trials: &mut Trials) {
    let len = trials.len();
    let starts =
        |size: usize| (1..len.saturating_sub(size).min(60)).map(move |start| (start, size));
    [16, 8, 4, 3, 2].into_iter().flat_map(starts).any(|(start, size)| {
        let mut ops = trials.best.ops.clone();
        ops.insert(start, Op::Fold { level: 1 });
        let ops = without(&ops, |index| (start + 1..=start + size).contains(&index));
        trials.attempt_ops(ops, len - 1)
    });
}
