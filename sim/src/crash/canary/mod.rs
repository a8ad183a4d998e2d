//! A durable store with bugs to plant, to show what a clean crash campaign is worth.

mod bug;
mod record;
mod store;

use crate::{Campaign, Error, Faults, Hunt};
use bug::BUGS;
use cascade_oracle::{Keyed, Persistence, Subject};

use store::DurableStore;

/// The name of the store with no bug.
const HEALTHY: &str = "healthy";

/// The durable store, with one bug in its write path or its recovery, or with none.
#[derive(Clone, Copy, Debug)]
pub struct CrashCanary(Option<usize>);

impl CrashCanary {
    /// Each bug, and last the store with none.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..BUGS.len()).map(Some).chain([None]).map(Self)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        self.0.map_or(HEALTHY, |bug| BUGS[bug].1)
    }

    /// What it does wrong.
    pub fn about(self) -> &'static str {
        self.0.map_or("Has no bug", |bug| BUGS[bug].3)
    }

    /// The store, which keeps its files in the folder that it is given.
    pub fn build(self) -> Box<dyn Subject> {
        let bug = self.0.map(|bug| BUGS[bug].0);
        Box::new(Keyed::new(move |folder, _| DurableStore::open(folder, bug)))
    }

    /// Crashes each canary until it fails, under the mildest model that shows its bug, and the
    /// healthy store under both. `campaign` makes one of a command that serves the canary.
    ///
    /// # Errors
    /// Those of `campaign`, and of running what it makes.
    pub fn hunt<E: From<Error> + Send>(
        campaign: impl Fn(Self, Faults) -> Result<Campaign, E> + Sync,
    ) -> Result<Hunt, E> {
        let under = |bug, model| campaign(Self(bug), Faults { model, ..Faults::default() });
        let planted =
            BUGS.iter().enumerate().map(|(bug, row)| Ok((row.1, under(Some(bug), row.2)?)));
        let healthy = vec![under(None, Persistence::Ordered)?, under(None, Persistence::Posix)?];
        Ok(Hunt::of(planted.collect::<Result<_, E>>()?, healthy)?)
    }
}
