//! `surrealkv` 0.15 to 0.17: the calls that differ from the current version's.

#[path = "../../surrealkv/src/store.rs"]
mod store;
mod surrealkv_0;

use adapter::{Cursor, Error, Features, Limits, Options, Result, Selection, row};
use surrealkv::{ReadOptions, Transaction, Tree};
use surrealkv_0::{delete_range, no_upper_bound};

const LACKS: Features = Features::DELETE_RANGE.union(Features::SEEK).union(Features::SYNC);

fn limits() -> Limits {
    Limits::default()
}

fn tune(_: &mut surrealkv::Options, _: Options) {}

fn select<'a>(at: &'a Transaction, bounds: &ReadOptions, rows: &Selection) -> Result<Cursor<'a>> {
    Ok(Cursor::double_ended(at.range_with_options(bounds)?.map(|pair| Ok(row(pair?))), rows))
}

fn sync(_: &Tree) -> Result<()> {
    Err(Error::new("this version syncs only as it commits"))
}

/// Only a full memtable starts a compaction, so every level is a flush.
fn fold(tree: &Tree, _level: u8) -> Result<()> {
    Ok(tree.flush()?)
}

fn main() -> std::process::ExitCode {
    adapter::serve(store::SurrealKv::open)
}
