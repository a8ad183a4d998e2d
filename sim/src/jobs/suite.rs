//! Replays recorded inputs as a regression suite, and says what each of them failed to check.

use crate::Error;
use crate::import::Input;
use crate::report::outcome::Outcome;
use crate::run::examples::{Example, Seed};
use crate::run::options::Options;
use crate::run::plan::Plan;
use crate::run::pool::INTERRUPTED;
use crate::run::shard::Shard;
use crate::run::target::Target;
use crate::run::totals::Totals;
use crate::run::work::Progress;
use crate::shrink::grouping::group_alike;
use crate::shrink::parallel::{Case, investigate_all};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// Recorded inputs, checked one after another on one [`Target`].
///
/// ```no_run
/// use cascade_sim::{Input, Suite, Target};
///
/// let mut suite = Suite::new(Target::built_in("cascade")?);
/// for name in ["lost-write.jsonl", "stale-read.jsonl"] {
///     suite.check(name, &Input::read(name.as_ref())?, |_| {})?;
/// }
/// assert!(suite.finish().passed());
/// # Ok::<(), cascade_sim::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Suite {
    options: Options,
    outcome: Outcome,
    /// The kind of each input so far.
    kinds: Vec<&'static str>,
}

impl Suite {
    /// A suite with nothing checked yet.
    pub fn new(target: Target) -> Self {
        let plan = Plan::new(&target, Vec::new());
        let (mut outcome, _) =
            Outcome::of(Totals::default(), plan, Shard::default(), Duration::ZERO);
        outcome.warnings = target.warnings();
        Self {
            options: Options { jobs: 1, ..Options::new(target.for_replays()) },
            outcome,
            kinds: Vec::new(),
        }
    }

    /// Also gathers the latency and fragmentation distributions that a report shows.
    pub fn profile(self, profile: bool) -> Self {
        Self { options: Options { profile, ..self.options }, ..self }
    }

    /// Spends at most this long shrinking each kind of failure of each input.
    pub fn shrink_time(self, shrink_time: Duration) -> Self {
        Self { options: Options { shrink_time, ..self.options }, ..self }
    }

    /// Shrinks on this many threads, or on one for each core if it is 0. The default is 1.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { options: Options { jobs, ..self.options }, ..self }
    }

    /// Stops soon after `cancel` is set.
    pub fn cancel_on(self, cancel: Arc<AtomicBool>) -> Self {
        Self { options: Options { cancel, ..self.options }, ..self }
    }

    /// Checks each history of `input`, and shrinks what fails. A failure's workload is `name`, and
    /// its seed is the position of its history in the input.
    ///
    /// # Errors
    /// If a thread cannot be started, or the input has faults and the target cannot be crashed.
    pub fn check(
        &mut self,
        name: &str,
        input: &Input,
        progress: impl FnMut(Progress),
    ) -> Result<(), Error> {
        let (target, cancel) =
            (self.options.target.fit_for(&input.histories)?, self.options.cancel.clone());
        self.add(name, input, &target, &cancel, progress)
    }

    fn add(
        &mut self,
        name: &str,
        input: &Input,
        target: &Target,
        cancel: &AtomicBool,
        mut progress: impl FnMut(Progress),
    ) -> Result<(), Error> {
        let options = &self.options;
        let relay_cancel = || options.cancel.fetch_or(cancel.load(Relaxed), Relaxed);
        let (mut part, examples) = input.check(name, target, options.profile, cancel);
        let case = |example: Example| {
            let history = input.histories[example.seed as usize].clone();
            Case { example, target: target.clone(), history: Box::new(move |_| history.clone()) }
        };
        let (tally, cases) = (part.tally, examples.into_vec().into_iter().map(case).collect());
        relay_cancel();
        let shrunk = |done, all| {
            relay_cancel();
            progress(Progress::shrinking(tally, done, all));
        };
        part.failures.extend(investigate_all(cases, &options.pool(), options.shrink_time, shrunk)?);
        self.outcome.plan.workloads.push(name.into());
        self.outcome.seconds += part.seconds;
        self.outcome.failures.append(&mut part.failures);
        self.outcome.absorb(part);
        self.kinds.push(input.kind);
        Ok(())
    }

    /// The outcome of all the inputs. A lone one goes by its kind, as in [`Input::replay`].
    pub fn finish(mut self) -> Outcome {
        let outcome = &mut self.outcome;
        group_alike(&mut outcome.failures);
        if self.options.cancel.load(Relaxed) {
            outcome.stopped = Some(INTERRUPTED.into());
        }
        match self.kinds[..] {
            [] => outcome.unproven.push("there is no input, so nothing to check".into()),
            [kind] => {
                outcome.plan.workloads = vec![kind.into()];
                outcome.sums.by_workload = [(kind.into(), outcome.tally)].into();
                for failure in &mut outcome.failures {
                    failure.workload = kind.into();
                    let renamed = |one: &Seed| Seed { workload: kind.into(), seed: one.seed };
                    failure.seeds = failure.seeds.iter().map(renamed).collect();
                }
            }
            _ => {}
        }
        self.outcome
    }
}

impl Input {
    /// Checks each history on `target`, and shrinks what fails. A failure's seed is the position
    /// of its history in the input. With `profile`, it also gathers what a report shows.
    ///
    /// An input that gave nothing to check is clean, but has not [passed](Outcome::passed).
    pub fn replay(&self, target: &Target, profile: bool, cancel: &AtomicBool) -> Outcome {
        let (mut suite, fit) =
            (Suite::new(target.clone()).profile(profile), target.fit_for(&self.histories));
        let added = suite.add(self.kind, self, fit.as_ref().unwrap_or(target), cancel, |_| {});
        let errors = fit.err().into_iter().chain(added.err());
        suite.outcome.unproven.extend(errors.map(|why| why.to_string()));
        suite.finish()
    }
}
