//! Batches and transactions that overwrite, delete and read their own writes.

use super::{Mix, Move::*, Script};

pub(crate) fn write(script: &mut Script) {
    let mix = Mix::draw(script).with(&[Transaction, Overwrite, Get], 400).with(&[Batch, List], 150);
    mix.times(&[Delete, DeleteRange], 3).fill(script);
}
