//! Lists and cursors of every kind, over rows that are being edited and folded.

use super::{Form, Mix, Move::*, Script};
use crate::generate::swarm;

pub(crate) fn write(script: &mut Script) {
    // With long rows, bounds fall on the edges of pages and blocks.
    if script.rng.chance(0.5) {
        swarm::scale(&mut script.values.forms, &[Form::Typical], 40);
    }
    let mix = Mix::draw(script).with(&[List, Advance], 400).with(&[Iterate], 60);
    mix.times(&[Delete, Snapshot], 2).fill(script);
}
