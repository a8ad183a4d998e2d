//! How often each kind of operation, or move, is generated.

use super::script::Script;
use crate::generate::swarm;
use cascade_oracle::Op;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Write,
    Resolve,
    Range,
    Window,
    Fold,
    Snapshot,
    Release,
    Scan,
    Next,
    Close,
    Stats,
    Invalid,
    Reopen,
}

#[derive(Clone, Copy)]
pub(super) struct Mix {
    pub(super) weights: [(Move, u32); 13],
    /// The share of writes that are edits, unless the caller has fixed it.
    pub(super) edit_rate: f64,
}

impl Mix {
    /// Half writes, most of the rest reads, and a little of everything else.
    pub(super) fn with_edit_rate(edit_rate: f64) -> Self {
        use Move::*;
        let weights = [
            (Write, 1000),
            (Resolve, 700),
            (Range, 100),
            (Window, 6),
            (Fold, 24),
            (Snapshot, 24),
            (Release, 12),
            (Scan, 16),
            (Next, 50),
            (Close, 8),
            (Stats, 40),
            (Invalid, 6),
            (Reopen, 1),
        ];
        Self { weights, edit_rate }
    }

    pub(super) fn times(mut self, moves: &[Move], factor: u32) -> Self {
        swarm::scale(&mut self.weights, moves, factor);
        self
    }

    /// Generates one move. If it is a write, `write` generates it.
    pub(super) fn step(&self, script: &mut Script, write: impl FnOnce(&mut Script)) {
        let drawn =
            if script.only_writes { Move::Write } else { script.rng.weighted(&self.weights) };
        match drawn {
            Move::Write => write(script),
            Move::Resolve => script.resolve(),
            Move::Range => script.range(),
            Move::Window => script.window(),
            Move::Fold => script.fold(),
            Move::Snapshot => script.snapshot(),
            Move::Release => script.release(),
            Move::Scan => script.scan(),
            Move::Next => script.next(),
            Move::Close => script.close(),
            Move::Stats => script.ops.push(Op::Stats),
            Move::Invalid => script.invalid_write(),
            Move::Reopen => script.reopen(),
        }
    }

    /// Fills the script, aiming each edit at the handle that `aim` picks.
    pub(super) fn fill(&self, script: &mut Script, mut aim: impl FnMut(&mut Script) -> u64) {
        let edit_rate = script.shape.edit_rate.unwrap_or(self.edit_rate);
        while script.has_room() {
            self.step(script, |script| match script.rng.chance(edit_rate) {
                true => {
                    let handle = aim(script);
                    script.supersede(handle);
                }
                false => script.append(),
            });
        }
    }
}
