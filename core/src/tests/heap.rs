//! Snapshots that have gone leave nothing behind once the records they displaced are rewritten.

use super::{POLICIES, config, seeded};
use crate::{Config, FoldLevel, Handle, Log, Policy};
use proptest::prelude::*;
use proptest::sample::Index;

/// The bytes that a log holds after `steps`, which take snapshots only if `pins`.
fn held(config: Config, steps: &[(u8, Index)], pins: bool) -> i64 {
    let mut log = Log::lossless(config);
    let run = || {
        let mut snapshots = Vec::new();
        for &(kind, which) in steps {
            let handles = log.stats().handles as usize;
            match kind {
                0..4 => _ = log.append(Box::new(kind), 1, &[]).unwrap(),
                4..10 if handles != 0 => {
                    let handle = Handle(which.index(handles) as u64 + 1);
                    log.supersede(handle, Box::new(kind), 1).unwrap();
                }
                10 | 11 if pins => snapshots.push(log.snapshot()),
                12 if !snapshots.is_empty() => drop(snapshots.remove(which.index(snapshots.len()))),
                13 => log.fold(*which.get(&[FoldLevel::Pending, FoldLevel::All])).unwrap(),
                _ => {}
            }
        }
        drop(snapshots);
        if config.policy() == Policy::Mend {
            for handle in (1..=log.stats().handles).map(Handle) {
                log.supersede(handle, Box::new(0), 1).unwrap();
            }
            log.fold(FoldLevel::All).unwrap();
        }
    };
    allocation_counter::measure(run).bytes_current
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn a_log_that_had_snapshots_is_no_larger(
        capacity in prop_oneof![3 => 1..5u64, 1 => 5..30u64],
        block in 1..8u64,
        steps in prop::collection::vec((0..14u8, any::<Index>()), 0..200),
    ) {
        for config in POLICIES.map(|policy| config(capacity, block, policy)) {
            prop_assert!(held(config, &steps, true) <= held(config, &steps, false), "{config:?}");
        }
    }
}
