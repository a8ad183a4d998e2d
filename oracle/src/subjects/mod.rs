//! The built-in subjects: the Cascade Log, the paper's own design, and its baselines.

pub(crate) mod canary;
mod cascade;
pub(crate) mod disk;
mod flat;
mod hash_spine;
mod lockstep;
pub(crate) mod published;
mod tiered;
mod treap;

use crate::Form;
use crate::{Error, Result, Subject};
use cascade::Cascade;
pub(crate) use cascade::{fold_level, handles};
use cascade_log::Policy;
pub use disk::Disk;

pub use hash_spine::{RangeBy, hash_spine_with_ranges};
pub use lockstep::Lockstep;
pub use treap::Treap;
use treap::TreapSubject;

/// A built-in subject.
#[derive(Clone, Copy, Debug)]
pub struct Design {
    name: &'static str,
    about: &'static str,
    /// The design that must report the same statistics after every write.
    twin: Option<&'static str>,
    /// Takes whether folded records are to keep their payloads.
    build: fn(bool) -> Box<dyn Subject>,
}

const DESIGNS: &[Design] = &[
    Design {
        name: "cascade",
        about: "The Cascade Log, mending each record into its home block",
        twin: None,
        build: |lossless| Cascade::boxed(Policy::Mend, lossless),
    },
    Design {
        name: "cascade-paper",
        about: "The Cascade Log, with a fresh digest for each run as in the paper",
        twin: Some("treap"),
        build: |lossless| Cascade::boxed(Policy::Paper, lossless),
    },
    Design {
        name: "disk",
        about: "The Cascade Log's disk tier, on a device in memory",
        twin: None,
        build: |lossless| Box::new(disk::InMemory::new(lossless)),
    },
    Design {
        name: "treap",
        about: "The paper's own index: a path-copying interval treap",
        twin: Some("cascade-paper"),
        build: |lossless| Box::new(TreapSubject::new(true, lossless)),
    },
    Design {
        name: "persistent-map",
        about: "That treap with one node for each handle and no coalescing",
        twin: None,
        build: |lossless| Box::new(TreapSubject::new(false, lossless)),
    },
    Design {
        name: "hash-spine",
        about: "The same ageing over one hash map, with no snapshots",
        twin: None,
        build: |lossless| Box::new(hash_spine::HashSpine::new(lossless, None)),
    },
    Design {
        name: "flat",
        about: "Everything materialised, with no snapshots",
        twin: None,
        build: |_| Box::<flat::Flat>::default(),
    },
    Design {
        name: "naive-tier",
        about: "A hot table over a cold one that drops its oldest records (fails)",
        twin: None,
        build: |_| Box::new(tiered::Tiered::new(false)),
    },
    Design {
        name: "forward-tier",
        about: "naive-tier with a version counter for each handle (fails)",
        twin: None,
        build: |_| Box::new(tiered::Tiered::new(true)),
    },
];

impl Design {
    /// Every design.
    pub fn all() -> &'static [Self] {
        DESIGNS
    }

    /// The design with this name.
    pub fn named(name: &str) -> Option<Self> {
        DESIGNS.iter().find(|design| design.name == name).copied()
    }

    /// Its name on the command line.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it is.
    pub fn about(&self) -> &'static str {
        self.about
    }

    /// Whether it is meant to pass. Two of the baselines are there to show how tiering fails.
    pub fn is_sound(&self) -> bool {
        !self.name.ends_with("-tier")
    }

    /// A subject that answers with summaries for folded records.
    pub fn build(&self) -> Box<dyn Subject> {
        (self.build)(false)
    }

    /// A subject that answers with payloads always.
    pub fn build_lossless(&self) -> Box<dyn Subject> {
        (self.build)(true)
    }

    /// As [`build`](Self::build), with every check that the design allows. One that is a [`Form`]
    /// of the log is held to its exact model. One with a twin runs in lockstep with it: `treap`
    /// and `cascade-paper` must agree on the fragmentation after every operation.
    pub fn build_with_twin(&self) -> Box<dyn Subject> {
        let subject = Form::named(self.name).map_or_else(|| self.build(), |form| form.build());
        match self.twin.and_then(Self::named) {
            Some(twin) => Box::new(Lockstep::new(subject, twin.build())),
            None => subject,
        }
    }
}

/// The baselines' check on an append to a log of `handles` records.
pub(crate) fn check_append(handles: u64, cost: u32, refs: &[u64]) -> Result<()> {
    if cost == 0 {
        return Err(Error::new("the cost must be at least 1"));
    }
    match refs.iter().find(|target| !(1..=handles).contains(target)) {
        Some(target) => Err(Error::new(format_args!("handle {target} does not exist"))),
        None => Ok(()),
    }
}

/// The baselines' check on a supersede.
pub(crate) fn check_supersede(handles: u64, handle: u64, cost: u32) -> Result<()> {
    check_append(handles, cost, &[handle])
}

/// Keeps a read whose result nothing uses from being optimised away.
fn consume<T>(found: T) {
    std::hint::black_box(found);
}

/// The check on a read from a baseline that has no snapshots.
fn check_now(token: Option<u64>) -> Result<()> {
    token.map_or(Ok(()), |_| Error::undeclared("snapshot"))
}
