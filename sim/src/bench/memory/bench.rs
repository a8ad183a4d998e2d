//! One run of the benchmark, part by part.

use super::heap::{self, Footprint};
use super::payload_cases::PayloadCases;
use super::sample::{Row, Timer, rows};
use super::scenario::Scenario;
use super::targets::{Goal, judge};
use super::{contenders, harness, store, tail};
use crate::Error;
use serde::Serialize;

/// The medians of a benchmark run, and how they stand against the project's targets.
///
/// It displays as tables and serialises as the JSON of `cascade bench`.
#[derive(Debug, Serialize)]
pub struct Bench {
    pub(super) handles: u64,
    pub(super) rounds: u32,
    pub(super) results: Vec<Row>,
    pub(super) heap: Vec<Footprint>,
    pub(super) targets: Vec<Goal>,
}

impl Bench {
    /// The parts of a run: every structure on 8-byte payloads, the strongest on text and undo
    /// histories, the slowest writes, and the harness's own speed.
    pub const PARTS: [&str; 4] = ["structures", "payloads", "stalls", "harness"];

    /// Times every contender `rounds` times on a log of `handles` records, and if `full` also at
    /// ten times that size and under the fragmenting adversary. `held` gives the heap bytes that
    /// this thread holds, and `progress` is told what is about to be timed.
    ///
    /// # Errors
    /// If there are under 1,000 handles or no rounds, or two contenders' answers differ.
    pub fn run(
        handles: u64,
        rounds: u32,
        full: bool,
        held: fn() -> i64,
        progress: impl FnMut(&str),
    ) -> Result<Self, Error> {
        Self::run_only(&Self::PARTS, handles, rounds, full, held, progress)
    }

    /// As [`run`](Self::run), for some of the [`PARTS`](Self::PARTS).
    ///
    /// # Errors
    /// As `run`, or if there is no such part.
    pub fn run_only(
        parts: &[&str],
        handles: u64,
        rounds: u32,
        full: bool,
        held: fn() -> i64,
        mut progress: impl FnMut(&str),
    ) -> Result<Self, Error> {
        if handles < store::RANGE || rounds == 0 {
            return Err(Error::new("a benchmark needs at least 1,000 handles and one round"));
        }
        if let Some(part) = parts.iter().find(|part| !Self::PARTS.contains(part)) {
            let why =
                format!("the benchmark has no part {part:?}, only {}", Self::PARTS.join(", "));
            return Err(Error::new(why));
        }
        let [structures, payloads, stalls, harness] = Self::PARTS.map(|part| parts.contains(&part));
        let each_round = || (1..=rounds).map(|round| format!("round {round} of {rounds}"));
        let (mut samples, mut heap) = (Vec::new(), Vec::new());

        let scenarios =
            [("", handles, false), ("@10x", handles * 10, false), ("@adversary", handles, true)];
        let scenarios = &scenarios[..if full { 3 } else { 1 }];
        for &(label, handles, adversary) in scenarios.iter().filter(|_| structures) {
            let scenario = Scenario::new(handles, adversary);
            for round in each_round() {
                for contender in contenders::structures() {
                    progress(&format!("{}{label}, {round}", contender.name));
                    scenario.time(Timer { contender: &contender, label, samples: &mut samples });
                }
            }
        }
        if payloads {
            let cases = PayloadCases::new(handles);
            for (label, contenders) in contenders::by_payload() {
                progress(&format!("heap{label}"));
                heap.extend(contenders.iter().map(|one| Footprint::of(&cases, label, one, held)));
                for round in each_round() {
                    for contender in &contenders {
                        progress(&format!("{}{label}, {round}", contender.name));
                        cases.time(Timer { contender, label, samples: &mut samples });
                    }
                }
            }
        }
        for round in each_round().filter(|_| stalls) {
            progress(&format!("slowest writes, {round}"));
            samples.extend(tail::measure(handles));
        }
        for round in each_round().filter(|_| harness) {
            progress(&format!("the harness, {round}"));
            samples.extend(harness::measure(handles)?);
        }
        let results = rows(&samples)?;
        let targets = judge(&results, structures.then(|| heap::per_folded_handle(handles, held)));
        Ok(Self { handles, rounds, results, heap, targets })
    }
}
