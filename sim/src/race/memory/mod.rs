//! Speed and memory beside the structures that people would pick instead.

mod harness;
mod heap;
mod ours;
mod peers;
mod scene;
mod store;
mod summary;
mod tail;
mod targets;

use crate::Error;
use scene::Scene;
use serde::Serialize;
use summary::Row;
use targets::Goal;

/// One timing, with the checksum of the answers that it got.
struct Sample {
    case: String,
    subject: &'static str,
    ns_per_op: f64,
    checksum: u64,
}

/// The medians of a benchmark run, and how they stand against the project's targets.
///
/// It displays as tables and serialises as the JSON of `cascade bench`.
#[derive(Debug, Serialize)]
pub struct Bench {
    handles: u64,
    rounds: u32,
    results: Vec<Row>,
    targets: Vec<Goal>,
}

impl Bench {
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
        mut progress: impl FnMut(&str),
    ) -> Result<Self, Error> {
        if handles < store::RANGE || rounds == 0 {
            return Err(Error::new("a benchmark needs at least 1,000 handles and one round"));
        }
        let mut samples = Vec::new();
        let scenes =
            [("", handles, false), ("@10x", handles * 10, false), ("@adversary", handles, true)];
        for &(label, handles, adversary) in &scenes[..if full { 3 } else { 1 }] {
            let scene = Scene::new(label, handles, adversary);
            for round in 1..=rounds {
                for &entrant in peers::ENTRANTS {
                    progress(&format!("{}{label}, round {round} of {rounds}", entrant.0));
                    scene.play(entrant, &mut samples);
                }
            }
        }
        for round in 1..=rounds {
            progress(&format!("slowest writes and the harness, round {round} of {rounds}"));
            samples.extend(tail::measure(handles));
            samples.extend(harness::measure(handles)?);
        }
        let results = summary::rows(&samples)?;
        let targets = targets::judge(&results, heap::per_folded_handle(handles, held));
        Ok(Self { handles, rounds, results, targets })
    }
}
