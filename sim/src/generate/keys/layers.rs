//! A few keys, put and deleted between folds, snapshots and reopens, so that they come in every
//! order and each key's versions lie scattered over the tiers.

use super::{Form, Mix, Move::*, Script, Style};
use crate::generate::swarm;

pub(crate) fn write(script: &mut Script) {
    // Folds and reopens are slow, and a few of them in a row are enough to show a bug.
    script.set_length(script.length.min(20 + script.length / 8));
    script.restyle(&[Style::Tiny, Style::Tiny, Style::Dense]);
    if script.rng.chance(0.5) {
        swarm::scale(&mut script.values.forms, &[Form::Typical, Form::Edge, Form::Large], 20);
    }
    let mut mix = Mix::draw(script).with(&[Fold], 500).with(&[Get], 600);
    for upkeep in [Delete, DeleteRange, Snapshot, Reopen] {
        mix = mix.with(&[upkeep], script.rng.pick(&[0, 100, 400]));
    }
    mix.fill(script);
}
