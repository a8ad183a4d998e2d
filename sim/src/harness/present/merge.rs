//! Result files: writing them, reading them back, and joining the shards of one campaign.

use crate::Error;
use crate::harness::present::results::{self, Stored};
use crate::harness::run::shard::check_complete;
use crate::{Failure, Outcome, Shard};
use std::collections::BTreeMap;

impl Outcome {
    pub(crate) const KIND: &str = "verify";

    /// The outcome as JSON, without the histograms and traces that only a result file holds.
    pub fn to_json(&self) -> serde_json::Value {
        let mut brief = self.clone();
        brief.sums.profile = None;
        brief.failures.iter_mut().for_each(|failure| failure.trace_text.clear());
        results::stamp(Self::KIND, &brief)
    }

    /// Joins all the shards of one campaign into the outcome that a single run would have had.
    ///
    /// # Errors
    /// Names any shard that is missing, repeated, unfinished or from another campaign.
    pub fn merge(results: &[Stored]) -> Result<Self, Error> {
        let parts = results
            .iter()
            .map(|stored| stored.parse(Self::KIND))
            .collect::<Result<Vec<Self>, _>>()?;
        check_complete(
            results
                .iter()
                .zip(&parts)
                .map(|(stored, part)| (stored.name(), part.shard, &part.plan)),
        )?;
        results::check_counts(results)?;
        for (stored, part) in results.iter().zip(&parts) {
            // One that stopped at a failure has said what matters. A clean one has proved too little.
            if let (Some(why), true) = (&part.stopped, part.failures.is_empty()) {
                let (shard, name) = (part.shard, stored.name());
                return Err(Error::new(format_args!(
                    "shard {shard} in {name} did not finish ({why}); run it again"
                )));
            }
        }
        let mut merged =
            parts.into_iter().reduce(Self::join).expect("a complete set of shards is not empty");
        // A trace's path is one on the shard's machine, so it is to be saved afresh here.
        let carried = merged.failures.iter_mut().filter(|failure| !failure.trace_text.is_empty());
        carried.for_each(|failure| failure.trace = None);
        Ok(Self { shard: Shard::default(), ..merged })
    }

    fn join(mut self, other: Self) -> Self {
        self.tally += other.tally;
        self.sums.add(other.sums);
        self.stopped = self.stopped.or(other.stopped);
        self.seconds = self.seconds.max(other.seconds);
        let mut kinds = BTreeMap::<_, Failure>::new();
        for mut failure in self.failures.into_iter().chain(other.failures) {
            let kind = (failure.class, failure.request.clone());
            if let Some(known) = kinds.remove(&kind) {
                let count = failure.count + known.count;
                failure = Failure {
                    count,
                    ..if known.rank() <= failure.rank() { known } else { failure }
                };
            }
            kinds.insert(kind, failure);
        }
        Self { failures: kinds.into_values().collect(), ..self }
    }
}
