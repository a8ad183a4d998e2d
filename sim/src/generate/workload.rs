//! Seeded workloads. A family and a seed give the same history on any machine.

use super::handles::{
    append_only, churn, edges, fragment, hammer, paper, swarm, upkeep, windows, zipf,
};
use super::random::Rng;
use super::shape::Shape;
use super::{handles, keys};
use cascade_oracle::History;

/// A family of workloads, one for each seed.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    name: &'static str,
    about: &'static str,
    write: Writer,
}

#[derive(Clone, Copy, Debug)]
enum Writer {
    Handles(fn(&mut handles::Script)),
    Keys(fn(&mut keys::Script)),
}

const fn family(
    name: &'static str,
    write: fn(&mut handles::Script),
    about: &'static str,
) -> Workload {
    Workload { name, about, write: Writer::Handles(write) }
}

const fn keyed(name: &'static str, write: fn(&mut keys::Script), about: &'static str) -> Workload {
    Workload { name, about, write: Writer::Keys(write) }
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
    family("upkeep", upkeep::write, "Folds, snapshots and reopens in every order"),
    family("swarm", swarm::write, "Everything drawn afresh for each seed"),
];

const KEYED: &[Workload] = &[
    keyed("key-layers", keys::layers::write, "A few keys under folds, snapshots and reopens"),
    keyed("key-ranges", keys::ranges::write, "Lists and cursors with every kind of bound"),
    keyed("key-commits", keys::transactions::write, "Batches, commits and rollbacks"),
    keyed("key-edges", keys::edges::write, "Extreme bytes and lengths"),
    keyed("key-hammer", keys::hammer::write, "One key written over and over"),
    keyed("key-tree", keys::tree::write, "A tree grown deep, then emptied"),
    keyed("key-swarm", keys::swarm::write, "Everything drawn afresh for each seed"),
];

/// Typical lengths, taken in turn by seed. Short ones come first so that a slow subject meets
/// every family at several sizes within its first few seconds.
const LENGTHS: [u64; 8] = [48, 300, 1500, 120, 5000, 700, 24, 12_000];
/// Typical lengths for keys. They are shorter, since those workloads run on real stores.
const KEYED_LENGTHS: [u64; 8] = [40, 200, 1800, 90, 600, 24, 150, 3000];

impl Workload {
    /// Every family for a store of keys.
    pub fn keyed() -> &'static [Self] {
        KEYED
    }

    /// Whether it is a family for a store of keys.
    pub fn is_keyed(&self) -> bool {
        matches!(self.write, Writer::Keys(_))
    }

    /// Every family for a store of handles.
    pub fn all() -> &'static [Self] {
        WORKLOADS
    }

    /// The family with this name.
    pub fn named(name: &str) -> Option<Self> {
        WORKLOADS.iter().chain(KEYED).find(|workload| workload.name == name).copied()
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
        let mut rng = Rng::new(self.name, seed);
        let typical = if self.is_keyed() { KEYED_LENGTHS } else { LENGTHS }[(seed % 8) as usize];
        let drawn = rng.between(typical / 2, typical * 3 / 2);
        let mut history = match self.write {
            Writer::Handles(write) => {
                let mut script = handles::Script::new(rng, seed, shape, drawn);
                write(&mut script);
                script.finish()
            }
            Writer::Keys(write) => {
                let mut script = keys::Script::new(rng, shape, drawn);
                write(&mut script);
                script.finish()
            }
        };
        // Adapters draw their options from this seed. With the workload's own seed, those options
        // would be correlated with the history's length.
        let mut options = Rng::new(&format!("{} options", self.name), seed);
        history.settings.seed = options.between(1, u32::MAX.into());
        history
    }
}
