//! Escapes from a local minimum: a history that is still long, though no operation can be removed.
//!
//! Such a history often reaches by bulk what another reaches directly: a hundred rows fill a page
//! that three long ones would, or force a flush that a fold would. A detour changes the history
//! without shortening it, and is kept only if removing operations then gives a shorter one.

use super::parts::{self, content, distinct_keys};
use super::remove;
use super::renumber::without;
use super::trials::Trials;
use crate::generate::random::Rng;
use crate::generate::writes::{is_write, values};
use cascade_oracle::{History, Limits, Op, Settings};

/// A history this short is left as it is.
const SHORT: usize = 4;
/// Random candidates tried for each operation beyond `SHORT`, and the most tried in all.
const TRIES_EACH: usize = 40;
const MOST_TRIES: usize = 1200;

type Change<'a> = &'a dyn Fn(&mut Vec<Op>);

/// Tries each wholesale change that could stand in for many operations.
pub(super) fn reshape(trials: &mut Trials) -> bool {
    let (start, limits) = (trials.len(), trials.limits);
    let inflate = |length| move |ops: &mut Vec<Op>| inflate(ops, length, limits);
    let fold_each = |level| move |ops: &mut Vec<Op>| fold_after_writes(ops, level);
    let changes: [Change<'_>; 6] =
        [&inflate(1000), &inflate(3000), &inflate(20_000), &fold_each(0), &fold_each(1), &unbatch];
    for change in changes.into_iter().filter(|_| start > SHORT) {
        let before = trials.best.clone();
        let mut ops = before.ops.clone();
        change(&mut ops);
        if ops.len() <= 4 * start && trials.attempt_ops(ops, usize::MAX) {
            remove::chunks(trials, 32);
            keep_if_shorter(trials, before);
        }
    }
    trials.len() < start
}

/// Goes back to `before`, unless the detour has led to something shorter.
fn keep_if_shorter(trials: &mut Trials, before: History) -> bool {
    let is_shorter = trials.len() < before.ops.len();
    if !is_shorter {
        trials.best = before;
    }
    is_shorter
}

/// Makes each write at least `length` bytes that hardly compress, as far as a few megabytes go.
fn inflate(ops: &mut [Op], length: usize, limits: Limits) {
    let (mut rng, mut left) = (Rng::new("inflate", 0), (4 << 20) / length);
    let mut filler = |has: usize, most: usize| {
        left = left.saturating_sub(1);
        let count = if left == 0 { 0 } else { length.min(most).saturating_sub(has) };
        rng.bytes(count).into_iter().map(|byte| b'0' + byte % 64)
    };
    for op in ops {
        for value in values(op) {
            let filler = filler(value.len(), limits.value[1]);
            *value = value.iter().copied().chain(filler).collect::<Vec<u8>>().into();
        }
        if let Some((text, _)) = content(op) {
            let filler = filler(text.len(), usize::MAX).map(char::from);
            *text = text.chars().chain(filler).collect::<String>().into();
        }
    }
}

fn fold_after_writes(ops: &mut Vec<Op>, level: u8) {
    if ops.len() <= 200 {
        let fold = |op: &Op| is_write(op).then_some(Op::Fold { level });
        *ops = ops.iter().flat_map(|op| [op.clone()].into_iter().chain(fold(op))).collect();
    }
}

fn unbatch(ops: &mut Vec<Op>) {
    let single = |(key, value)| match value {
        Some(value) => Op::Put { key, value },
        None => Op::Delete { key },
    };
    let split = ops.drain(..).flat_map(|op| match op {
        Op::Batch { writes } => writes.into_iter().map(single).collect(),
        other => vec![other],
    });
    *ops = split.collect();
}

/// A seeded random search for a shorter history, among neighbours of this one and among small ones
/// made of the same operations. It also moves to a failing neighbour of the same length.
pub(super) fn random_search(trials: &mut Trials) -> bool {
    let before = trials.best.clone();
    let len = before.ops.len();
    let mut rng = Rng::new("roam", len as u64);
    for round in 0..(len.saturating_sub(SHORT) * TRIES_EACH).min(MOST_TRIES) {
        if trials.is_spent() || trials.len() < len {
            break;
        }
        if round % 2 == 0 || len > 200 {
            let candidate = resampled(&mut rng, &before);
            if trials.attempt(&candidate, len.min(40) * 3 / 2) {
                remove::chunks(trials, usize::MAX);
                keep_if_shorter(trials, before.clone());
            }
        } else {
            let candidate = neighbour(&mut rng, &trials.best);
            trials.attempt(&candidate, len);
        }
    }
    keep_if_shorter(trials, before)
}

/// A short history of this one's operations, in any order, on a few of its keys or handles.
fn resampled(rng: &mut Rng, history: &History) -> History {
    let length = rng.between(6, (2 * history.ops.len() as u64).min(40));
    let (few, folds) = (rng.between(1, 4), rng.pick(&[0.0, 0.3, 0.5]));
    let mut ops: Vec<Op> = (0..length)
        .map(|_| match rng.chance(folds) {
            true => Op::Fold { level: rng.pick(&[0, 0, 0, 1, 2]) },
            false => history.ops[rng.index(history.ops.len())].clone(),
        })
        .chain(history.ops.last().cloned())
        .collect();
    let mut keys = distinct_keys(&mut ops);
    rng.shuffle(&mut keys);
    keys.truncate(few as usize);
    let mut handles = 0;
    for (op, step) in ops.iter_mut().zip(0..) {
        parts::keys(op).into_iter().for_each(|key| *key = keys[rng.index(keys.len())].clone());
        parts::references(op).into_iter().for_each(Vec::clear);
        // A stale answer shows only if no two writes are alike.
        for value in values(op).into_iter().filter(|value| !value.is_empty()) {
            *value = [&[b'A' + step], &value[1..]].concat().into();
        }
        if let Some((payload, _)) = content(op) {
            let (handle, payload) = (rng.between(1, few), payload.clone());
            *op =
                if handle > handles { Op::append(payload) } else { Op::supersede(handle, payload) };
            handles += u64::from(handle > handles);
        } else if let Some(handle) = parts::handle(op) {
            *handle = rng.between(1, handles);
        }
    }
    History::new(history.settings, ops)
}

/// The history with one thing changed and, more often than not, a few operations gone.
fn neighbour(rng: &mut Rng, history: &History) -> History {
    let History { mut settings, mut ops, .. } = history.clone();
    let [here, there] = [(); 2].map(|()| rng.index(ops.len()));
    match rng.between(0, 5) {
        0 => ops.swap(here, here.saturating_sub(1)),
        1 => ops[here..=there.max(here)].rotate_left(1),
        2 => ops.insert(here, Op::Fold { level: rng.between(0, 2) as u8 }),
        3 => settings = Settings::new(rng.zipf(64), rng.zipf(64)).with_seed(settings.seed),
        _ => {
            let all = distinct_keys(&mut ops);
            for key in parts::keys(&mut ops[here]) {
                *key = all[rng.index(all.len())].clone();
            }
            if let Some(handle) = parts::handle(&mut ops[here]) {
                *handle = rng.between(1, handle.saturating_add(1));
            }
        }
    }
    let start = rng.index(ops.len());
    let removed = start..start + rng.pick(&[0, 1, 1, 2, 3]);
    History::new(settings, without(&ops, |index| removed.contains(&index)))
}
