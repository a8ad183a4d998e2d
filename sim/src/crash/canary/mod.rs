//! A durable store with bugs to plant, to show what a clean crash campaign is worth.

mod bug;
mod record;
mod store;

use crate::{Campaign, Catch, Error, Faults, Hunt};
use bug::BUGS;
use cascade_oracle::{Keyed, Persistence, Subject};
use rayon::prelude::*;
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
        self.0.map_or("Has no slip", |bug| BUGS[bug].3)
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
        let run = |canary, model| {
            let campaign = campaign(canary, Faults { model, ..Faults::default() })?;
            // One thread to a canary, so that "the first failure" means the same on any machine.
            Ok::<_, E>(campaign.fail_fast(true).jobs(1).run()?)
        };
        let hunt = |bug: usize| Ok(catch(BUGS[bug].1, &run(Self(Some(bug)), BUGS[bug].2)?));
        let canaries = (0..BUGS.len()).into_par_iter().map(hunt).collect::<Result<_, E>>()?;
        let passes = |model| Ok(run(Self(None), model)?.passed());
        let models = [Persistence::Ordered, Persistence::Posix].into_par_iter();
        let passed: Vec<bool> = models.map(passes).collect::<Result<_, E>>()?;
        Ok(Hunt { canaries, healthy_store_passes: !passed.contains(&false) })
    }
}

fn catch(name: &'static str, outcome: &crate::Outcome) -> Catch {
    let failure = outcome.failures.iter().find(|failure| failure.reproduced);
    Catch {
        name,
        caught: failure.is_some(),
        seeds: failure.map_or(outcome.plan.end_seed.unwrap_or_default(), |one| one.seed + 1),
        trace_ops: failure.map(|failure| failure.trace_ops),
        class: failure.map(|failure| failure.class),
        workload: failure.map(|failure| failure.workload.clone()),
    }
}
