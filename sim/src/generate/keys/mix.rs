//! How often each kind of operation, or move, is generated.

use super::script::Script;
use crate::generate::swarm;
use cascade_oracle::Op;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Put,
    Overwrite,
    Get,
    Delete,
    DeleteRange,
    Batch,
    List,
    Iterate,
    Advance,
    Close,
    Transaction,
    Sync,
    Fold,
    Snapshot,
    Release,
    Reopen,
}

pub(super) struct Mix {
    weights: [(Move, u32); 16],
    /// The chance that a fold, a reopen or a transaction is followed by reads of the last writes.
    read_back_chance: f64,
}

impl Mix {
    /// Mostly puts and reads.
    pub(super) fn usual() -> Self {
        use Move::*;
        let weights = [
            (Put, 900),
            (Overwrite, 200),
            (Get, 300),
            (Delete, 120),
            (DeleteRange, 12),
            (Batch, 25),
            (List, 70),
            (Iterate, 10),
            (Advance, 30),
            (Close, 4),
            (Transaction, 14),
            (Sync, 3),
            (Fold, 16),
            (Snapshot, 12),
            (Release, 6),
            (Reopen, 2),
        ];
        Self { weights, read_back_chance: 0.3 }
    }

    /// The same, with some moves left out and a few made common.
    pub(super) fn draw(script: &mut Script) -> Self {
        let mut weights = Self::usual().weights;
        swarm::reweigh(&mut script.rng, &mut weights, 6);
        // Some moves are slow in a real store, so only a short history is full of them.
        let boosts = if script.length < 400 { 3 } else { 0 };
        swarm::boost(&mut script.rng, &mut weights, boosts);
        Self { weights, read_back_chance: script.rng.pick(&[0.0, 0.3, 1.0]) }
    }

    /// Gives each of these moves at least so much weight, where a put has 900.
    pub(super) fn with(mut self, moves: &[Move], least: u32) -> Self {
        swarm::raise(&mut self.weights, moves, least);
        self
    }

    /// Multiplies the weights of these moves, so that any that the seed left out stay out.
    pub(super) fn times(mut self, moves: &[Move], factor: u32) -> Self {
        swarm::scale(&mut self.weights, moves, factor);
        self
    }

    pub(super) fn step(&self, script: &mut Script) {
        let chosen = script.rng.weighted(&self.weights);
        match chosen {
            Move::Put | Move::Overwrite => {
                let key = script.target(chosen == Move::Overwrite);
                script.put(key);
            }
            Move::Get => script.get(),
            Move::Delete => {
                let key = script.pick_key();
                script.delete(key);
            }
            Move::DeleteRange => script.delete_range(),
            Move::Batch => script.batch(),
            Move::List => script.list(),
            Move::Iterate => script.iterate(),
            Move::Advance => script.advance(),
            Move::Close => script.close(),
            Move::Transaction => self.transaction(script),
            Move::Sync => _ = script.push(Op::Sync),
            Move::Fold => script.fold(),
            Move::Snapshot => script.snapshot(),
            Move::Release => script.release(),
            Move::Reopen => script.reopen(),
        }
        if matches!(chosen, Move::Fold | Move::Reopen | Move::Transaction)
            && script.rng.chance(self.read_back_chance)
        {
            script.read_back();
        }
    }

    /// Some moves inside a transaction. The script drops those that are not allowed in one.
    fn transaction(&self, script: &mut Script) {
        if script.push(Op::Begin) {
            let most = if script.rng.chance(0.05) { 200 } else { 12 };
            (1..script.rng.zipf(most)).for_each(|_| self.step(script));
            let commit = script.rng.chance(0.65);
            script.end(commit);
        }
    }

    /// Fills the script.
    pub(super) fn fill(&self, script: &mut Script) {
        while script.has_room() {
            self.step(script);
        }
    }
}
