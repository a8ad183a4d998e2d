//! Any history gives exactly the model's records, runs and statistics, now and in every snapshot.

use super::model::Model;
use super::{POLICIES, config, seeded};
use crate::{Body, FoldLevel, Handle, Log, Record, Snapshot, Ticket, Version};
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
    /// Goes on from one of the snapshots, in this log or in a fork.
    GoBack {
        to: Index,
        forks: bool,
    },
    /// Takes a ticket for a record that is due.
    Take(Index),
    /// Hands back the summary for a ticket, however old.
    HandBack(Index, u32),
    /// Saves the log with its snapshots, and goes on with what is loaded.
    Reload,
}

fn step() -> impl Strategy<Value = Step> {
    let cost = || prop_oneof![8 => 1..9u32, 1 => 65_535..65_538u32, 1 => Just(u32::MAX)];
    let refs = prop::collection::vec(any::<Index>(), 0..3);
    prop_oneof![
        6 => (1..12u8, cost(), refs).prop_map(|(count, cost, refs)| Step::Append { count, cost, refs }),
        8 => (any::<Index>(), cost()).prop_map(|(target, cost)| Step::Supersede { target, cost }),
        3 => (0..9usize, prop_oneof![12 => Just(1), 1 => 254..257u16]).prop_map(|(back, times)| Step::Revise { back, times }),
        2 => select(&[FoldLevel::Pending, FoldLevel::All, FoldLevel::Compact][..]).prop_map(Step::Fold),
        3 => Just(Step::Snapshot),
        1 => any::<Index>().prop_map(Step::Release),
        2 => any::<(Index, bool)>().prop_map(|(to, forks)| Step::GoBack { to, forks }),
        3 => any::<Index>().prop_map(Step::Take),
        3 => (any::<Index>(), cost()).prop_map(|(which, cost)| Step::HandBack(which, cost)),
        1 => Just(Step::Reload),
    ]
}

/// Stands for a summary, and can be told from the payload that it came from.
fn summarise(payload: &u64) -> u64 {
    !payload
}

struct Pair {
    log: Log<u64>,
    model: Model,
    /// The last payload. No two writes have the same one, on any branch.
    written: u64,
}

impl Pair {
    fn supersede(&mut self, at: usize, cost: u32) {
        self.written += 1;
        let payload = self.written;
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
                    self.written += 1;
                    assert_eq!(self.log.append(self.written, cost, &refs), Ok(Handle(handle)));
                    self.model.append(self.written, cost, refs);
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

/// Every record with another payload is listed. Any other must have folded at another cost.
fn compare_changes((a, first): &Held, (b, second): &Held) {
    let listed: Vec<_> = b.changes_since(a).collect();
    for change in &listed {
        assert_eq!(
            (change.before, change.after),
            (a.resolve(change.handle), b.resolve(change.handle))
        );
    }
    let mut listed = listed.into_iter().map(|change| change.handle.0 as usize - 1).peekable();
    for at in 0..first.rows.len().max(second.rows.len()) {
        let [x, y] =
            [first, second].map(|model| model.rows.get(at).map(|row| (row.payload, row.cost)));
        match listed.next_if_eq(&at) {
            Some(_) => assert_ne!(x, y, "handle {} is listed", at + 1),
            None => assert_eq!(x.map(|x| x.0), y.map(|y| y.0), "handle {} is not listed", at + 1),
        }
    }
    assert_eq!(listed.next(), None);
}

type Held = (Snapshot<u64>, Model);

#[cfg(feature = "serde")]
fn reload(log: &mut Log<u64>, held: &mut [Held]) {
    let retained = held.iter().map(|(snapshot, _)| snapshot.clone()).collect();
    let text = serde_json::to_string(&crate::Saved { present: log.snapshot(), retained }).unwrap();
    let crate::Saved { present, retained } = serde_json::from_str(&text).unwrap();
    log.restore(&present);
    held.iter_mut().zip(retained).for_each(|((old, _), loaded)| *old = loaded);
}

#[cfg(not(feature = "serde"))]
fn reload(_: &mut Log<u64>, _: &mut [Held]) {}

fn run(log: Log<u64>, summarise: fn(&u64) -> u64, steps: &[Step]) {
    let mut pair = Pair { model: Model::new(log.config()), log, written: 0 };
    let (mut held, mut tickets) = (Vec::<Held>::new(), Vec::<(Ticket, u64)>::new());
    for step in steps {
        pair.apply(step);
        let Pair { log, model, .. } = &mut pair;
        match *step {
            Step::Snapshot => {
                assert_eq!(log.check(), Ok(()));
                held.push((log.snapshot(), model.clone()));
            }
            Step::Release(which) if !held.is_empty() => {
                let (snapshot, model) = held.remove(which.index(held.len()));
                compare(&snapshot, &model, summarise);
            }
            Step::GoBack { to, forks } if !held.is_empty() => {
                held.push((log.snapshot(), model.clone()));
                let (snapshot, then) = to.get(&held);
                if forks {
                    *log = log.fork(snapshot)
                } else {
                    log.restore(snapshot)
                }
                model.clone_from(then);
            }
            Step::Take(which) => {
                let due = log.due();
                assert!(
                    due.iter().map(|(ticket, _)| ticket.handle().0 as usize - 1).eq(model.due())
                );
                let taken = (!due.is_empty()).then(|| which.get(&due));
                tickets.extend(taken.map(|(ticket, payload)| (ticket.clone(), **payload)));
            }
            Step::HandBack(which, cost) if !tickets.is_empty() => {
                let (ticket, payload) = which.get(&tickets[tickets.len().saturating_sub(2)..]);
                let at = model.due().into_iter().find(|&at| model.rows[at].payload == *payload);
                assert_eq!(log.fold_with(ticket, summarise(payload), cost), Ok(at.is_some()));
                at.into_iter().for_each(|at| model.fold_one(at, cost));
            }
            Step::Reload => {
                reload(log, &mut held);
                tickets.clear();
            }
            _ => {}
        }
        assert_eq!(log.stats(), model.stats(), "after {step:?}");
    }
    assert_eq!(pair.log.check(), Ok(()));
    held.push((pair.log.snapshot(), pair.model));
    drop(pair.log);
    for one in &held {
        compare(&one.0, &one.1, summarise);
        held.iter().for_each(|other| compare_changes(one, other));
    }
}

proptest! {
    #![proptest_config(seeded(192))]

    #[test]
    fn histories_match_the_model(
        capacity in prop_oneof![4 => 1..6u64, 1 => 6..40u64],
        block in prop_oneof![4 => 1..9u64, 3 => 9..30u64, 1 => Just(u64::MAX)],
        steps in prop::collection::vec(step(), 0..70),
    ) {
        for config in POLICIES.map(|policy| config(capacity, block, policy)) {
            run(Log::new(config, summarise), summarise, &steps);
            run(Log::lossless(config), u64::clone, &steps);
        }
    }
}
