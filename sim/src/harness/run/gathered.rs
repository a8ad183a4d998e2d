//! What workloads have shown. Every part is a sum, so workers and shards combine in any order.

use super::profile::Profile;
use super::suspects::Suspects;
use super::target::Runner;
use cascade_oracle::{Anomalies, Checker, Class, Exchange, History, Situations};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::AddAssign;

/// Counts over some workloads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tally {
    /// Workloads run to their end, or to a failure.
    pub workloads: u64,
    /// Those with any finding.
    pub failed: u64,
    /// Operations sent, not counting `open` and the audits.
    pub operations: u64,
    /// Operations left out, because they need a feature that the subject lacks or name a token,
    /// cursor or window query that does not exist.
    pub skipped: u64,
    /// Answers compared with the model.
    pub checks: u64,
    /// The wrong ones.
    pub anomalies: Anomalies,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.workloads += other.workloads;
        self.failed += other.failed;
        self.operations += other.operations;
        self.skipped += other.skipped;
        self.checks += other.checks;
        self.anomalies += other.anomalies;
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sums {
    #[serde(with = "hex")]
    pub(crate) fingerprint: u64,
    pub(crate) by_workload: BTreeMap<String, Tally>,
    /// The features that the subject did not declare.
    pub(crate) unchecked: BTreeSet<String>,
    pub(crate) reached: BTreeMap<String, u64>,
    /// A matter of timing, so outside the fingerprint.
    pub(crate) concurrent_reads: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) profile: Option<Profile>,
}

/// As a string, since many JSON readers round a 64-bit number.
mod hex {
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub(crate) fn serialize<S: Serializer>(number: &u64, output: S) -> Result<S::Ok, S::Error> {
        output.collect_str(&format_args!("{number:016x}"))
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<u64, D::Error> {
        u64::from_str_radix(&String::deserialize(input)?, 16).map_err(de::Error::custom)
    }
}

impl Sums {
    pub(crate) fn add(&mut self, other: Self) {
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
        other
            .by_workload
            .into_iter()
            .for_each(|(name, tally)| *self.by_workload.entry(name).or_default() += tally);
        self.unchecked.extend(other.unchecked);
        other
            .reached
            .into_iter()
            .for_each(|(name, count)| *self.reached.entry(name).or_default() += count);
        self.concurrent_reads += other.concurrent_reads;
        if let Some(profile) = other.profile {
            self.profile.get_or_insert_default().add(&profile);
        }
    }
}

/// An outcome in the making, whose failures are not yet shrunk.
#[derive(Default)]
pub(crate) struct Gathered {
    pub(crate) sums: Sums,
    pub(crate) suspects: Suspects,
}

impl Gathered {
    /// Checks one history, and says what classes of finding it gave. If `timed` is given, this
    /// also gathers a profile, with latencies if it is true.
    pub(crate) fn check(
        runner: &mut Runner<'_>,
        workload: &str,
        seed: u64,
        history: &History,
        timed: Option<bool>,
        stop: &dyn Fn() -> bool,
    ) -> (Self, Vec<Class>) {
        let (mut situations, mut profile) =
            (Situations::new(history.settings), timed.map(|_| Profile::default()));
        let mut step = 0;
        let mut watcher = |exchange: Exchange<'_>| {
            if exchange.audit && profile.is_none() {
                return;
            }
            step += 1;
            let effect = if exchange.audit {
                situations.peek(exchange.op)
            } else {
                situations.observe(exchange.op)
            };
            profile.iter_mut().for_each(|profile| profile.note(step, &exchange, effect));
        };
        let verdict = runner.run(
            history,
            Checker::new().timed(timed == Some(true)).stop_when(stop).watch(&mut watcher),
        );
        if let (Some(profile), Some(subject)) = (&mut profile, &runner.subject) {
            profile.note_runs(&subject.footprint().unwrap_or_default().runs);
        }

        let failed = !verdict.is_clean();
        let tally = Tally {
            workloads: u64::from(failed || !verdict.interrupted),
            failed: failed.into(),
            operations: verdict.operations,
            skipped: verdict.skipped,
            checks: verdict.checks,
            anomalies: verdict.anomalies,
        };
        // The case's identity goes in by multiplication, so that swapping two results shows.
        let identity = format!("{workload} {seed} {:?} {tally:?}", history.settings);
        let salt = u64::from(crc32fast::hash(identity.as_bytes()));
        let opened = verdict.operations + verdict.checks > 0;
        let sums = Sums {
            fingerprint: (verdict.fingerprint ^ salt).wrapping_mul(2 * salt + 1),
            by_workload: [(workload.into(), tally)].into(),
            unchecked: verdict.features.missing().names().into_iter().filter(|_| opened).collect(),
            reached: situations
                .counts()
                .filter(|_| step > 0)
                .map(|(name, count)| (name.into(), count))
                .collect(),
            concurrent_reads: runner.concurrent_reads,
            profile,
        };
        let classes = verdict.findings.iter().map(|finding| finding.class).collect();
        (Self { sums, suspects: Suspects::of(workload, seed, verdict.findings) }, classes)
    }

    /// A workload that never came back.
    pub(crate) fn hang(workload: &str, seed: u64) -> Self {
        let by_workload =
            [(workload.into(), Tally { workloads: 1, failed: 1, ..Tally::default() })].into();
        Self {
            sums: Sums { by_workload, ..Sums::default() },
            suspects: Suspects::hang(workload, seed),
        }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.sums.add(other.sums);
        self.suspects.add(other.suspects);
    }

    pub(crate) fn tally(&self) -> Tally {
        let mut all = Tally::default();
        self.sums.by_workload.values().for_each(|&tally| all += tally);
        all
    }
}
