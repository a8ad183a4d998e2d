//! Any history gives exactly the model's records, runs and statistics, now and in every snapshot.

use super::model::Model;
use super::{POLICIES, config, seeded};
use crate::{Body, FoldLevel, Handle, Log, Record, Snapshot, Version};
use proptest::prelude::*;
use proptest::sample::{Index, select};

#[derive(Clone, Debug)]
enum Step {
    Append {
        count: u8,
        cost: u32,
        refs: Vec<Index>,
    },
    Supersede {
        target: Index,
        cost: u32,
    },
    /// Edits a record among the newest, which is often still live.
    Revise {
        back: usize,
        times: u16,
    },
    Fold(FoldLevel),
    Snapshot,
    /// Compares one of the snapshots with its model, and drops it.
    Release(Index),
}

fn step() -> impl Strategy<Value = Step> {
    let cost = || prop_oneof![8 => 1..9u32, 1 => 65_535..65_538u32, 1 => Just(u32::MAX)];
    let refs = prop::collection::vec(any::<Index>(), 0..3);
    prop_oneof![
        6 => (1..12u8, cost(), refs).prop_map(|(count, cost, refs)| Step::Append { count, cost, refs }),
        8 => (any::<Index>(), cost()).prop_map(|(target, cost)| Step::Supersede { target, cost }),
        3 => (0..9usize, prop_oneof![12 => Just(1), 1 => 254..257u16]).prop_map(|(back, times)| Step::Revise { back, times }),
        2 => select(&[FoldLevel::Pending, FoldLevel::All, FoldLevel::Compact][..]).prop_map(Step::Fold),
        2 => Just(Step::Snapshot),
        1 => any::<Index>().prop_map(Step::Release),
    ]
}

/// Stands for a summary, and can be told from the payload that it came from.
fn summarise(payload: &u64) -> u64 {
    !payload
}

struct Pair {
    log: Log<u64>,
    model: Model,
}

impl Pair {
    fn supersede(&mut self, at: usize, cost: u32) {
        let payload = self.log.stats().epoch.0;
        self.model.supersede(at, payload, cost);
        let version = self.log.supersede(Handle(at as u64 + 1), payload, cost);
        assert_eq!(version, Ok(Version(self.model.rows[at].version)));
    }

    fn apply(&mut self, step: &Step) {
        let len = self.model.rows.len();
        match *step {
            Step::Append { count, cost, ref refs } => {
                let refs = refs
                    .iter()
                    .filter(|_| len > 0)
                    .map(|target| Handle(target.index(len) as u64 + 1));
                for handle in (len as u64 + 1..).take(count.into()) {
                    let refs: Vec<Handle> = refs.clone().filter(|_| handle % 2 == 0).collect();
                    assert_eq!(self.log.append(handle << 32, cost, &refs), Ok(Handle(handle)));
                    self.model.append(handle << 32, cost, refs);
                }
            }
            Step::Supersede { target, cost } if len > 0 => self.supersede(target.index(len), cost),
            Step::Revise { back, times } if len > back => {
                (0..times).for_each(|_| self.supersede(len - 1 - back, 2))
            }
            Step::Fold(level) => {
                self.log.fold(level).unwrap();
                self.model.fold(level);
            }
            _ => {}
        }
    }
}

fn compare(snapshot: &Snapshot<u64>, model: &Model, summarise: fn(&u64) -> u64) {
    assert_eq!(snapshot.stats(), model.stats());
    assert_eq!(snapshot.stats().fragmentation(), model.stats().live + model.stats().runs);
    assert_eq!(snapshot.runs().collect::<Vec<_>>(), model.runs());
    assert_eq!(snapshot.check(), Ok(()));
    let (mut forwards, end) = (snapshot.range(..), model.rows.len() as u64);
    for (row, handle) in model.rows.iter().zip((1..).map(Handle)) {
        let summary = summarise(&row.payload);
        let body = if row.digest.is_some() {
            Body::Summary(&summary)
        } else {
            Body::Payload(&row.payload)
        };
        let expected =
            Record { handle, version: Version(row.version), cost: row.cost, refs: &row.refs, body };
        assert_eq!([snapshot.resolve(handle), forwards.next()], [Some(expected); 2]);
    }
    assert_eq!(forwards.next(), None);
    assert!(
        snapshot
            .range(..)
            .rev()
            .eq((1..=end).rev().filter_map(|handle| snapshot.resolve(Handle(handle))))
    );
    for absent in [0, end + 1, end + 2, end + 100, u64::MAX] {
        assert_eq!(snapshot.resolve(Handle(absent)), None);
    }
}

fn run(log: Log<u64>, summarise: fn(&u64) -> u64, steps: &[Step]) {
    let mut pair = Pair { model: Model::new(log.config()), log };
    let mut held = Vec::new();
    for step in steps {
        pair.apply(step);
        assert_eq!(pair.log.stats(), pair.model.stats(), "after {step:?}");
        if matches!(step, Step::Snapshot) {
            assert_eq!(pair.log.check(), Ok(()));
            held.push((pair.log.snapshot(), pair.model.clone()));
        } else if let (Step::Release(which), 1..) = (step, held.len()) {
            let (snapshot, model) = held.remove(which.index(held.len()));
            compare(&snapshot, &model, summarise);
        }
    }
    assert_eq!(pair.log.check(), Ok(()));
    held.push((pair.log.snapshot(), pair.model));
    drop(pair.log);
    held.iter().for_each(|(snapshot, model)| compare(snapshot, model, summarise));
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn histories_match_the_model(
        capacity in prop_oneof![4 => 1..6u64, 1 => 6..40u64],
        block in prop_oneof![4 => 1..9u64, 3 => 9..30u64, 1 => Just(u64::MAX)],
        steps in prop::collection::vec(step(), 0..50),
    ) {
        for config in POLICIES.map(|policy| config(capacity, block, policy)) {
            run(Log::new(config, summarise), summarise, &steps);
            run(Log::lossless(config), u64::clone, &steps);
        }
    }
}
