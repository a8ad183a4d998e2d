//! What workloads have shown. Every part is a sum or a maximum, so workers and shards combine in any order.

use super::examples::Examples;
use super::profiler::Profiler;
use super::runner::Runner;
use super::target::Target;
use super::trial::Trial;
use crate::crash::windows::coverage::Coverage;
use crate::profile::Profile;
use crate::report::clients::CLIENT_FEATURES;
use cascade_oracle::{
    Anomalies, Checker, ClientCounts, CrashCounts, Exchange, Features, History, Isolation,
    Situations, Verdict,
};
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
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) by_form: BTreeMap<String, Tally>,
    /// The features that the subject declared at any `open`, and those that it was asked to use.
    #[serde(default)]
    pub(crate) declared: BTreeSet<String>,
    #[serde(default)]
    pub(crate) checked: BTreeSet<String>,
    /// How many workloads met each known failure.
    #[serde(default)]
    pub(crate) known: BTreeMap<String, u64>,
    /// How many ended with an audit that read only a sample.
    #[serde(default)]
    pub(crate) sampled: u64,
    /// How many were taken over by a later version.
    #[serde(default)]
    pub(crate) upgraded: u64,
    /// The features that the subject never declared.
    pub(crate) unchecked: BTreeSet<String>,
    pub(crate) reached: BTreeMap<String, u64>,
    /// The most of each quantity that any one workload had.
    #[serde(default)]
    pub(crate) largest: BTreeMap<String, u64>,
    #[serde(default, skip_serializing_if = "CrashCounts::is_empty")]
    pub(crate) crashes: CrashCounts,
    #[serde(default, skip_serializing_if = "Coverage::is_empty")]
    pub(crate) windows: Coverage,
    #[serde(default, skip_serializing_if = "ClientCounts::is_empty")]
    pub(crate) clients: ClientCounts,
    /// The levels that those clients' transactions were held to.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub(crate) levels: BTreeSet<Isolation>,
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

fn add_each<T: AddAssign + Default>(sums: &mut BTreeMap<String, T>, more: BTreeMap<String, T>) {
    more.into_iter().for_each(|(name, value)| *sums.entry(name).or_default() += value);
}

impl Sums {
    pub(crate) fn add_clients(&mut self, verdict: &Verdict) {
        self.clients += &verdict.clients;
        let level = Isolation::of(verdict.features).unwrap_or(Isolation::ReadCommitted);
        let has_level = verdict.clients.transactions > 0
            && verdict.features.intersects(Features::CLIENTS | Features::THREADS);
        self.levels.extend(has_level.then_some(level));
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
        add_each(&mut self.by_workload, other.by_workload);
        add_each(&mut self.by_form, other.by_form);
        add_each(&mut self.reached, other.reached);
        add_each(&mut self.known, other.known);
        for (name, size) in other.largest {
            let largest = self.largest.entry(name).or_default();
            *largest = size.max(*largest);
        }
        self.declared.extend(other.declared);
        self.checked.extend(other.checked);
        self.unchecked.extend(other.unchecked);
        self.unchecked.retain(|name| !self.declared.contains(name));
        self.sampled += other.sampled;
        self.upgraded += other.upgraded;
        self.crashes += &other.crashes;
        self.windows.add(other.windows);
        self.clients += &other.clients;
        self.levels.extend(other.levels);
        self.concurrent_reads += other.concurrent_reads;
        if let Some(profile) = other.profile {
            self.profile.get_or_insert_default().add(&profile);
        }
    }
}

impl Trial<'_> {
    fn counted(&self, tally: Tally) -> Sums {
        Sums {
            by_workload: [(self.workload.into(), tally)].into(),
            by_form: self.form.iter().map(|&form| (form.into(), tally)).collect(),
            ..Sums::default()
        }
    }
}

/// An outcome in the making, whose failures are not yet shrunk.
#[derive(Default)]
pub(crate) struct Totals {
    pub(crate) sums: Sums,
    pub(crate) examples: Examples,
    /// Why failures were not held against the subject, or its passes do not count.
    pub(crate) unjudged: BTreeSet<String>,
}

impl Totals {
    /// Checks one history.
    pub(crate) fn check(
        runner: &mut Runner<'_>,
        trial: &Trial<'_>,
        history: &History,
        stop: &dyn Fn() -> bool,
    ) -> (Self, Verdict) {
        let &Trial { workload, seed, points, keys, timed, .. } = trial;
        let mut situations = match keys {
            Some((features, limits)) => Situations::keyed(features, limits),
            None => Situations::new(history.settings),
        };
        // Situations and profiles follow one client.
        let (has_clients, timed) =
            (history.has_clients(), timed.filter(|_| !history.has_clients()));
        let mut profiler = timed
            .map(|timed| Profiler::of(runner.target, history, timed, trial.form.is_some(), stop));
        let timed = profiler.as_ref().is_some_and(|profiler| profiler.timed);
        let mut step = 0;
        let mut watcher = |exchange: Exchange<'_>| {
            if has_clients || (exchange.audit && profiler.is_none()) {
                return;
            }
            step += 1;
            let op = exchange.op;
            let effect = if exchange.audit { Default::default() } else { situations.observe(op) };
            exchange
                .reply
                .filter(|_| !exchange.audit)
                .inspect(|reply| situations.observe_reply(reply));
            profiler.iter_mut().for_each(|profiler| profiler.note(step, &exchange, effect));
        };
        let faults = runner.target.faults.as_ref();
        let points = faults.and_then(|faults| faults.own_points(points));
        let checker = Checker::new().timed(timed).crash_points(points).stop_when(stop);
        let verdict = runner.run(history, checker.watch(&mut watcher));
        let footprint = || runner.subject.as_ref()?.footprint();
        let profile = profiler.map(|done| done.finish(&footprint().unwrap_or_default().runs));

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
        let (answers, counts) =
            if verdict.is_timed { Default::default() } else { (verdict.fingerprint, tally) };
        let identity = format!("{workload} {seed} {:?} {counts:?}", history.settings);
        let salt = u64::from(crc32fast::hash(identity.as_bytes()));
        let reached = situations.counts().filter(|_| step > 0 && verdict.as_run.is_none());
        let largest = situations.largest(!verdict.crashes.is_empty());
        let opened = verdict.operations + verdict.checks > 0;
        // The rest say how a store is to be judged, and name nothing that it could be asked.
        let mut promised =
            (Features::all() | Features::ALL_KEYED | CLIENT_FEATURES) - Features::MEND;
        promised.set(Features::DURABLE | Features::ORDERED | Features::CHECKSUMS, faults.is_some());
        promised |= Features::CHECK;
        let unclaimed = verdict.limits.bounds.unclaimed().map(String::from);
        let unchecked = verdict.features.missing().names().into_iter().chain(unclaimed);
        let mut sums = Sums {
            fingerprint: (answers ^ salt).wrapping_mul(2 * salt + 1),
            declared: (verdict.features & promised).names().into_iter().collect(),
            checked: verdict.used.names().into_iter().collect(),
            known: runner.passed_over.iter().map(|pattern| (pattern.clone(), 1)).collect(),
            sampled: verdict.audit_sampled.into(),
            upgraded: u64::from(verdict.upgraded) * tally.workloads,
            unchecked: unchecked.filter(|_| opened).collect(),
            reached: reached.map(|(name, count)| (name.into(), count)).collect(),
            largest: largest.map(|(name, size)| (name.into(), size)).collect(),
            crashes: verdict.crashes.clone(),
            concurrent_reads: verdict.concurrent_reads,
            profile,
            ..trial.counted(tally)
        };
        sums.add_clients(&verdict);
        let findings = verdict.findings.iter().cloned().map(Some).collect();
        let examples = Examples::of(runner.target, trial, findings).of_run(runner, None);
        let unjudged = verdict.unjudged.iter().cloned().chain(runner.doubt()).collect();
        (Self { sums, examples, unjudged }, verdict)
    }

    /// A workload that never came back.
    pub(crate) fn hang(target: &Target, trial: &Trial<'_>) -> Self {
        Self {
            sums: trial.counted(Tally { workloads: 1, failed: 1, ..Tally::default() }),
            examples: Examples::of(target, trial, vec![None]),
            ..Self::default()
        }
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.sums.add(other.sums);
        self.examples.add(other.examples);
        self.unjudged.extend(other.unjudged);
    }

    pub(crate) fn tally(&self) -> Tally {
        let mut all = Tally::default();
        self.sums.by_workload.values().for_each(|&tally| all += tally);
        all
    }
}
