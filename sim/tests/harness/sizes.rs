//! How far the workloads of sizes go, and what follows each size.

use crate::campaign;
use cascade_oracle::{Features, Limits, Op, Rehearsal, Situations};
use cascade_sim::{Shape, Workload};
use std::collections::{BTreeMap, BTreeSet};

fn named(names: &[&str]) -> Vec<Workload> {
    names.iter().map(|name| Workload::named(name).unwrap()).collect()
}

/// The most of each quantity in these families at these seeds.
fn largest(
    names: &[&str],
    seeds: impl Iterator<Item = u64> + Clone,
    shape: Shape,
) -> BTreeMap<&'static str, u64> {
    let mut all = BTreeMap::new();
    for family in named(names) {
        for history in seeds.clone().map(|seed| family.generate(seed, shape)) {
            let mut situations = match family.is_keyed() {
                true => Situations::keyed(Features::ALL_KEYED, shape.limits),
                false => Situations::new(history.settings),
            };
            history.ops.iter().for_each(|op| _ = situations.observe(op));
            for (name, size) in situations.largest(false) {
                let most = all.entry(name).or_default();
                *most = size.max(*most);
            }
        }
    }
    all
}

#[track_caller]
fn assert_past(largest: &BTreeMap<&str, u64>, exponents: &[(&str, u32)]) {
    for (name, exponent) in exponents {
        assert!(largest[name] > 1 << exponent, "{name}: {largest:#?}");
    }
}

#[test]
fn the_first_fifteen_seeds_take_every_quantity_of_handles_to_its_height() {
    let all = largest(&["lengths", "held", "counts"], 8..15, Shape::default());
    #[rustfmt::skip]
    assert_past(&all, &[
        ("bytes in a payload", 23), ("references from a record", 16), ("references to a record", 13),
        ("tokens held at once", 11), ("cursors open at once", 10), ("snapshots taken", 16),
        ("writes under one reader", 16), ("records", 17), ("live records", 14),
        ("versions of a record", 16), ("folds asked for", 12), ("reopens", 8),
    ]);
}

#[test]
fn and_every_quantity_of_keys() {
    let mut shape = Shape::default();
    shape.limits = Limits::new(1..=usize::MAX, 0..=usize::MAX);
    let all = largest(&["key-lengths", "key-held", "key-counts"], 8..15, shape);
    #[rustfmt::skip]
    assert_past(&all, &[
        ("bytes in a key", 16), ("bytes in a value", 22), ("writes in a batch", 15),
        ("writes in a transaction", 14), ("tokens held at once", 10), ("cursors open at once", 10),
        ("snapshots taken", 12), ("writes under one reader", 13), ("keys at once", 17),
        ("deleted keys", 15), ("versions of a key", 14), ("folds asked for", 10), ("reopens", 7),
    ]);
}

#[test]
fn seeds_past_the_default_campaign_go_further() {
    let tokens = |seeds: std::ops::Range<u64>| {
        largest(&["held"], seeds.step_by(32), Shape::default())["tokens held at once"]
    };
    let [default, later, latest] = [8..448, 456..700, 904..1040].map(tokens);
    assert!(default < 1 << 12 && later > 1 << 12 && latest > 1 << 13, "{default} {later} {latest}");
}

#[test]
fn a_store_is_sent_nothing_past_the_limits_that_it_declares() {
    let mut shape = Shape::default();
    (shape.limits.held, shape.limits.writes, shape.limits.payload) =
        (Some(100), Some(1000), Some(300_000));
    let families = ["lengths", "held", "churn", "key-lengths", "key-held"];
    let all = largest(&families, 8..13, shape);
    let most = [
        "tokens held at once",
        "writes in a batch",
        "writes in a transaction",
        "bytes in a payload",
    ];
    assert_eq!(most.map(|name| all[name]), [100, 1000, 1000, 300_000]);

    for history in
        named(&families[..3]).iter().flat_map(|one| (0..8).map(|seed| one.generate(seed, shape)))
    {
        let mut rehearsal = Rehearsal::new(Features::all(), shape.limits);
        history.ops.iter().for_each(|op| assert_eq!(rehearsal.admit(op), Ok(()), "{op}"));
    }
}

#[test]
fn a_long_payload_is_followed_by_each_other_rare_event() {
    let (mut followers, mut lengths) = (BTreeSet::new(), BTreeSet::new());
    for seed in (0..64).step_by(4) {
        let mut ops = Workload::named("lengths").unwrap().generate(seed, Shape::default()).ops;
        ops.retain(|op| !op.is_read() && !matches!(op, Op::Release { .. }));
        for pair in ops.windows(2) {
            if let Op::Append { payload, .. } | Op::Supersede { payload, .. } = &pair[0] {
                lengths.insert(payload.len());
                followers.extend((payload.len() > 1 << 20).then(|| pair[1].name()));
            }
        }
    }
    assert_eq!(Vec::from_iter(followers), ["append", "fold", "reopen", "snapshot", "supersede"]);
    let edges = [255, 256, 257, 999, 1000, 4095, 4096, 4097];
    assert!(edges.iter().all(|length| lengths.contains(length)), "{lengths:?}");
}

#[test]
fn the_summary_gives_the_most_of_each() {
    let outcome = campaign("cascade").workloads(&named(&["held"])).seeds(0..2).run().unwrap();
    let tokens =
        serde_json::to_value(&outcome).unwrap()["largest"]["tokens held at once"].as_u64().unwrap();
    assert!((513..600).contains(&tokens), "{tokens}");
    let told = format!("{tokens} tokens held at once");
    assert!(
        outcome.to_string().contains(&told) && outcome.to_markdown().contains(&told),
        "{outcome}"
    );
}
