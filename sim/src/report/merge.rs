//! Result files: writing them, reading them back, and joining the shards of one campaign.

use super::outcome::NOTHING_CHECKED;
use super::results::{self, Stored};
use crate::shrink::grouping::group_alike;
use crate::{Crashes, Error, Outcome, Shard};
use serde_json::Value;

/// Puts the fields of `top` into `base`, at every depth.
fn overlay(base: &mut Value, top: Value) {
    match (base, top) {
        (base @ Value::Object(_), Value::Object(top)) => {
            top.into_iter().for_each(|(name, top)| overlay(&mut base[name], top));
        }
        (Value::Array(base), Value::Array(top)) => {
            base.iter_mut().zip(top).for_each(|(base, top)| overlay(base, top))
        }
        (base, top) => *base = top,
    }
}

impl Outcome {
    pub(crate) const KIND: &str = "verify";

    /// The outcome as JSON, without the histograms and traces that only a result file holds.
    pub fn to_json(&self) -> Value {
        let mut brief = self.clone();
        brief.sums.profile = None;
        for failure in &mut brief.failures {
            failure.trace_text.clear();
            failure.witness.iter_mut().for_each(|witness| witness.history = "".into());
        }
        let mut json = brief.stamped();
        if self.plan.faults.as_ref().is_some_and(|faults| faults.simulated) {
            overlay(&mut json, serde_json::json!(Crashes::of(self)));
        }
        json
    }

    /// The whole of it, as a result file has it.
    pub(crate) fn stamped(&self) -> Value {
        let mut json = results::stamp(Self::KIND, self);
        json["passed"] = self.passed().into();
        json["verdict"] = self.mark().into();
        if !self.sums.windows.is_empty() {
            let (struck, seen) = self.sums.windows.counts();
            (json["crashes"]["windows_struck"], json["crashes"]["windows_seen"]) =
                (struck.into(), seen.into());
        }
        json
    }

    /// Joins all the shards of one campaign into the outcome that a single run would have had.
    ///
    /// # Errors
    /// Names any shard that is missing, repeated, unfinished or from another campaign.
    pub fn merge(results: &[Stored]) -> Result<Self, Error> {
        let parts =
            results::parse_shards(results, Self::KIND, |part: &Self| (part.shard, &part.plan))?;
        results::check_counts(results)?;
        // A shard that stopped early is usable only if it found a failure.
        let unfinished = results.iter().zip(&parts).filter_map(|(stored, part)| {
            let why = part.stopped.as_ref().filter(|_| part.is_clean())?;
            Some(format!("shard {} in {} did not finish ({why})", part.shard, stored.name()))
        });
        match &unfinished.collect::<Vec<_>>()[..] {
            [] => {}
            [one] => return Err(Error::new(format_args!("{one}; run it again"))),
            all => return Err(Error::new(format_args!("{}; run them again", all.join(",\n")))),
        }
        let stops = parts.iter().filter_map(|part| match (&part.stopped, part.shard.is_whole()) {
            (Some(why), false) => Some(format!("{why}, in shard {}", part.shard)),
            (why, _) => why.clone(),
        });
        let stopped = stops.reduce(|all, one| format!("{all}; {one}"));
        let mut merged =
            parts.into_iter().reduce(Self::join).expect("a complete set of shards is not empty");
        group_alike(&mut merged.failures);
        // A trace's path is one on the shard's machine, so it is to be saved afresh here.
        let carried = merged.failures.iter_mut().filter(|failure| !failure.trace_text.is_empty());
        carried.for_each(|failure| (failure.trace, failure.recorded) = (None, None));
        // That a shard had nothing to check says nothing of the whole.
        merged.unproven.retain(|why| !NOTHING_CHECKED.contains(&why.as_str()));
        Ok(Self { shard: Shard::default(), stopped, ..merged }.unless_empty())
    }

    /// Adds another outcome's counts and remarks, but not its failures.
    pub(crate) fn absorb(&mut self, other: Self) {
        self.tally += other.tally;
        self.sums.add(other.sums);
        let doubts = other.unproven.into_iter().filter(|why| !self.unproven.contains(why));
        self.unproven.extend(doubts.collect::<Vec<_>>());
        let fresh = other.warnings.into_iter().filter(|line| !self.warnings.contains(line));
        self.warnings.extend(fresh.collect::<Vec<_>>());
    }

    fn join(mut self, mut other: Self) -> Self {
        self.failures.append(&mut other.failures);
        self.failures.sort_by(|a, b| (a.cause(), a.rank()).cmp(&(b.cause(), b.rank())));
        self.failures.dedup_by(|later, first| first.absorb(later));
        self.seconds = self.seconds.max(other.seconds);
        self.absorb(other);
        self
    }
}
