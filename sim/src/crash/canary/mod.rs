//! A durable store with bugs to plant, to show what a clean crash campaign is worth.

mod bug;
mod checked;
mod record;
mod store;

use crate::{Campaign, Error, Faults, Hunt};
use bug::BUGS;
use cascade_oracle::{Canary, FaultKind, Keyed, Persistence, Subject};
use checked::CheckedStore;
use store::DurableStore;

/// The name of the store with no bug.
const HEALTHY: &str = "healthy";
/// Each has hundreds of crash points.
const HEALTHY_SEEDS: std::ops::Range<u64> = 0..4;

/// A durable store, with one bug in its write path or its recovery, or with none.
#[derive(Clone, Copy, Debug)]
pub struct CrashCanary(Store);

#[derive(Clone, Copy, Debug)]
enum Store {
    /// With the position of its bug.
    OneClient(Option<usize>),
    GroupCommit(Canary),
    /// With the position of its bug.
    Checked(Option<usize>),
}

impl CrashCanary {
    /// Each bug of the store with one client; the stores with group commit and with checksums, under
    /// each bug and under none; and last the first store with none.
    pub fn all() -> impl Iterator<Item = Self> {
        let planted = (0..BUGS.len()).map(|bug| Store::OneClient(Some(bug)));
        let threaded = Canary::with_group_commit().into_iter().map(Store::GroupCommit);
        let checked = (0..checked::BUGS.len()).map(Some).chain([None]).map(Store::Checked);
        planted.chain(threaded).chain(checked).chain([Store::OneClient(None)]).map(Self)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        match self.0 {
            Store::OneClient(bug) => bug.map_or(HEALTHY, |bug| BUGS[bug].1),
            Store::GroupCommit(canary) => canary.name(),
            Store::Checked(bug) => bug.map_or("healthy-checksums", |bug| checked::BUGS[bug].1),
        }
    }

    /// What it does wrong.
    pub fn about(self) -> &'static str {
        match self.0 {
            Store::OneClient(bug) => bug.map_or("Has no bug", |bug| BUGS[bug].3),
            Store::GroupCommit(canary) => canary.about(),
            Store::Checked(bug) => bug.map_or("Has no bug", |bug| checked::BUGS[bug].2),
        }
    }

    /// The store, which keeps its files in the folder that it is given. One with group commit has
    /// threads, and is served by [`serve_with_threads`](cascade_oracle::serve_with_threads).
    pub fn build(self) -> Box<dyn Subject> {
        let bug = match self.0 {
            Store::OneClient(bug) => bug.map(|bug| BUGS[bug].0),
            Store::GroupCommit(canary) => return canary.build(),
            Store::Checked(bug) => {
                let bug = bug.map(|bug| checked::BUGS[bug].0);
                return Box::new(Keyed::new(move |folder, _| CheckedStore::open(folder, bug)));
            }
        };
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
        let under = |canary, model| campaign(canary, Faults { model, ..Faults::default() });
        let damaged = |canary| {
            campaign(canary, Faults { kinds: vec![FaultKind::Damage], ..Faults::default() })
        };
        let (mut planted, mut healthy) = (Vec::new(), Vec::new());
        for canary in Self::all() {
            match canary.0 {
                Store::OneClient(Some(bug)) => {
                    planted.push((canary.name(), under(canary, BUGS[bug].2)?))
                }
                Store::OneClient(None) => {
                    healthy.extend([
                        under(canary, Persistence::Ordered)?.seeds(HEALTHY_SEEDS),
                        under(canary, Persistence::Posix)?.seeds(HEALTHY_SEEDS),
                    ]);
                }
                Store::Checked(Some(_)) => planted.push((canary.name(), damaged(canary)?)),
                Store::Checked(None) => healthy.push(damaged(canary)?.seeds(HEALTHY_SEEDS)),
                _ if canary.name().starts_with(HEALTHY) => {
                    healthy.push(under(canary, Persistence::Posix)?.seeds(0..2))
                }
                _ => planted.push((canary.name(), under(canary, Persistence::Ordered)?)),
            }
        }
        Ok(Hunt::of(planted, healthy)?)
    }
}
