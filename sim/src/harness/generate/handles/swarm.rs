//! Swarm testing: each seed leaves some moves out altogether and overdoes others. A tidy mix never
//! goes long without a fold, or does nothing but fold.

use super::edges;
use super::mix::{Mix, Move};
use super::payload::Costs;
use super::script::Script;
use crate::harness::generate::dice::Dice;

/// Leaves out a third of the choices but the first, and scales the rest up to `most` times.
fn reweigh<T>(dice: &mut Dice, weights: &mut [(T, u32)], most: u64) {
    for (_, weight) in &mut weights[1..] {
        *weight *= if dice.chance(1.0 / 3.0) { 0 } else { dice.zipf(most) as u32 };
    }
}

pub(crate) fn write(script: &mut Script) {
    if script.shape.ops.is_none() {
        script.length = script.dice.between(1, script.length * 2);
    }
    reweigh(&mut script.dice, &mut script.payloads.forms, 60);
    script.payloads.costs = script.dice.pick(&[Costs::One, Costs::Paper, Costs::Wild]);
    script.max_refs = script.dice.zipf(12) - 1;
    script.max_tokens = script.dice.zipf(100) as usize;

    let mut mix = Mix::with_edit_rate(script.dice.unit()).times(&[Move::Write], 2);
    reweigh(&mut script.dice, &mut mix.weights, 24);
    let (style, few, mut sweep) = (script.dice.between(0, 5), script.dice.zipf(8), 0);
    mix.play(script, |script| match style {
        0 => script.any_handle(),
        1 => script.dice.between(1, few),
        2 => script.handles.saturating_sub(script.dice.between(0, few)),
        3 => {
            sweep = sweep % script.handles.max(1) + few;
            sweep
        }
        4 => edges::aim(script),
        _ => script.handle_to_read(),
    });
}
