//! Seeded workloads. A family and a seed give the same history on any machine.

use super::handles::{
    append_only, churn, edges, fragment, hammer, paper, swarm, upkeep, windows, zipf,
};
use super::random::Rng;
use super::shape::Shape;
use super::{handles, keys, keys::clients};
use cascade_oracle::{Features, History, Op, Settings};

/// A family of workloads, one for each seed.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    name: &'static str,
    about: &'static str,
    write: Writer,
    /// Whether it takes one quantity far past its usual size.
    is_of_size: bool,
}

#[derive(Clone, Copy, Debug)]
enum Writer {
    Handles(fn(&mut handles::Script)),
    Keys(fn(&mut keys::Script)),
    /// With the sets of features, any one of which makes it worth running.
    Clients(fn(&mut keys::Script), &'static [Features]),
}

const fn family(
    name: &'static str,
    write: fn(&mut handles::Script),
    about: &'static str,
) -> Workload {
    Workload { name, about, write: Writer::Handles(write), is_of_size: false }
}

const fn keyed(name: &'static str, write: fn(&mut keys::Script), about: &'static str) -> Workload {
    Workload { name, about, write: Writer::Keys(write), is_of_size: false }
}

const fn several(
    name: &'static str,
    write: fn(&mut keys::Script),
    needs: &'static [Features],
    about: &'static str,
) -> Workload {
    Workload { name, about, write: Writer::Clients(write, needs), is_of_size: false }
}

const fn of_size(workload: Workload) -> Workload {
    Workload { is_of_size: true, ..workload }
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
    of_size(family(
        "lengths",
        handles::sizes::lengths,
        "Long payloads, lists of references and reads",
    )),
    of_size(family("held", handles::sizes::held, "Many tokens and cursors, and very old ones")),
    of_size(family("counts", handles::sizes::counts, "Many records, versions, folds and reopens")),
];

const KEYED: &[Workload] = &[
    keyed("key-layers", keys::layers::write, "A few keys under folds, snapshots and reopens"),
    keyed("key-ranges", keys::ranges::write, "Lists and cursors with every kind of bound"),
    keyed("key-commits", keys::transactions::write, "Batches, commits and rollbacks"),
    keyed("key-edges", keys::edges::write, "Extreme bytes and lengths"),
    keyed("key-hammer", keys::hammer::write, "One key written over and over"),
    keyed("key-tree", keys::tree::write, "A tree grown deep, then emptied"),
    keyed("key-swarm", keys::swarm::write, "Everything drawn afresh for each seed"),
    of_size(keyed("key-lengths", keys::sizes::lengths, "Long keys, values, batches and lists")),
    of_size(keyed("key-held", keys::sizes::held, "Many tokens and cursors, and long transactions")),
    of_size(keyed(
        "key-counts",
        keys::sizes::counts,
        "Many keys, deletions, versions, folds and reopens",
    )),
];

const TRANSACTIONS: Features = Features::CLIENTS.union(Features::TRANSACTION);
const THREADS: &[Features] = &[Features::CLIENTS.union(Features::THREADS)];
const LISTS: &[Features] = &[TRANSACTIONS.union(Features::RANGE)];
const CURSORS: &[Features] = &[Features::TRANSACTION.union(Features::TRANSACTION_CURSOR)];

#[rustfmt::skip]
const CLIENTS: &[Workload] = &[
    several("client-mix", clients::mix, &[Features::CLIENTS, Features::SWAP], "Several clients, with everything drawn afresh for each seed"),
    several("client-conflicts", clients::conflicts, &[TRANSACTIONS], "Short transactions that read and write the same few keys"),
    several("client-readers", clients::readers, &[TRANSACTIONS], "Long readers, and transactions of one instant, across writes and folds"),
    several("client-ranges", clients::ranges, LISTS, "Transactions that list or delete ranges which others write into"),
    several("client-cursors", clients::cursors, CURSORS, "Cursors inside transactions that write as they read"),
    several("client-races", clients::races, THREADS, "Commits, begins, swaps and folds released together"),
    several("client-commits", clients::commits, THREADS, "Many commits in flight at once, as group commit needs"),
];

/// Typical lengths, taken in turn by seed. Short ones come first so that a slow subject meets
/// every family at several sizes within its first few seconds.
const LENGTHS: [u64; 8] = [48, 300, 1500, 120, 5000, 700, 24, 8000];
/// Typical lengths for keys. They are shorter, since those workloads run on real stores.
const KEYED_LENGTHS: [u64; 8] = [40, 200, 1800, 90, 600, 24, 150, 3000];
/// Typical lengths for several clients, each of whose requests waits for a reply.
const CLIENT_LENGTHS: [u64; 8] = [60, 300, 1000, 120, 600, 30, 200, 1500];

impl Workload {
    /// Every family for several clients. A store of keys gets those that [suit](Self::suits) it.
    pub fn for_clients() -> &'static [Self] {
        CLIENTS
    }

    /// Whether it is one to run on a store that declares `features`.
    pub fn suits(&self, features: Features) -> bool {
        let has_enough = match self.write {
            Writer::Clients(_, needs) => needs.iter().any(|&all| features.contains(all)),
            _ => true,
        };
        has_enough && self.is_keyed() == features.contains(Features::KEYS)
    }

    pub(crate) fn is_of_size(&self) -> bool {
        self.is_of_size
    }

    pub(crate) fn has_clients(&self) -> bool {
        matches!(self.write, Writer::Clients(..))
    }

    /// Every family for a store of keys with one client.
    pub fn keyed() -> &'static [Self] {
        KEYED
    }

    /// Whether it is a family for a store of keys.
    pub fn is_keyed(&self) -> bool {
        !matches!(self.write, Writer::Handles(_))
    }

    /// Every family for a store of handles.
    pub fn all() -> &'static [Self] {
        WORKLOADS
    }

    /// The family with this name.
    pub fn named(name: &str) -> Option<Self> {
        WORKLOADS.iter().chain(KEYED).chain(CLIENTS).find(|workload| workload.name == name).copied()
    }

    /// Its name on the command line.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it does.
    pub fn about(&self) -> &'static str {
        self.about
    }

    /// Whether it has [`writes`](Self::writes).
    pub(crate) fn can_be_swept(&self) -> bool {
        !self.is_keyed() && !self.is_of_size
    }

    /// So many of its writes and nothing else, with the paper's payloads and costs. Families then
    /// differ only in where their edits and references go.
    pub(crate) fn writes(
        &self,
        seed: u64,
        settings: Settings,
        steps: u64,
        edit_rate: f64,
    ) -> Vec<Op> {
        let Writer::Handles(write) = self.write else { return Vec::new() };
        let shape = Shape { ops: Some(steps), edit_rate: Some(edit_rate), ..Shape::default() };
        let mut script =
            handles::Script::new(Rng::new(self.name, seed), seed, shape, steps).of_writes(settings);
        write(&mut script);
        let (mut ops, mut rng) = (script.finish().ops, Rng::new("swept costs", seed));
        for (op, step) in ops.iter_mut().zip(1_u64..) {
            if let Op::Append { payload, cost, .. } | Op::Supersede { payload, cost, .. } = op {
                (*payload, *cost) = (format!("w{step}").into(), paper::cost(&mut rng));
            }
        }
        ops
    }

    /// The history for `seed`.
    pub fn generate(&self, seed: u64, shape: Shape) -> History {
        let mut rng = Rng::new(self.name, seed);
        let typical = match self.write {
            Writer::Handles(_) => LENGTHS,
            Writer::Keys(_) => KEYED_LENGTHS,
            Writer::Clients(..) => CLIENT_LENGTHS,
        }[(seed % 8) as usize];
        let drawn = rng.between(typical / 2, typical * 3 / 2);
        let mut history = match self.write {
            Writer::Handles(write) => {
                let mut script = handles::Script::new(rng, seed, shape, drawn);
                write(&mut script);
                script.finish()
            }
            Writer::Keys(write) => {
                let mut script = keys::Script::new(rng, seed, shape, drawn);
                write(&mut script);
                script.finish()
            }
            Writer::Clients(write, _) => {
                let mut script = keys::Script::new(rng, seed, shape, drawn).with_clients();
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
