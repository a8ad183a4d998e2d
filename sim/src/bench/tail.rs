//! The slowest writes, in a small log and in one a hundred times its size.

use super::Sample;
use super::scene::paper_writes;
use super::store::Contender;
use crate::workload::dice::Dice;
use cascade_log::{Config, Log};
use hdrhistogram::Histogram;
use std::time::Instant;

pub(super) const CASE: &str = "write-p99.99";
pub(super) const SMALL: &str = "cascade at n/10";
pub(super) const LARGE: &str = "cascade at 10n";

/// The small log is built a hundred times, so that both percentiles rest on as many writes and
/// both runs touch as much fresh memory. The clock's own cost, some tens of nanoseconds, is left in.
pub(super) fn measure(handles: u64) -> [Sample; 2] {
    [(SMALL, handles / 10, 100), (LARGE, handles * 10, 1)].map(|(subject, handles, builds)| {
        let writes = paper_writes(&mut Dice::new("bench", 0), handles);
        let mut times = Histogram::<u64>::new_with_max(1 << 40, 2).expect("the bounds are valid");
        let mut logs: Vec<Log<u64>> =
            (0..builds).map(|_| Log::lossless(Config::default())).collect();
        for log in &mut logs {
            let mut last = Instant::now();
            for write in writes.chunks(1) {
                log.write(write);
                let now = Instant::now();
                times.saturating_record((now - last).as_nanos() as u64);
                last = now;
            }
        }
        Sample {
            case: CASE.into(),
            subject,
            ns_per_op: times.value_at_quantile(0.9999) as f64,
            checksum: 0,
        }
    })
}
