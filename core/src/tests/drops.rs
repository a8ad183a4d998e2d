//! A payload or summary lives exactly as long as the log or some snapshot can read it, and is
//! cloned only for a reason.

use super::{POLICIES, config, seeded};
use crate::{Body, Config, FoldLevel, Handle, Log, Policy, Snapshot};
use proptest::prelude::*;
use proptest::sample::Index;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Default)]
struct CloneCounter {
    clones: AtomicUsize,
}

/// A payload that counts its clones. The `Arc`'s strong count tells how many payloads exist.
struct Counted(Arc<CloneCounter>);

impl Clone for Counted {
    fn clone(&self) -> Self {
        self.0.clones.fetch_add(1, Relaxed);
        Self(self.0.clone())
    }
}

fn readable<'a>(instants: impl Iterator<Item = &'a Snapshot<Counted>>) -> usize {
    let values = instants.flat_map(|instant| instant.range(..)).map(|record| match record.body {
        Body::Payload(value) | Body::Summary(value) => std::ptr::from_ref(value),
    });
    values.collect::<BTreeSet<_>>().len()
}

fn run(mut log: Log<Counted>, steps: &[(u8, Index)]) {
    let (counter, mut held) = (Arc::<CloneCounter>::default(), Vec::new());
    for &(kind, which) in steps {
        let (handles, payload) = (log.stats().handles as usize, || Counted(counter.clone()));
        match kind {
            0..5 => _ = log.append(payload(), 1, &[]).unwrap(),
            5..13 if handles != 0 => {
                log.supersede(Handle(which.index(handles) as u64 + 1), payload(), 1).unwrap();
            }
            13..16 => held.push(log.snapshot()),
            16..19 if !held.is_empty() => drop(held.remove(which.index(held.len()))),
            19 => log
                .fold(*which.get(&[FoldLevel::Pending, FoldLevel::All, FoldLevel::Compact]))
                .unwrap(),
            20 if !held.is_empty() => log.restore(which.get(&held)),
            21 => {
                if let Some((ticket, _)) = log.due().pop() {
                    assert_eq!(log.fold_with(&ticket, payload(), 1), Ok(true));
                }
            }
            _ => {}
        }
        assert_eq!(Arc::strong_count(&counter) - 1, readable(held.iter().chain([&log.now])));
    }
    assert_eq!(log.check(), Ok(()));
    drop(log);
    assert_eq!(Arc::strong_count(&counter) - 1, readable(held.iter()));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn nothing_outlives_its_last_reader(
        capacity in prop_oneof![3 => 1..5u64, 1 => 5..30u64],
        block in 1..6u64,
        steps in prop::collection::vec((0..22u8, any::<Index>()), 0..150),
    ) {
        for config in POLICIES.map(|policy| config(capacity, block, policy)) {
            run(Log::lossless(config), &steps);
            run(Log::new(config, Counted::clone), &steps);
        }
    }
}

fn filled(config: Config, counter: &Arc<CloneCounter>) -> Log<Counted> {
    let mut log = Log::lossless(config);
    (0..40).for_each(|_| _ = log.append(Counted(counter.clone()), 1, &[]).unwrap());
    log
}

#[test]
fn a_lossless_log_clones_only_what_a_snapshot_has_seen_live() {
    let counter = Arc::default();
    let mut log = filled(config(2, 2, Policy::Mend), &counter);
    let edit =
        |log: &mut Log<_>, at| log.supersede(Handle(at), Counted(counter.clone()), 1).unwrap();
    (1..=40).for_each(|at| _ = edit(&mut log, at));
    assert_eq!(counter.clones.load(Relaxed), 0);

    let before = log.snapshot();
    (1..=30).step_by(4).for_each(|at| _ = edit(&mut log, at));
    assert_eq!(counter.clones.load(Relaxed) as u64, before.stats().live);
}
