//! A store grown until its tree is several levels deep, then emptied, and grown again. Splits,
//! merges and the collapse of a root happen nowhere else.

use super::{Form, Mix, Move::*, Script, Style};
use cascade_oracle::{Bytes, Features, Op, Selection};

pub(crate) fn write(script: &mut Script) {
    script.restyle(&[Style::Ascending, Style::Descending, Style::Huge, Style::Huge]);
    // Long rows make for a small fan-out, and so for depth.
    script.values.typical = 40 * script.rng.zipf(50);
    script.values.bulk_left += script.rng.pick(&[0, 100, 300]) * script.length.min(4000) as usize;
    if script.rng.chance(0.7) {
        let typical = script.values.forms.iter_mut().filter(|(form, _)| *form == Form::Typical);
        typical.for_each(|(_, weight)| *weight = 20_000);
    }
    let mix = Mix::draw(script).with(&[Get, List], 900).with(&[Fold, Snapshot], 60);
    let mut is_first = true;
    while script.has_room() {
        // The first tree is the largest, and is deleted completely while the history has room left.
        let whole = std::mem::take(&mut is_first);
        let fewest = script.length / if whole { 3 } else { 8 };
        let rows = script.rng.between(fewest, script.length * 2 / 5).max(1);
        let keys = (0..rows).map(|_| script.target(false)).collect();
        sweep(script, &mix, keys, false, whole);
        let deleted = keys_to_delete(script, whole);
        match deleted.iter().min().zip(deleted.iter().max()) {
            Some((from, to)) if !whole && script.rng.chance(0.25) => {
                script.push(Op::DeleteRange { from: from.clone(), to: to.clone() });
            }
            _ => sweep(script, &mix, deleted, true, whole),
        }
    }
}

/// The keys to delete, in the order to delete them: all, all but a few, or a part.
fn keys_to_delete(script: &mut Script, whole: bool) -> Vec<Bytes> {
    let mut keys: Vec<Bytes> = script.rehearsal.keys(&Selection::default()).cloned().collect();
    match script.rng.between(0, 3) {
        0 => {}
        1 => keys.reverse(),
        2 => script.rng.shuffle(&mut keys),
        _ => {
            let start = script.rng.index(keys.len() + 1);
            keys.rotate_left(start);
        }
    }
    if !whole && script.rng.chance(0.6) {
        let spared = script.rng.zipf(keys.len() as u64) as usize;
        keys.truncate(keys.len().saturating_sub(spared));
    }
    keys
}

/// Puts or deletes the keys: singly, in batches, or in one transaction. A `whole` sweep is
/// neither rolled back nor mixed with other writes.
fn sweep(script: &mut Script, mix: &Mix, keys: Vec<Bytes>, deleting: bool, whole: bool) {
    let inside = script.rng.chance(if deleting { 0.6 } else { 0.4 }) && script.push(Op::Begin);
    let batched = script.features.contains(Features::BATCH) && script.rng.chance(0.3);
    let (size, others) = (script.rng.zipf(200) as usize, script.rng.pick(&[0.0, 0.0, 0.05, 0.2]));
    if deleting && !script.features.contains(Features::DELETE) {
        keys.iter().take(size).for_each(|_| mix.step(script));
    } else {
        for chunk in keys.chunks(if batched { size } else { 1 }) {
            match (batched, deleting) {
                (true, _) => script.batch_of(chunk.to_vec(), f64::from(u8::from(deleting))),
                (_, true) => script.delete(chunk[0].clone()),
                (_, false) => script.put(chunk[0].clone()),
            }
            if script.rng.chance(others) {
                if whole { script.get() } else { mix.step(script) }
            }
        }
    }
    script.list();
    if inside {
        let commit = (whole && !deleting) || script.rng.chance(0.8);
        script.end(commit);
    }
    (0..script.rng.zipf(20)).for_each(|_| mix.step(script));
}
