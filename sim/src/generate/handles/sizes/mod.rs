//! The quantities of a store of handles, and the climbs of those that only it has.

mod moves;

use super::Script;
use crate::generate::sizes::climbs::{self, Background};
use crate::generate::sizes::{Moves, Quantity, held, share, write};
use cascade_oracle::Op;

pub(crate) fn lengths(script: &mut Script) {
    let quantities = [
        Quantity::new(climbs::bytes, [20, 23, 23]).per_operation(1024),
        Quantity::new(references, [11, 16, 19]).per_operation(16),
        Quantity::new(climbs::reads, [8, 14, 17]),
        Quantity::new(referrers, [8, 13, 17]),
    ];
    write(script, script.seed, &quantities);
}

pub(crate) fn held(script: &mut Script) {
    let quantities = [
        Quantity::new(held::tokens, [8, 11, 14]),
        Quantity::new(held::cursors, [7, 10, 14]),
        Quantity::new(held::age, [9, 16, 20]),
        Quantity::new(held::turnover, [9, 16, 19]),
    ];
    write(script, script.seed, &quantities);
}

pub(crate) fn counts(script: &mut Script) {
    let quantities = [
        Quantity::new(climbs::rows, [10, 17, 20]),
        Quantity::new(live_set, [8, 15, 18]),
        Quantity::new(climbs::folds, [8, 12, 16]),
        Quantity::new(climbs::versions, [9, 16, 20]),
        Quantity::new(climbs::reopens, [4, 8, 12]),
    ];
    write(script, script.seed, &quantities);
}

/// References from one record: to a run, to any records, or to one record again and again.
fn references(script: &mut Script, height: u64) {
    let targets = script.rng.zipf(height.min(script.room() / 4).min(2048));
    script.add(targets);
    let refer = |script: &mut Script, count: u64| {
        let (handles, start, style) = (script.handles, script.any_handle(), script.rng.index(4));
        let refs = (0..count).map(|index| match style {
            0 => 1 + (start + index) % handles,
            1 => handles - index % handles,
            2 => start,
            _ => script.any_handle(),
        });
        let refs = refs.collect();
        script.append_referring(refs);
    };
    let count = share(&mut script.rng, script.handles);
    refer(script, count);
    climbs::lengthen(script, [height.min(8), height], refer);
}

/// References to one record, from records that may also form one long chain.
fn referrers(script: &mut Script, height: u64) {
    let (hub, is_chain) = (Background::new(script).favourite, script.rng.chance(0.5));
    climbs::repeat(script, height, true, |script| {
        let before = is_chain.then_some(script.handles);
        script.append_referring([hub].into_iter().chain(before).collect());
    });
    script.overwrite(&hub);
    for handle in [hub, script.handles] {
        script.ops.push(Op::Window { handle, budget: u32::MAX.into(), token: None });
    }
}

/// Hot records, records in a block, or both. Some share of them is edited before they fold.
fn live_set(script: &mut Script, height: u64) {
    let [capacity, block] = [(); 2].map(|()| height + script.rng.between(0, 2) - 1);
    let settings = &mut script.settings;
    match script.rng.between(0, 3) {
        0 => settings.capacity = capacity,
        1 => settings.block = block,
        _ => (settings.capacity, settings.block) = (capacity, block),
    }
    let (capacity, block) = (settings.capacity, settings.block);
    // A fold that is asked for would empty the block, so there is none until it has filled.
    for edge in [capacity, capacity + block] {
        for count in edge - 1..=edge + 1 {
            climbs::fill_to(script, count);
            let place = script.rng.pick(&[1, count]);
            script.read_near(&place);
            match script.rng.between(0, 3) {
                0 => script.snapshot(),
                1 => script.restart(),
                _ => {}
            }
        }
    }
    let edited = share(&mut script.rng, height.min(2048));
    script.edit_run(edited);
    let place = script.last_written();
    script.follow_fully(&place, true);
}
