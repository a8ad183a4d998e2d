//! No bias. The mix and the style of keys are drawn again now and then, as a real load changes.

use super::space::STYLES;
use super::{Mix, Script};

pub(crate) fn write(script: &mut Script) {
    let mut mix = Mix::draw(script);
    let change = script.rng.between(0, 3) as f64 / script.length as f64;
    while script.has_room() {
        mix.step(script);
        if script.rng.chance(change) {
            mix = Mix::draw(script);
        }
        if script.rng.chance(change / 2.0) {
            script.restyle(&STYLES);
        }
    }
}
