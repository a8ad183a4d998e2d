//! Joins the shares of one sweep, whether they come from threads or from machines.

use super::plan::Plan;
use super::result::{SubjectFailure, Swept};
use crate::report::results::parse_shards;
use crate::{Error, Shard, Stored};

impl Swept {
    /// Joins all the shards of one sweep into the result that a single run would have had.
    ///
    /// # Errors
    /// Names any shard that is missing, repeated, unfinished or from another sweep.
    pub fn merge(results: &[Stored]) -> Result<Self, Error> {
        let parts = parse_shards(results, Self::KIND, |part: &Self| (part.shard, &part.plan))?;
        for (name, part) in results.iter().map(Stored::name).zip(&parts) {
            part.plan.check().map_err(|why| Error::new(format_args!("{name}: {why}")))?;
            // A shard that stopped early is usable only if it found a failure.
            if let (Some(why), true) = (&part.stopped, part.is_clean()) {
                let unfinished = format!("shard {} in {name} did not finish ({why})", part.shard);
                return Err(Error::new(unfinished + "; run it again"));
            }
        }
        let mut merged = Self::empty(&parts[0].plan, Shard::default());
        parts.into_iter().for_each(|part| merged.add(part));
        merged.trials.dedup_by(|a, b| a.point() == b.point() && a.seed == b.seed);
        let (held, planned) = (merged.trials.len() as u64, merged.plan.trials());
        if merged.is_complete() && held != planned {
            return Err(Error::new(format_args!(
                "the shards hold {held} distinct trials, but their plan has {planned}"
            )));
        }
        Ok(merged)
    }

    pub(super) fn add(&mut self, other: Self) {
        let plan = &self.plan;
        self.stopped = self.stopped.take().or(other.stopped);
        self.trials.extend(other.trials);
        // Rates are not negative, so their bits sort as they do.
        self.trials.sort_by_cached_key(|one| {
            let place = one.place.as_ref().map(|place| {
                let workload = plan.workloads.iter().position(|known| known.name == place.workload);
                (workload, place.capacity, place.block)
            });
            (plan.position(&one.subject), place, one.edit_rate.to_bits(), one.seed)
        });
        self.warnings.extend(other.warnings);
        self.timings.extend(other.timings);
        self.timings.sort_by_key(|one| (plan.position(&one.subject), one.edit_rate.to_bits()));
        for (subject, profile) in other.profiles {
            self.profiles.entry(subject).or_default().add(&profile);
        }

        // Of each kind of failure, keep the example that failed soonest and count the rest.
        self.failures.extend(other.failures);
        self.failures.sort_by(|a, b| order(plan, a).cmp(&order(plan, b)));
        self.failures.dedup_by(|b, a| a.subject == b.subject && a.failure.absorb(&b.failure));
    }
}

fn order<'a>(plan: &Plan, one: &'a SubjectFailure) -> impl Ord + use<'a> {
    (plan.position(&one.subject), one.failure.cause(), one.failure.rank())
}
