//! Windows against their definition: PageRank by iteration, and the optimum by trying every subset.

use super::{config, counting, seeded};
use crate::{Config, Handle, Log, Policy, Selector, WindowError, WindowOptions};
use proptest::prelude::*;
use proptest::sample::Index;

const ROUNDING: f64 = 1e-9;
const E_FLOOR: f64 = 1.0 - 1.0 / std::f64::consts::E;

/// Each record's cost and references, by position. The last is the query.
#[derive(Debug)]
struct Graph(Vec<(u32, Vec<usize>)>);

fn graph() -> impl Strategy<Value = Graph> {
    prop::collection::vec((1..12u32, prop::collection::vec(any::<Index>(), 0..5)), 1..10).prop_map(
        |records| {
            let earlier = |refs: Vec<Index>, at| {
                refs.iter().filter(|_| at > 0).map(|target| target.index(at)).collect()
            };
            Graph(
                records
                    .into_iter()
                    .zip(0..)
                    .map(|((cost, refs), at)| (cost, earlier(refs, at)))
                    .collect(),
            )
        },
    )
}

impl Graph {
    fn log(&self) -> Log<()> {
        let mut log = Log::lossless(config(2, 2, Policy::Mend));
        for (cost, refs) in &self.0 {
            let refs: Vec<Handle> = refs.iter().map(|&at| Handle(at as u64 + 1)).collect();
            log.append((), *cost, &refs).unwrap();
        }
        log
    }

    fn page_rank(&self) -> Vec<f64> {
        let query = self.0.len() - 1;
        (0..160).fold(vec![1.0 / self.0.len() as f64; query + 1], |weights, _| {
            let mut next = vec![0.0; query + 1];
            for ((_, refs), weight) in self.0.iter().zip(weights) {
                refs.iter().for_each(|&target| next[target] += 0.85 * weight / refs.len() as f64);
                next[query] += weight * if refs.is_empty() { 1.0 } else { 0.15 };
            }
            next
        })
    }

    /// The cost and the coverage of the records whose bits are set in `members`.
    fn assess(&self, weights: &[f64], members: u32) -> (u64, f64) {
        let chosen = || self.0.iter().enumerate().filter(|(at, _)| members >> at & 1 == 1);
        let covered =
            chosen().flat_map(|(_, (_, refs))| refs).fold(members, |covered, at| covered | 1 << at);
        let coverage = weights
            .iter()
            .enumerate()
            .filter(|(at, _)| covered >> at & 1 == 1)
            .map(|(_, weight)| weight);
        (chosen().map(|(_, &(cost, _))| u64::from(cost)).sum(), coverage.sum())
    }
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn each_selector_keeps_its_guarantee(graph in graph(), budget in 0..30u64) {
        let (log, weights) = (graph.log(), graph.page_rank());
        let reachable = (0..weights.len()).filter(|&at| weights[at] > 0.0).fold(0u32, |set, at| set | 1 << at);
        let subsets = (0..=reachable).filter(|members| members & !reachable == 0).map(|members| graph.assess(&weights, members));
        let optimum = subsets.filter(|&(cost, _)| cost <= budget).map(|(_, coverage)| coverage).fold(0.0, f64::max);

        let floors = [(Selector::Prefix, 0.0), (Selector::Greedy, E_FLOOR / 2.0), (Selector::PartialEnumeration, E_FLOOR), (Selector::Optimal, 1.0)];
        for (selector, floor) in floors {
            let window = log.window(Handle(weights.len() as u64), WindowOptions::new(budget).selector(selector)).unwrap();
            prop_assert!(window.records.is_sorted_by(|a, b| a.handle < b.handle));
            let (cost, coverage) = graph.assess(&weights, window.records.iter().map(|record| 1 << (record.handle.0 - 1)).sum());
            prop_assert!(window.cost == cost && cost <= budget, "{selector:?} spends {cost}");
            prop_assert!((window.coverage - coverage).abs() < ROUNDING, "{selector:?} says {}, not {coverage}", window.coverage);
            prop_assert!(coverage > floor * optimum - ROUNDING, "{selector:?} covers {coverage} of {optimum}");
        }
    }
}

fn members(log: &Log<u64>, options: WindowOptions) -> Vec<u64> {
    let window = log.window(Handle(log.stats().handles), options).unwrap();
    window.records.iter().map(|record| record.handle.0).collect()
}

#[test]
fn the_candidates_are_the_heaviest_and_ties_go_to_the_lower_handle() {
    let mut log = counting(Config::default(), 100);
    let mut refs: Vec<Handle> = (1..=100).map(Handle).collect();
    refs.push(Handle(70));
    log.append(101, 1, &refs).unwrap();
    let all = WindowOptions::new(u64::MAX).selector(Selector::Prefix);
    assert_eq!(members(&log, all.candidates(4)), [1, 2, 70, 101]);
    assert_eq!(members(&log, all).len(), 64);
    assert_eq!(members(&log, all.candidates(usize::MAX)).len(), 101);
    assert_eq!(members(&log, all.candidates(0)), [0; 0]);
}

#[test]
fn a_window_reads_its_neighbourhood_once_and_nothing_else() {
    let mut log = counting(Config::default(), 2);
    (3..=500)
        .for_each(|next| _ = log.append(next, 1, &[Handle(next - 1), Handle(next - 2)]).unwrap());
    let mut read = Vec::new();
    let resolve = |handle: Handle| {
        read.push(handle.0);
        log.resolve(handle).ok_or(WindowError::UnknownHandle(handle))
    };
    WindowOptions::new(9).candidates(5).build(Handle(500), &[], resolve).unwrap();
    read.sort_unstable();
    read.dedup();
    assert!(read.len() == 10 && read[0] > 480, "{read:?}");
}

#[test]
fn the_slow_selectors_refuse_too_many_candidates() {
    let log = counting(Config::default(), 1);
    for (selector, limit) in [(Selector::PartialEnumeration, 64), (Selector::Optimal, 24)] {
        let window = |count| {
            log.window(Handle(1), WindowOptions::new(1).selector(selector).candidates(count))
        };
        assert_eq!(window(limit).map(|window| window.coverage), Ok(1.0));
        assert_eq!(
            window(limit + 1),
            Err(WindowError::TooManyCandidates { requested: limit + 1, limit })
        );
    }
    assert_eq!(
        log.window(Handle(2), WindowOptions::new(1)),
        Err(WindowError::UnknownHandle(Handle(2)))
    );
}
