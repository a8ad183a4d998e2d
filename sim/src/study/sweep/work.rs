//! Runs a sweep's trials, and shrinks what fails.

use super::plan::{Cell, PAPER, Place};
use super::result::{Sample, SubjectFailure};
use super::timings::Timing;
use super::{Sweep, Swept};
use crate::print::{counted, grouped};
use crate::run::examples::{Example, Examples};
use crate::run::pool::{HUNG, Pool, Worker};
use crate::run::profiler::Profiler;
use crate::shrink::parallel::{Case, investigate_all};
use crate::study::trial::{Recipe, Trial};
use crate::{Error, Target, Workload};
use cascade_oracle::{Class, Features, History, Op, Settings, Situations};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

/// Enough for a report to say how long a window and a range take.
const EXTRAS: u64 = 100;
/// A share of fewer accesses than this gets a warning.
const FEW_ACCESSES: u64 = 100;
/// How long a subject gets to say what it is, before the trials find out.
const OPEN_TIME: Duration = Duration::from_secs(10);

/// A worker's part of the result, and the examples of each subject, by its position.
type Share = Option<(Swept, BTreeMap<usize, Examples>)>;

impl Sweep {
    /// Runs the sweep, and shrinks one example of each kind of failure. `progress` is told the
    /// share of the trials that have been started.
    ///
    /// # Errors
    /// If there is nothing to run or far too much, a subject or a workload cannot be swept, or the threads cannot
    /// be started.
    pub fn run(&self, progress: impl Fn(f64) + Sync) -> Result<Swept, Error> {
        self.plan.check().and_then(|()| self.plan.check_families()).map_err(Error::new)?;
        let has_keys = |target: &&Target| {
            target.terms(OPEN_TIME).is_some_and(|(features, _)| features.contains(Features::KEYS))
        };
        if let Some(name) = self.targets.iter().find(has_keys).map(Target::name) {
            return Err(Error::new(format_args!(
                "{name} is a store of keys, and a sweep is of handles"
            )));
        }
        let pool = Pool { jobs: self.jobs, cancel: Arc::clone(&self.cancel), ..Pool::default() };
        let sweep = Arc::new(self.clone());
        let theirs = Arc::clone(&sweep);
        let work = move |worker: &Worker<Share>| theirs.work(worker);
        let ended = pool.run(self.plan.trials(), work, |done, _| progress(done))?;
        let mut swept = Swept::empty(&self.plan, self.shard);
        let mut examples = BTreeMap::<_, Examples>::new();
        for (share, theirs) in ended.sums.into_iter().flatten() {
            swept.add(share);
            for (subject, more) in theirs {
                examples.entry(subject).or_default().add(more);
            }
        }
        swept.stopped = ended.stopped.map(String::from);
        swept.warnings.extend(self.targets.iter().flat_map(Target::warnings));
        for (name, ops) in &self.recordings {
            let resolves = ops.iter().filter(|op| matches!(op, Op::Resolve { .. })).count() as u64;
            let few = (1..FEW_ACCESSES).contains(&resolves).then(|| counted(resolves, "resolve"));
            swept.warnings.extend(
                few.map(|few| format!("The anomaly rate of {name} is of its own {few} alone")),
            );
        }
        let (mut subjects, mut cases) = (Vec::new(), Vec::new());
        for (subject, examples) in examples {
            for example in examples.into_vec() {
                let (target, sweep) = (self.targets[subject].clone(), Arc::clone(&sweep));
                let history = move |example: &Example| {
                    let mut cells = sweep.plan.cells().into_iter();
                    let cell = cells.find(|cell| sweep.plan.label(cell) == example.workload);
                    sweep.history(&cell.expect("examples come from these cells"), example.seed)
                };
                subjects.push(target.name().to_owned());
                cases.push(Case { example, target, history: Box::new(history) });
            }
        }
        let failures = investigate_all(cases, &pool, self.shrink_time, |_, _| {})?;
        for (subject, failure) in subjects.into_iter().zip(failures) {
            swept.failures.push(SubjectFailure { subject, failure });
        }
        Ok(swept)
    }

    fn history(&self, &Cell { ref place, edit_rate, .. }: &Cell, seed: u64) -> History {
        let (settings, steps) = (Settings::new(place.capacity, place.block), self.plan.steps);
        let recipe = Recipe { settings, edit_rate, steps, extras: EXTRAS };
        match (self.recordings.get(&place.workload), Workload::named(&place.workload)) {
            (Some(ops), _) => {
                let steps = ops.iter().filter(|op| !matches!(op, Op::Fold { .. })).count() as u64;
                Recipe { steps, ..recipe }.around(ops.iter().cloned(), seed)
            }
            (_, Some(family)) if family.name() != PAPER => {
                recipe.around(family.writes(seed, settings, steps, edit_rate).into_iter(), seed)
            }
            _ => recipe.history(seed),
        }
    }

    /// Takes trials until none is left. Seeds change slowest, so that a sweep that is cut short
    /// still has every point.
    fn work(&self, worker: &Worker<Share>) {
        let (plan, all) = (&self.plan, self.plan.cells());
        let (base, seeded) =
            (plan.base(), Vec::from_iter(all.iter().filter(|cell| !cell.is_recorded)));
        let (mut share, mut examples) =
            (Swept::empty(plan, self.shard), BTreeMap::<_, Examples>::new());
        let mut runners: Vec<_> = self.targets.iter().map(Target::runner).collect();
        // Consecutive trials run one history on each subject, so the last history is cached.
        let mut last = (usize::MAX, History::default());
        while let Some(number) = worker.next() {
            let (case, subject) =
                (number as usize / runners.len(), number as usize % runners.len());
            if !self.shard.owns(case as u64) {
                continue;
            }
            let (cell, round) = match case.checked_sub(all.len()) {
                Some(later) => (seeded[later % seeded.len()], 1 + later / seeded.len()),
                None => (&all[case], 0),
            };
            let (target, seed) = (&self.targets[subject], plan.seeds.start + round as u64);
            if last.0 != case {
                last = (case, self.history(cell, seed));
                share.warnings.extend((!folds(&last.1)).then(|| never_folds(&cell.place)));
            }

            // Timing stops requests being pipelined, so only one history at each rate is timed.
            let (name, edit_rate, is_base) =
                (target.name(), cell.edit_rate, cell.place == base.place);
            let timed = self.latencies && is_base && round == 0;
            let profiler = Profiler::new(name, &last.1, Some(edit_rate), timed);
            let Trial { counts, finished, verdict, mut profile, .. } =
                Trial::run(&mut runners[subject], &last.1, profiler, &|| worker.should_stop());
            if verdict.findings.iter().any(|finding| finding.class == Class::Hang) {
                worker.stop(HUNG);
            }
            share.timings.extend(Timing::all(name, edit_rate, &profile));
            if edit_rate != base.edit_rate {
                profile.forget_times();
            }
            if is_base {
                share.profiles.entry(name.into()).or_default().add(&profile);
            }
            let unclaimed = verdict.limits.bounds.unclaimed();
            share.warnings.extend(
                unclaimed.map(|bound| {
                    format!("{name} does not claim the {bound}, and was not held to it")
                }),
            );
            let (place, counts) =
                (plan.is_grid().then(|| cell.place.clone()), finished.then_some(counts));
            share.trials.push(Sample { subject: name.into(), place, edit_rate, seed, counts });
            let source = crate::run::trial::Trial {
                workload: &plan.label(cell),
                seed,
                ..Default::default()
            };
            let found =
                Examples::of(target, &source, verdict.findings.into_iter().map(Some).collect());
            examples.entry(subject).or_default().add(found);
        }
        *worker.sum() = Some((share, examples));
    }
}

fn folds(history: &History) -> bool {
    let mut situations = Situations::new(history.settings);
    history.ops.iter().any(|op| situations.observe(op).folded)
}

fn never_folds(Place { workload, capacity, block }: &Place) -> String {
    format!(
        "A trial of {workload} never folds with C = {} and B = {}, so it shows nothing of old records",
        grouped(*capacity),
        grouped(*block)
    )
}
