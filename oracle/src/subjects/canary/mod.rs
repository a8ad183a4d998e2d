//! Planted bugs, to prove that the harness finds them.
//!
//! They live in three small stores, of handles, of keys and for several clients, which are correct
//! until one is switched on. Each is a mistake in that store's logic which takes a particular history to show.

mod bugs;
mod clients;
mod half_fold;
mod handles;
mod keys;

use crate::Isolation::{ReadCommitted, Serializable, Snapshot};
use crate::Subject;
use bugs::{Bug, Entry};
use clients::Build;
pub(crate) use half_fold::HalfFold;
use std::sync::LazyLock;

/// One planted bug.
#[derive(Clone, Copy, Debug)]
pub struct Canary {
    bug: Bug,
    name: &'static str,
    about: &'static str,
    store: Store,
}

#[derive(Clone, Copy, Debug)]
enum Store {
    Handles,
    Keys,
    Clients(Build),
}

impl Canary {
    fn listed(entries: &[Entry], store: Store) -> Vec<Self> {
        entries.iter().map(|&(bug, name, about)| Self { bug, name, about, store }).collect()
    }

    /// Every bug planted in the store of handles that a short history shows.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Canary>> =
            LazyLock::new(|| Canary::listed(bugs::OF_HANDLES, Store::Handles));
        &ALL
    }

    /// The same for the store of keys.
    pub fn keyed() -> &'static [Self] {
        static ALL: LazyLock<Vec<Canary>> =
            LazyLock::new(|| Canary::listed(bugs::OF_KEYS, Store::Keys));
        &ALL
    }

    /// More bugs in those two stores, each of which takes a large count or length to show.
    pub fn of_size() -> &'static [Self] {
        static ALL: LazyLock<Vec<Canary>> = LazyLock::new(|| {
            let handles = Canary::listed(bugs::OF_HANDLES_AT_SIZE, Store::Handles);
            [handles, Canary::listed(bugs::OF_KEYS_AT_SIZE, Store::Keys)].concat()
        });
        &ALL
    }

    /// The store of handles with no bug planted, which must pass.
    pub fn healthy() -> Self {
        let about = "The store of handles with no bug planted";
        Self { bug: Bug::Healthy, name: "healthy", about, store: Store::Handles }
    }

    /// The store of keys with no bug planted, which must pass too.
    pub fn healthy_keys() -> Self {
        let about = "The store of keys with no bug planted";
        Self { bug: Bug::Healthy, name: "healthy-keys", about, store: Store::Keys }
    }

    /// Every bug planted in the store for several clients that shows without a crash. The last few
    /// need threads.
    pub fn for_clients() -> &'static [Self] {
        static ALL: LazyLock<Vec<Canary>> = LazyLock::new(|| {
            let lists = [
                (bugs::OF_SERIALIZABLE, Build::Interleaved(Serializable)),
                (bugs::OF_SNAPSHOTS, Build::Interleaved(Snapshot)),
                (bugs::OF_THREADS, Build::Threads(Serializable)),
            ];
            lists
                .into_iter()
                .flat_map(|(bugs, build)| Canary::listed(bugs, Store::Clients(build)))
                .collect()
        });
        &ALL
    }

    /// That store with no bug planted: at each level, and with threads.
    pub fn healthy_for_clients() -> [Self; 4] {
        let about = "The store for several clients with no bug planted";
        let builds = [
            ("healthy-read-committed", Build::Interleaved(ReadCommitted)),
            ("healthy-snapshot", Build::Interleaved(Snapshot)),
            ("healthy-serializable", Build::Interleaved(Serializable)),
            ("healthy-threads", Build::Threads(Serializable)),
        ];
        builds.map(|(name, build)| Self {
            bug: Bug::Healthy,
            name,
            about,
            store: Store::Clients(build),
        })
    }

    /// That store with a log: each bug in its group commit, and last none.
    #[doc(hidden)]
    pub fn with_group_commit() -> Vec<Self> {
        let healthy =
            (Bug::Healthy, "healthy-group-commit", "Has threads and group commit, and no bug");
        Self::listed(&[bugs::OF_GROUP_COMMIT, &[healthy]].concat(), Store::Clients(Build::Durable))
    }

    /// The canary with this name, the healthy ones included.
    pub fn named(name: &str) -> Option<Self> {
        let planted = [Self::all(), Self::keyed(), Self::of_size(), Self::for_clients()]
            .into_iter()
            .flatten()
            .copied();
        let healthy =
            [Self::healthy(), Self::healthy_keys()].into_iter().chain(Self::healthy_for_clients());
        planted.chain(healthy).find(|canary| canary.name == name)
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The mistake, in one line.
    pub fn about(&self) -> &'static str {
        self.about
    }

    /// The store with this bug in it.
    pub fn build(&self) -> Box<dyn Subject> {
        match self.store {
            Store::Handles => {
                Box::new(handles::HandleLsm::new(self.bug, crate::Settings::default()))
            }
            Store::Keys => keys::subject(self.bug),
            Store::Clients(build) => clients::subject(self.bug, build),
        }
    }
}
