//! Tests of the whole log, here rather than in `tests/` so that they run on tiny nodes.

mod broken_invariants;
mod drops;
mod heap;
mod model;
mod panics;
mod ranges;
mod readers;
mod refusals;
#[cfg(feature = "serde")]
mod saved;
mod stateful;
mod windows;

use crate::{Config, Log, Policy};
use proptest::test_runner::RngSeed;

const POLICIES: [Policy; 2] = [Policy::Mend, Policy::Paper];

pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

fn config(capacity: u64, block: u64, policy: Policy) -> Config {
    Config::new(capacity, block).expect("the sizes are at least 1").with_policy(policy)
}

/// A lossless log in which each record's payload is its handle.
fn counting(config: Config, handles: u64) -> Log<u64> {
    let mut log = Log::lossless(config);
    (1..=handles).for_each(|payload| _ = log.append(payload, 1, &[]).unwrap());
    log
}
