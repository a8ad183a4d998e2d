//! `surrealkv` 0.17.1: the calls that differ from the current version's.

#[path = "../../surrealkv/src/store.rs"]
mod store;

use adapter::{Key, Result, Tuning};
use surrealkv::{Options, Transaction, Tree};

/// This version has no setting for the size of a table.
fn tune(_: &mut Options, _: Tuning) {}

fn rows(at: &Transaction, start: Key, end: Key) -> Result<store::Borrowed<'_>> {
    Ok(Box::new(at.range(start.to_vec(), end.to_vec())?.map(|row| Ok(row?))))
}

/// Only a full memtable starts a compaction in this version, so every level is a flush.
fn fold(tree: &Tree, _level: u8) -> Result<()> {
    Ok(tree.flush()?)
}

fn main() -> std::io::Result<()> {
    adapter::main::<store::SurrealKv>()
}
