//! `surrealkv` 0.20 and 0.21: the calls that differ from the current version's.

#[path = "../../surrealkv/src/cursor.rs"]
mod cursor;
#[path = "../../surrealkv/src/store.rs"]
mod store;
mod surrealkv_0;

use adapter::{Features, Limits, Options, Result};
use cursor::select;
use surrealkv::Tree;
use surrealkv_0::{delete_range, no_upper_bound};

const LACKS: Features = Features::DELETE_RANGE;

/// A transaction must fit in one memtable, so the values are small and the memtables are not.
fn limits() -> Limits {
    let mut limits = Limits::new(1..=256, 0..=1024);
    limits.writes = Some(1000);
    limits
}

fn tune(made: &mut surrealkv::Options, options: Options) {
    made.max_memtable_size += 1 << 19;
    made.level0_max_files = options.level0_tables.into();
    made.max_bytes_for_level = 4 * options.table;
}

fn sync(tree: &Tree) -> Result<()> {
    Ok(tree.flush_wal(true)?)
}

/// These versions flush only when a memtable is full, and on closing.
fn fold(_: &Tree, _level: u8) -> Result<()> {
    Ok(())
}

fn main() -> std::process::ExitCode {
    adapter::serve_shared(store::SurrealKv::open)
}
