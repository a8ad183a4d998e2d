//! The quantities of a store of keys, and the climbs of those that only it has.

mod moves;

use super::Script;
use crate::generate::sizes::climbs::{self, Background};
use crate::generate::sizes::{Moves, Quantity, held, share, write};
use cascade_oracle::{Bytes, Features, Op};

pub(crate) fn lengths(script: &mut Script) {
    let quantities = [
        Quantity::new(value_bytes, [18, 22, 22]).per_operation(1024),
        Quantity::new(batches, [9, 15, 17]).per_operation(4).needing(Features::BATCH),
        Quantity::new(key_bytes, [14, 16, 16]).per_operation(1024),
        Quantity::new(climbs::reads, [8, 14, 17]).needing(Features::RANGE),
    ];
    write(script, script.seed, &quantities);
}

pub(crate) fn held(script: &mut Script) {
    let quantities = [
        Quantity::new(held::tokens, [7, 10, 12]).needing(Features::SNAPSHOT),
        Quantity::new(held::cursors, [7, 10, 12]).needing(Features::CURSOR),
        Quantity::new(transactions, [8, 14, 17]).needing(Features::TRANSACTION),
        Quantity::new(held::age, [7, 13, 17]).needing(Features::SNAPSHOT),
        Quantity::new(held::turnover, [7, 12, 17]).needing(Features::SNAPSHOT),
    ];
    write(script, script.seed, &quantities);
}

pub(crate) fn counts(script: &mut Script) {
    let quantities = [
        Quantity::new(climbs::rows, [10, 17, 20]),
        Quantity::new(deletions, [8, 15, 18]).needing(Features::DELETE),
        Quantity::new(climbs::versions, [8, 14, 17]),
        Quantity::new(climbs::folds, [5, 10, 13]),
        Quantity::new(climbs::reopens, [3, 7, 10]).needing(Features::REOPEN),
    ];
    write(script, script.seed, &quantities);
}

/// The height at which a climb of lengths passes `most`, unless `height` is lower.
fn within(height: u64, most: usize) -> u64 {
    height.min((most as u64).saturating_add(1).checked_next_power_of_two().unwrap_or(height)).max(2)
}

fn value_bytes(script: &mut Script, height: u64) {
    climbs::bytes(script, within(height, script.shape.limits.value[1]));
}

/// Bytes in a key. The keys differ at their start or only at their end.
fn key_bytes(script: &mut Script, height: u64) {
    let ([least, most], is_noise) = (script.shape.limits.key, script.rng.chance(0.3));
    let height = within(height, most);
    climbs::lengthen(script, [height.min(16), height], |script, length| {
        let length = (length as usize).clamp(least, most);
        for _ in 0..script.rng.zipf(6) {
            let mut key = if is_noise { script.rng.bytes(length) } else { vec![b'k'; length] };
            key.last_mut().into_iter().for_each(|last| *last = script.rng.bytes(1)[0]);
            script.put(key.into());
        }
    });
}

/// The keys for so many writes, and the chance that each is a deletion. They are new keys, keys that
/// lie side by side, or a few keys over and over.
fn writes(script: &mut Script, count: u64) -> (Vec<Bytes>, f64) {
    let (mut keys, deleting) = match script.rng.between(0, 5) {
        0..=2 => (Vec::new(), 0.0),
        3 | 4 => (script.run_of_keys(count), script.rng.pick(&[0.0, 0.5, 1.0])),
        _ => {
            let few = script.rng.zipf(4);
            (script.run_of_keys(few).into_iter().cycle().take(count as usize).collect(), 0.2)
        }
    };
    keys.extend((keys.len()..count as usize).map(|_| script.target(false)));
    (keys, deleting)
}

/// Makes groups of writes of each length, and then of some shares of all the keys.
fn groups(script: &mut Script, height: u64, write: fn(&mut Script, Vec<Bytes>, f64)) {
    let most = script.shape.limits.writes.unwrap_or(usize::MAX);
    let height = within(height, most);
    climbs::lengthen(script, [height.min(32), height], |script, length| {
        let (keys, deleting) = writes(script, length.min(most as u64));
        write(script, keys, deleting);
    });
    for deleting in [0.0, 1.0] {
        let count = share(&mut script.rng, script.rehearsal.key_count());
        let keys = script.run_of_keys(count.min(2 * height).min(most as u64));
        write(script, keys, deleting);
        let place = script.last_written();
        script.follow(&place, true);
    }
}

fn batches(script: &mut Script, height: u64) {
    groups(script, height, Script::batch_of);
}

/// Writes in one transaction, which reads them and then commits or rolls back.
fn transactions(script: &mut Script, height: u64) {
    groups(script, height, |script, keys, deleting| {
        script.push(Op::Begin);
        script.write_all(keys, deleting);
        let place = script.last_written();
        script.read_near(&place);
        let commit = script.rng.chance(0.7);
        script.end(commit);
    });
}

/// Keys deleted side by side, one by one or as a range: first a few, and last some share of all.
fn deletions(script: &mut Script, height: u64) {
    let background = Background::new(script);
    for total in [height / 16, height / 4, height + 2] {
        climbs::fill_to(script, total);
        script.follow(&background.favourite, true);
        let all = script.rehearsal.key_count();
        let count = if total > height {
            all - share(&mut script.rng, all.min(1))
        } else {
            share(&mut script.rng, all)
        };
        let keys = script.run_of_keys(count);
        let Some((first, last)) = keys.first().cloned().zip(keys.last().cloned()) else { continue };
        let past = script.space.fit([&last[..], &[0]].concat());
        if !(script.rng.chance(0.5)
            && script.push(Op::DeleteRange { from: first.clone(), to: past }))
        {
            script.write_all(keys, 1.0);
        }
        script.follow_fully(&first, true);
        script.read_run(2);
        script.overwrite(&last);
    }
}
