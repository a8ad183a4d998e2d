//! What a folded handle costs in memory, beyond its summary.

use super::scene::paper_writes;
use super::store::Contender;
use crate::harness::generate::dice::Dice;
use cascade_log::{Config, Log};

/// The whole log is charged to its folded handles, the live records and the index included.
pub(super) fn per_folded_handle(handles: u64, held: fn() -> i64) -> f64 {
    let writes = paper_writes(&mut Dice::new("bench", 0), handles);
    let before = held();
    let mut log = Log::<u64>::lossless(Config::default());
    log.write(&writes);
    let folded = handles - log.stats().live;
    (held() - before) as f64 / folded as f64 - size_of::<u64>() as f64
}
