//! The paper's study, run again: each experiment measures, draws, and judges its own claims.
//!
//! To add an experiment, write a file with a `run` function and put it in [`EXPERIMENTS`].

mod beyond;
mod claim;
mod disk;
mod log;
mod mean;
mod paper;
mod readings;
mod reproduction;
mod stopwatch;
mod sweep;
pub(crate) mod trial;

use crate::Error;
use cascade_reports::{Axis, Section, Table};
use claim::{Claim, ONE_BLOCK, ROUNDED, STATED};
use mean::Mean;
use rayon::prelude::*;
use readings::{Reading, Readings};
pub use reproduction::Reproduction;
use std::ops::Range;
use std::time::Instant;
pub use sweep::{Sweep, Swept};
use trial::{RANGE_LENGTH, Recipe, Trial, WINDOW_BUDGET};

type Result<T, E = Error> = std::result::Result<T, E>;

/// What a chart calls the paper's own values.
const PUBLISHED: &str = "the paper's value";
/// Each takes some seconds.
const MOST_SEEDS: u64 = 1000;

/// In the order of the report.
const EXPERIMENTS: &[Experiment] = &[
    counted("headline", paper::headline::run),
    counted("capabilities", paper::capabilities::run),
    counted("capacity", paper::capacity::run),
    counted("scaling", paper::scaling::run),
    counted("snapshots", paper::snapshots::run),
    counted("fold", paper::fold::run),
    counted("pmap", paper::pmap::run),
    timed("range", paper::range::run),
    counted("sweep", paper::edit_rates::run),
    counted("fragmentation", paper::fragmentation::run),
    timed("frag-latency", paper::frag_latency::run),
    timed("latency", paper::latency::run),
    counted("height", paper::height::run),
    counted("window", paper::window::run),
    counted("adversarial", paper::adversarial::run),
    timed("window-time", beyond::window_time::run),
    counted("skew", beyond::skew::run),
    counted("heap", beyond::heap::run),
    counted("errata", beyond::errata::run),
    timed("distributions", beyond::distributions::run),
    counted("disk-pages", |study| disk::pages::run(study).map_err(disk::explain)),
    counted("disk-memory", |study| disk::memory::run(study).map_err(disk::explain)),
    timed("disk-stores", |study| disk::race::run(study).map_err(disk::explain)),
    timed("disk-text", |study| disk::text::run(study).map_err(disk::explain)),
];

struct Experiment {
    name: &'static str,
    run: fn(&Study) -> Result<Part>,
    timed: bool,
}

/// An experiment that gives the same result every time, and may share the machine.
const fn counted(name: &'static str, run: fn(&Study) -> Result<Part>) -> Experiment {
    Experiment { name, run, timed: false }
}

/// An experiment that reads the clock, and so runs alone.
const fn timed(name: &'static str, run: fn(&Study) -> Result<Part>) -> Experiment {
    Experiment { name, run, timed: true }
}

/// What one experiment adds to the report.
#[derive(Debug, Default)]
struct Part {
    sections: Vec<Section>,
    claims: Vec<Claim>,
    /// Tables for the terminal.
    printed: Vec<Table>,
}

impl Part {
    fn new(section: Section, claims: impl IntoIterator<Item = Claim>) -> Self {
        Self { sections: vec![section], claims: claims.into_iter().collect(), printed: Vec::new() }
    }

    fn printing(mut self, table: Table) -> Self {
        self.printed.push(table);
        self
    }
}

/// The x axis of the charts that follow a growing log.
fn history_axis() -> Axis {
    Axis::log("History length n").unit("handles")
}

/// The paper's tables and figures, and the experiments that go beyond them.
///
/// ```
/// let result = cascade_sim::Study::new().only(["headline"]).quick(true).run(|_, _| {})?;
/// assert!(result.holds(), "{result}");
/// # Ok::<(), cascade_sim::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Study {
    only: Vec<String>,
    quick: bool,
    disk: bool,
    seeds: Option<Range<u64>>,
    jobs: usize,
    heap: Option<fn() -> i64>,
}

impl Study {
    /// Every experiment at the paper's sizes, on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// The names of the experiments.
    pub fn experiments() -> impl Iterator<Item = &'static str> {
        EXPERIMENTS.iter().map(|experiment| experiment.name)
    }

    /// Runs only these experiments, or all if there are none.
    pub fn only(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { only: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Runs at a twentieth of the size. Claims that depend on size or on the clock are then shown
    /// and not judged.
    pub fn quick(self, quick: bool) -> Self {
        Self { quick, ..self }
    }

    /// Runs the disk tier's experiments at their full size too, which takes minutes.
    pub fn disk(self, disk: bool) -> Self {
        Self { disk, ..self }
    }

    /// Takes each mean over these seeds, and any figure of one history from the first. By default
    /// they are 0 to 4, or 0 and 1 in a quick study.
    pub fn seeds(self, seeds: Range<u64>) -> Self {
        Self { seeds: Some(seeds), ..self }
    }

    /// Uses this many threads where nothing is timed, or one for each core if it is 0.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// Measures real memory with `held`, which gives the bytes that the calling thread has
    /// allocated and not freed. Without it, those measurements are left out.
    pub fn heap(self, held: fn() -> i64) -> Self {
        Self { heap: Some(held), ..self }
    }

    /// Runs the counted experiments side by side, then each timed one alone. `progress` is told
    /// the name of each as it ends, and how many there are in all.
    ///
    /// # Errors
    /// If a name is unknown, there are no seeds or over 1,000, or an experiment cannot be carried out.
    pub fn run(&self, progress: impl Fn(&str, usize) + Sync) -> Result<Reproduction, Error> {
        if let Some(name) = self.only.iter().find(|name| !Self::experiments().any(|n| n == *name)) {
            return Err(Error::new(format_args!("no experiment is named {name:?}")));
        }
        let seeds = self.seed_range();
        if seeds.is_empty() || seeds.end - seeds.start > MOST_SEEDS {
            return Err(Error::new("a study takes from 1 to 1,000 seeds"));
        }
        let wanted = |one: &&Experiment| {
            self.only.is_empty() || self.only.iter().any(|name| name == one.name)
        };
        let chosen: Vec<_> = EXPERIMENTS.iter().filter(wanted).collect();
        let run = |one: &Experiment| (one.run)(self).inspect(|_| progress(one.name, chosen.len()));

        let started = Instant::now();
        let threads = rayon::ThreadPoolBuilder::new().num_threads(self.jobs).build();
        let threads =
            threads.map_err(|why| Error::new(format_args!("cannot start threads: {why}")))?;
        let counted: Vec<_> = threads
            .install(|| chosen.par_iter().map(|one| (!one.timed).then(|| run(one))).collect());
        drop(threads);
        let parts =
            counted.into_iter().zip(&chosen).map(|(part, one)| part.unwrap_or_else(|| run(one)));
        Ok(Reproduction::new(self, parts.collect::<Result<_, _>>()?, started.elapsed()))
    }

    /// One of the paper's sizes, at this study's scale.
    fn size(&self, full: u64) -> u64 {
        if self.quick { full / 20 } else { full }
    }

    /// Whether one of `tokens` evenly spaced tokens is taken before this step of the operating point.
    fn takes_token(&self, step: u64, tokens: u64) -> bool {
        let gap = self.size(Recipe::STEPS).checked_div(tokens);
        gap.is_some_and(|gap| step % gap == gap / 2)
    }

    fn seed_range(&self) -> Range<u64> {
        self.seeds.clone().unwrap_or(0..if self.quick { 2 } else { 5 })
    }

    fn first_seed(&self) -> u64 {
        self.seed_range().start
    }

    /// The result of `measure` for each seed, in parallel.
    fn each_seed<T: Send>(&self, measure: impl Fn(u64) -> T + Send + Sync) -> Vec<T> {
        self.seed_range().into_par_iter().map(measure).collect()
    }
}
