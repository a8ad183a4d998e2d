//! The current `surrealkv`: the calls that differ from one version to the next.

mod cursor;
mod store;

use adapter::{Features, Options, Result, long_keys as limits};
use cursor::select;
use surrealkv::{CompactRangeOptions, CompressionType, Transaction, Tree};

const LACKS: Features = Features::empty();

fn tune(made: &mut surrealkv::Options, options: Options) {
    made.target_file_size = options.table;
    made.level0_max_files = options.level0_tables.into();
    made.max_bytes_for_level = 4 * options.table;
    if options.checksums {
        made.vlog_checksum_verification = surrealkv::VLogChecksumLevel::Full;
    }
    made.flush_on_close = options.switches[0];
    made.compression_per_level = vec![match (options.compress, options.switches[1]) {
        (false, _) => CompressionType::None,
        (true, false) => CompressionType::SnappyCompression,
        (true, true) => CompressionType::ZstdCompression,
    }];
}

fn no_upper_bound() -> Option<Vec<u8>> {
    None
}

fn delete_range(within: &mut Transaction, from: &[u8], to: &[u8]) -> surrealkv::Result<()> {
    within.delete_range(from, to)
}

fn sync(tree: &Tree) -> Result<()> {
    Ok(tree.flush_wal(true)?)
}

fn fold(tree: &Tree, level: u8) -> Result<()> {
    let (target_level, rewrite_bottommost) = ((level < 2).then_some(level), level == 2);
    let options = CompactRangeOptions { target_level, rewrite_bottommost, ..Default::default() };
    Ok(tree.compact_range(None, None, &options)?)
}

fn main() -> std::process::ExitCode {
    adapter::serve_shared(store::SurrealKv::open)
}
