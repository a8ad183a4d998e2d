//! Every parameter is drawn afresh for each seed. Each kind of operation is common in some seeds,
//! and absent from others.

use super::edges;
use super::payload::Costs;
use super::{Mix, Move, Script};
use crate::generate::swarm::{boost, reweigh};

pub(crate) fn write(script: &mut Script) {
    if script.shape.ops.is_none() {
        script.length = script.rng.between(1, script.length * 2);
    }
    reweigh(&mut script.rng, &mut script.payloads.forms, 60);
    boost(&mut script.rng, &mut script.payloads.forms, 1);
    script.payloads.costs = script.rng.pick(&[Costs::One, Costs::Paper, Costs::Wild]);
    script.max_refs = script.rng.zipf(12) - 1;
    script.max_tokens = script.rng.zipf(100) as usize;

    let mut mix = Mix::with_edit_rate(script.rng.unit()).times(&[Move::Write], 2);
    reweigh(&mut script.rng, &mut mix.weights, 24);
    // Some operations take time in proportion to the log, so only a short history has many.
    let boosts = if script.length < 1500 { 4 } else { 0 };
    boost(&mut script.rng, &mut mix.weights, boosts);
    let (style, few, mut sweep) = (script.rng.between(0, 5), script.rng.zipf(8), 0);
    mix.fill(script, |script| match style {
        0 => script.any_handle(),
        1 => script.rng.between(1, few),
        2 => script.handles.saturating_sub(script.rng.between(0, few)),
        3 => {
            sweep = sweep % script.handles.max(1) + few;
            sweep
        }
        4 => edges::aim(script),
        _ => script.handle_to_read(),
    });
}
