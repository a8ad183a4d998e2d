//! Shows a fuzzer the named situations that a history reaches, so that it keeps inputs for them.
//!
//! A fuzzer sees only which code runs, and how often. So each situation has a function of its own.

use crate::{History, Situations};
use std::hint::black_box;

#[inline(never)]
fn mark<const SITUATION: usize>() {
    black_box(SITUATION);
}

macro_rules! marks {
    ($($eight:literal)*) => {
        &[$(
            mark::<{ 8 * $eight }>, mark::<{ 8 * $eight + 1 }>, mark::<{ 8 * $eight + 2 }>,
            mark::<{ 8 * $eight + 3 }>, mark::<{ 8 * $eight + 4 }>, mark::<{ 8 * $eight + 5 }>,
            mark::<{ 8 * $eight + 6 }>, mark::<{ 8 * $eight + 7 }>,
        )*]
    };
}

const MARKS: &[fn()] = marks!(0 1 2 3 4 5 6 7);

pub(super) fn show_as_coverage(history: &History, mut situations: Situations) {
    for op in &history.ops {
        situations.observe(op);
    }
    for ((_, count), mark) in situations.counts().zip(MARKS) {
        (0..count.min(4)).for_each(|_| black_box(mark)());
    }
}
