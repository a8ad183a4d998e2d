//! The passes that make a history plainer, and no longer.

use super::parts::{content, cursor, distinct_keys, keys, padded, read_token, references};
use super::plainer::{self, plain_text, plain_value};
use super::trials::Trials;
use crate::generate::writes::values;
use cascade_oracle::{Bytes, History, Op, Settings};
use std::collections::BTreeMap;

/// Keys are changed one at a time only when there are no more than this.
const FEW_KEYS: usize = 12;

/// Smaller settings fold sooner, and so need fewer operations to reach the same state.
pub(super) fn settings(trials: &mut Trials) {
    loop {
        let Settings { capacity, block, seed, .. } = trials.best.settings;
        let lower = |size: u64| {
            let sizes = [1, 2, size / 2, size.saturating_sub(1)];
            sizes.into_iter().filter(move |lower| (1..size).contains(lower))
        };
        let capacities = lower(capacity).map(|capacity| (capacity, block));
        let blocks = lower(block).map(|block| (capacity, block));
        let sizes = [(1, 1)].into_iter().chain(capacities).chain(blocks);
        let unseeded = (!trials.is_seeded).then(|| Settings::new(capacity, block));
        let all = sizes.map(|(c, b)| Settings::new(c, b).with_seed(seed)).chain(unseeded);
        let ops = trials.best.ops.clone();
        if trials
            .attempt_each(all.map(|lower| History::new(lower, ops.clone())), ops.len())
            .is_none()
        {
            return;
        }
    }
}

/// Changes to the whole history at once.
pub(super) fn wholesale(trials: &mut Trials) {
    let limits = trials.limits;
    trials.attempt_change(|ops| {
        let texts = ops.iter_mut().filter_map(content).map(|(text, _)| text);
        texts.zip(0..).for_each(|(text, index)| *text = plain_text(index));
        let mut renamed = BTreeMap::new();
        for (value, index) in ops.iter_mut().flat_map(values).zip(0..) {
            renamed.insert(std::mem::replace(value, plain_value(index, limits)), value.clone());
        }
        for op in ops {
            if let Op::Swap { expect: Some(expect), .. } = op.bare_mut() {
                *expect = renamed.get(expect).unwrap_or(expect).clone();
            }
        }
    });
    trials.attempt_change(|ops| {
        ops.iter_mut().filter_map(content).for_each(|(_, cost)| *cost = (*cost).min(1));
    });
    trials.attempt_change(|ops| ops.iter_mut().filter_map(references).for_each(Vec::clear));
    trials.attempt_change(|ops| number_from_one(ops));
    trials.attempt_change(|ops| spell_in_order(ops, limits.key[0]));
}

/// Numbers tokens, and cursors, in order of first use.
fn number_from_one(ops: &mut [Op]) {
    let renumber = |seen: &mut BTreeMap<u64, u64>, number: &mut u64| {
        let next = seen.len() as u64 + 1;
        *number = *seen.entry(*number).or_insert(next);
    };
    let (mut tokens, mut cursors) = Default::default();
    for op in ops {
        cursor(op).into_iter().for_each(|cursor| renumber(&mut cursors, cursor));
        if let Op::Snapshot { token } | Op::Release { token } = op {
            renumber(&mut tokens, token);
        } else if let Some(Some(token)) = read_token(op) {
            renumber(&mut tokens, token);
        }
    }
}

/// Renames the keys `a`, `b`, `c` and so on, which keeps their order and nothing else.
fn spell_in_order(ops: &mut [Op], least: usize) {
    let all = distinct_keys(ops);
    let width = all.len().saturating_sub(1).max(1).ilog(26) + 1;
    for key in ops.iter_mut().flat_map(keys) {
        let rank = all.partition_point(|other| other < key);
        let letters = (0..width).rev().map(|place| b'a' + (rank / 26_usize.pow(place) % 26) as u8);
        *key = padded(letters.collect(), least);
    }
}

/// Makes each operation, and then each key, as plain as it can be.
pub(super) fn each(trials: &mut Trials) {
    let mut index = 0;
    while index < trials.len() && !trials.is_spent() {
        let (ops, exact) = (trials.best.ops.clone(), trials.len() <= 6);
        let variants = plainer::variants(&ops[index], index, trials.limits, exact).into_iter();
        let with = |op| [&ops[..index], &[op], &ops[index + 1..]].concat();
        let changed = trials.attempt_each_ops(variants.map(with), ops.len()).is_some();
        index += usize::from(!changed && !delay_fault(trials, index));
    }
    while fewer_or_shorter_keys(trials) {}
}

/// Moves a fault past the next operation, and so closer to the file call that it fails.
fn delay_fault(trials: &mut Trials, index: usize) -> bool {
    let Some(&[Op::Fault(fault), ref next]) = trials.best.ops.get(index..index + 2) else {
        return false;
    };
    let can_pass = !fault.opening && !next.is_fault();
    can_pass
        && (0..=fault.skip.min(3)).any(|calls| {
            trials.attempt_change(|ops| {
                let mut later = fault;
                later.skip -= calls;
                ops[index] = Op::Fault(later);
                ops.swap(index, index + 1);
            })
        })
}

/// Cuts bytes from all the keys alike, or puts one key in the place of another or of a part of it.
fn fewer_or_shorter_keys(trials: &mut Trials) -> bool {
    let all = distinct_keys(&mut trials.best.ops);
    let mut rename = |new: &dyn Fn(&Bytes) -> Option<Bytes>| {
        trials.attempt_change(|ops| {
            for key in ops.iter_mut().flat_map(keys) {
                new(key).into_iter().for_each(|new| *key = new);
            }
        })
    };
    let cuts =
        |len: usize| [len / 2, len / 8, 1].into_iter().filter(move |cut| (1..len).contains(cut));
    let shortest = all.iter().map(|key| key.len()).min().unwrap_or(0);
    if cuts(shortest).any(|cut| rename(&|key| Some(key[cut..].into()))) {
        return true;
    }
    all.len() <= FEW_KEYS
        && all.iter().enumerate().any(|(rank, old)| {
            let parts = cuts(old.len()).flat_map(|cut| [&old[cut..], &old[..old.len() - cut]]);
            let lower = all[..rank].iter().rev().filter(|key| key.len() <= old.len()).cloned();
            let mut others = lower.chain(parts.map(Bytes::from));
            others.any(|new| rename(&|key| (key == old).then(|| new.clone())))
        })
}
