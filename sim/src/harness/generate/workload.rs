//! Seeded workloads. A family and a seed give the same history on any machine.

use super::dice::Dice;
use super::handles::script::Script;
use super::handles::{append_only, churn, edges, fragment, hammer, paper, swarm, windows, zipf};
use super::shape::Shape;
use cascade_oracle::History;

/// A family of workloads, one for each seed.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    name: &'static str,
    about: &'static str,
    write: fn(&mut Script),
}

const fn family(name: &'static str, write: fn(&mut Script), about: &'static str) -> Workload {
    Workload { name, about, write }
}

const WORKLOADS: &[Workload] = &[
    family("paper", paper::write, "The paper's: 30% edits biased to old records, then mixed reads"),
    family("append-only", append_only::write, "No edits; long runs, long blocks and deep indexes"),
    family("zipf", zipf::write, "Edits that follow Zipf's law"),
    family("spread", fragment::spread, "The paper's fragmenting adversary: evenly spaced edits"),
    family("random", fragment::random, "That adversary with edits at random places"),
    family("hammer", hammer::write, "One handle edited past 8-bit and 16-bit version counters"),
    family(
        "edges",
        edges::write,
        "Edits at block, run and node edges, and between demotion and fold",
    ),
    family("churn", churn::write, "Tokens and cursors opened, read and dropped across folds"),
    family("windows", windows::write, "Budgeted windows over a dense reference graph"),
    family("swarm", swarm::write, "Everything drawn afresh for each seed"),
];

/// Typical lengths, taken in turn by seed. Short ones come first so that a slow subject meets
/// every family at several sizes within its first few seconds.
const LENGTHS: [u64; 8] = [48, 300, 1500, 120, 5000, 700, 24, 12_000];

impl Workload {
    /// Every family.
    pub fn all() -> &'static [Self] {
        WORKLOADS
    }

    /// The family with this name.
    pub fn named(name: &str) -> Option<Self> {
        WORKLOADS.iter().find(|workload| workload.name == name).copied()
    }

    /// Its name on the command line.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it does.
    pub fn about(&self) -> &'static str {
        self.about
    }

    /// The history for `seed`.
    pub fn generate(&self, seed: u64, shape: Shape) -> History {
        let mut dice = Dice::new(self.name, seed);
        let typical = LENGTHS[(seed % 8) as usize];
        let drawn = dice.between(typical / 2, typical * 3 / 2);
        let mut script = Script::new(dice, seed, shape, drawn);
        (self.write)(&mut script);
        script.finish()
    }
}
