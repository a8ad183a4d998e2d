//! Planted bugs, to prove that the harness finds them.
//!
//! They live in two small stores, of handles and of keys, which are correct until one is switched
//! on. Each is a mistake in that store's logic which takes a particular history to show.

mod bugs;
mod half_fold;
mod handles;
mod keys;

use crate::Subject;
use bugs::{Bug, Entry};
pub(crate) use half_fold::HalfFold;
use std::sync::LazyLock;

/// One planted bug.
#[derive(Clone, Copy, Debug)]
pub struct Canary {
    bug: Bug,
    name: &'static str,
    about: &'static str,
    keyed: bool,
}

impl Canary {
    fn listed(entries: &[Entry], keyed: bool) -> Vec<Self> {
        entries.iter().map(|&(bug, name, about)| Self { bug, name, about, keyed }).collect()
    }

    /// Every bug planted in the store of handles.
    pub fn all() -> &'static [Self] {
        static ALL: LazyLock<Vec<Canary>> =
            LazyLock::new(|| Canary::listed(bugs::OF_HANDLES, false));
        &ALL
    }

    /// Every bug planted in the store of keys.
    pub fn keyed() -> &'static [Self] {
        static ALL: LazyLock<Vec<Canary>> = LazyLock::new(|| Canary::listed(bugs::OF_KEYS, true));
        &ALL
    }

    /// The store of handles with no bug planted, which must pass.
    pub fn healthy() -> Self {
        let about = "The store of handles with no bug planted";
        Self { bug: Bug::None, name: "healthy", about, keyed: false }
    }

    /// The store of keys with no bug planted, which must pass too.
    pub fn healthy_keys() -> Self {
        let about = "The store of keys with no bug planted";
        Self { bug: Bug::None, name: "healthy-keys", about, keyed: true }
    }

    /// The canary with this name, the healthy ones included.
    pub fn named(name: &str) -> Option<Self> {
        let planted = Self::all().iter().chain(Self::keyed()).copied();
        planted.chain([Self::healthy(), Self::healthy_keys()]).find(|canary| canary.name == name)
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
        match self.keyed {
            true => keys::subject(self.bug),
            false => Box::new(handles::HandleLsm::new(self.bug, crate::Settings::default())),
        }
    }
}
