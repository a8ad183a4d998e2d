//! Which probes a request gets. They are drawn from the request alone, never from its place in the
//! history, so a trace replays them and removing other requests leaves them as they were.

use crate::{Op, scramble};

pub(super) struct Draws(u64);

impl Draws {
    pub(super) fn new(first: u64, second: u64) -> Self {
        Self(scramble(first) ^ second)
    }

    /// The draws of an update.
    pub(super) fn of(op: &Op) -> Self {
        match op {
            Op::Append { payload, cost, .. } | Op::Supersede { payload, cost, .. } => {
                let ending = payload.bytes().rev().take(8);
                Self::new(ending.fold(0, |word, byte| word << 8 | u64::from(byte)), (*cost).into())
            }
            Op::Fold { level } => Self::new(0, (*level).into()),
            _ => Self::new(0, 0),
        }
    }

    /// A number in `0..end`.
    pub(super) fn below(&mut self, end: u64) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        scramble(self.0) % end
    }

    pub(super) fn one_in(&mut self, many: u64) -> bool {
        self.below(many) == 0
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }
}
