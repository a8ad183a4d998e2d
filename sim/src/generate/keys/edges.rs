//! Keys and values at the limits of their bytes and lengths.

use super::{Form, Mix, Move::*, Script, Style};

pub(crate) fn write(script: &mut Script) {
    script.set_length(script.length.min(40 + script.length / 4));
    script.restyle(&[Style::Extreme, Style::Extreme, Style::Chain, Style::Dense]);
    for (form, weight) in &mut script.values.forms {
        *weight = (*weight).max(if *form == Form::Longest { 40 } else { 300 });
    }
    script.values.bulk_left += script.rng.pick(&[0, 0, 200_000]);
    Mix::draw(script).with(&[List, Get], 300).with(&[Fold], 40).fill(script);
}
