//! The slowest writes, in a small log and in one a hundred times its size.

use super::sample::Sample;
use super::scenario::paper_writes;
use super::store::{Timed, Write};
use crate::generate::random::Rng;
use cascade_log::{Config, Log};
use hdrhistogram::Histogram;
use std::time::Instant;

pub(super) const CASE: &str = "write-p99.99";
/// Interrupts stall about one write in 10,000, which is enough to decide that percentile. They
/// seldom hit the same write twice, so this case takes the lesser of two timings of each.
pub(super) const TWICE: &str = "write-p99.99-twice";
pub(super) const SMALL: &str = "cascade at n/10";
pub(super) const LARGE: &str = "cascade at 10n";

/// The small log is built a hundred times, so that both percentiles rest on as many writes and
/// both runs touch as much fresh memory.
pub(super) fn measure(handles: u64) -> impl Iterator<Item = Sample> {
    let sizes = [(SMALL, handles / 10, 100), (LARGE, handles * 10, 1)];
    sizes.into_iter().flat_map(|(subject, handles, builds)| {
        let writes = paper_writes(&mut Rng::new("bench", 0), handles);
        let [first, second] = [(); 2].map(|()| time_each(&writes, builds));
        let lesser = first.iter().zip(second).map(|(&first, second)| first.min(second));
        [(CASE, tail(first.iter().copied())), (TWICE, tail(lesser))]
            .map(|(case, ns_per_op)| Sample { case: case.into(), subject, ns_per_op, checksum: 0 })
    })
}

/// The clock's own cost, some tens of nanoseconds, is left in.
fn time_each(writes: &[Write], builds: usize) -> Vec<u32> {
    // Not zeros, so that this memory is mapped before the clock starts.
    let mut times = vec![u32::MAX; writes.len() * builds];
    let mut logs: Vec<Log<u64>> = (0..builds).map(|_| Log::lossless(Config::default())).collect();
    for (log, times) in logs.iter_mut().zip(times.chunks_mut(writes.len())) {
        let mut last = Instant::now();
        for (write, time) in writes.chunks(1).zip(times) {
            log.write(write);
            let now = Instant::now();
            *time = (now - last).as_nanos().try_into().unwrap_or(u32::MAX);
            last = now;
        }
    }
    times
}

fn tail(times: impl Iterator<Item = u32>) -> f64 {
    let mut histogram =
        Histogram::<u64>::new_with_max(u32::MAX.into(), 2).expect("the bounds are valid");
    times.for_each(|time| histogram.saturating_record(time.into()));
    histogram.value_at_quantile(0.9999) as f64
}
