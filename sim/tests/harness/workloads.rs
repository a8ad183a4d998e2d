//! What the generators reach, and what they keep to.

use cascade_oracle::{Canary, Features, History, Limits, Op, Rehearsal, Situations, check};
use cascade_sim::{Shape, Workload};
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

fn histories(families: &[Workload], seeds: u64, shape: Shape) -> impl Iterator<Item = History> {
    (0..seeds).flat_map(move |seed| families.iter().map(move |one| one.generate(seed, shape)))
}

fn shape(features: Features, limits: Limits) -> Shape {
    let mut shape = Shape::default();
    (shape.features, shape.limits) = (Some(features), limits);
    shape
}

#[test]
fn workloads_of_keys_keep_to_a_stores_features_and_limits() {
    let all = Features::ALL_KEYED;
    for (features, limits) in [
        (Features::KEYS, Limits::default()),
        (all - Features::DELETE - Features::BOUNDS, Limits::new(8..=8, 4..=4)),
        (all - Features::BATCH - Features::SNAPSHOT, Limits::new(0..=1, 0..=0)),
        (all - Features::RANGE, Limits::new(3..=usize::MAX, 1..=usize::MAX)),
    ] {
        let mut shape = shape(features, limits);
        shape.ops = Some(200);
        for history in histories(Workload::keyed(), 12, shape) {
            let mut rehearsal = Rehearsal::new(features, limits);
            assert_eq!(history.ops.len(), 200);
            history.ops.iter().for_each(|op| assert_eq!(rehearsal.admit(op), Ok(()), "{op}"));
        }
    }
}

/// The families of sizes come last, and are left out. A slow store gets through about this many seeds
/// of the others in twenty seconds.
#[test]
fn the_first_seeds_reach_every_situation_that_a_store_can_be_put_in() {
    let some = Features::KEYS | Features::DELETE | Features::TRANSACTION | Features::RANGE;
    for (features, limits) in [
        (Features::ALL_KEYED, Limits::default()),
        (Features::KEYS, Limits::default()),
        (some, Limits::new(1..=511, 1..=1000)),
    ] {
        let (mut reached, mut operations) = (BTreeMap::<_, u64>::new(), 0);
        for history in histories(&Workload::keyed()[..7], 20, shape(features, limits)) {
            operations += history.ops.len();
            let mut situations = Situations::keyed(features, limits);
            history.ops.iter().for_each(|op| _ = situations.observe(op));
            situations
                .counts()
                .for_each(|(name, count)| *reached.entry(name).or_default() += count);
        }
        assert!(reached.len() >= 7 && !reached.values().any(|&count| count == 0), "{reached:?}");
        assert!(operations < 100_000, "{operations}");
    }
}

#[test]
fn every_operation_is_common_in_some_seeds_and_absent_from_others() {
    for (families, kinds) in [(Workload::all(), 13), (Workload::keyed(), 18)] {
        let mut short = Shape::default();
        short.ops = Some(150);
        let shares: Vec<BTreeMap<&str, usize>> = histories(families, 100, short)
            .map(|history| {
                history.ops.iter().fold(BTreeMap::new(), |mut counts, op| {
                    *counts.entry(op.name()).or_default() += 1;
                    counts
                })
            })
            .collect();
        let names: BTreeSet<_> = shares.iter().flat_map(BTreeMap::keys).collect();
        assert_eq!(names.len(), kinds, "{names:?}");
        // There is no history without a first write.
        for name in names.into_iter().filter(|name| !["append", "put"].contains(name)) {
            assert!(shares.iter().any(|counts| counts.get(name) >= Some(&7)), "{name} is rare");
            assert!(shares.iter().any(|counts| !counts.contains_key(name)), "{name} is always in");
        }
    }
}

#[test]
fn some_ranges_are_open_ended_or_backward_and_some_payloads_do_not_compress() {
    let (mut open, mut backward, mut sizes) = (0, 0, Vec::new());
    for op in histories(Workload::all(), 4, Shape::default()).flat_map(|history| history.ops) {
        match op {
            Op::Range { from, to, .. } => {
                assert!(i64::try_from(from.max(to)).is_ok());
                open += u64::from(to == i64::MAX as u64);
                backward += u64::from(from > to);
            }
            Op::Append { payload, .. } if payload.len() > 1000 => {
                let mut packed = flate2::write::DeflateEncoder::new(Vec::new(), Default::default());
                packed.write_all(payload.as_bytes()).unwrap();
                sizes.push(packed.finish().unwrap().len() * 100 / payload.len());
            }
            _ => {}
        }
    }
    assert!(open > 0 && backward > 0);
    assert!(sizes.iter().any(|&percent| percent > 70) && sizes.iter().any(|&percent| percent < 10));
}

#[test]
fn the_store_of_keys_passes_with_no_bug_planted() {
    for history in histories(Workload::keyed(), 16, Shape::default()) {
        let verdict = check(&mut *Canary::healthy_keys().build(), &history);
        assert!(verdict.is_clean(), "{}", verdict.findings[0].explain(&history));
    }
}
