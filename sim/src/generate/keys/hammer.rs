//! One key written over and over, so that its versions fill blocks and outgrow counters.

use super::{Mix, Move::*, Script};

pub(crate) fn write(script: &mut Script) {
    script.max_tokens = script.rng.zipf(40) as usize;
    let (hot, others) = (script.target(false), script.rng.pick(&[0.1, 0.3, 0.6]));
    let deleting = script.rng.pick(&[0.0, 0.0, 0.1, 0.5]);
    let mix = Mix::draw(script).times(&[Snapshot], 10).times(&[Fold], 3).with(&[Get], 900);
    while script.has_room() {
        if script.rng.chance(others) {
            mix.step(script);
        } else if script.rng.chance(deleting) {
            script.delete(hot.clone());
        } else {
            script.put(hot.clone());
        }
    }
}
