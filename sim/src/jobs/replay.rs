//! Checks histories that were recorded rather than generated.

use super::skips::Skips;
use crate::import::Input;
use crate::report::outcome::Outcome;
use crate::run::examples::Examples;
use crate::run::options::SHRINK_TIME;
use crate::run::plan::Plan;
use crate::run::pool::INTERRUPTED;
use crate::run::shard::Shard;
use crate::run::target::Target;
use crate::run::totals::{Totals, Trial};
use crate::shrink::failure::{Failure, REBUILD};
use crate::shrink::grouping::fold_alike;
use cascade_oracle::{Class, Features, History, Limits};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

impl Input {
    /// Checks each history on `target`, and shrinks what fails. A failure's seed is the position
    /// of its history in the input. With `profile`, it also gathers what a report shows.
    ///
    /// An input that gave nothing to check is clean, but has not [passed](Outcome::passed).
    pub fn replay(&self, target: &Target, profile: bool, cancel: &AtomicBool) -> Outcome {
        let fit = target.fit_for(&self.histories);
        let target = fit.as_ref().unwrap_or(target);
        let (mut outcome, examples) = self.check(self.kind, target, profile, cancel);
        outcome.unproven.extend(fit.as_ref().err().map(ToString::to_string));
        for example in examples.into_vec() {
            let history = &self.histories[example.seed as usize];
            let failure =
                example.investigate(target, history, SHRINK_TIME, &|| cancel.load(Relaxed));
            outcome.failures.push(failure);
        }
        outcome.warnings.extend(target.warnings());
        fold_alike(&mut outcome.failures);
        outcome
    }

    /// The outcome for an input called `name`, before its examples are investigated.
    pub(super) fn check(
        &self,
        name: &str,
        target: &Target,
        profile: bool,
        cancel: &AtomicBool,
    ) -> (Outcome, Examples) {
        let (started, mut runner) = (Instant::now(), target.runner());
        let (mut totals, mut skips) = (Totals::default(), Skips::new(name, self));
        let (cancelled, mut notes) = (|| cancel.load(Relaxed), self.warnings.clone());
        for (position, history) in self.histories.iter().enumerate() {
            let has_keys = history.ops.iter().any(|op| op.needs().contains(Features::KEYS));
            let trial = Trial {
                workload: name,
                seed: position as u64,
                form: None,
                keys: has_keys.then(|| (Features::ALL_KEYED, Limits::default())),
                timed: profile.then_some(true),
            };
            // A crash is tried every time, so as to say how often it fails.
            let counts = target.replays() > target.attempts() && history.has_faults();
            let mut check = || Totals::check(&mut runner, &trial, history, &cancelled);
            let (mut one, mut verdict) = check();
            let (mut tries, mut failed) = (1, usize::from(!verdict.is_clean()));
            while tries < target.replays() && (counts || failed == 0) && !cancelled() {
                let again = check();
                (tries, failed) = (tries + 1, failed + usize::from(!again.1.is_clean()));
                if verdict.is_clean() && verdict.unjudged.is_none() {
                    (one, verdict) = again;
                }
            }
            if counts {
                let which = if self.histories.len() > 1 {
                    format!("history {position} ")
                } else {
                    "".into()
                };
                notes.push(format!("{which}failed {failed} of {tries} tries"));
            }
            skips.note(position, &verdict);
            totals.add(one);
        }
        drop(runner);
        let plan = Plan::new(target, vec![name.into()]);
        let (mut outcome, examples) =
            Outcome::of(totals, plan, Shard::default(), started.elapsed());
        outcome.stopped = cancelled().then(|| INTERRUPTED.into());
        if let Some(Err(mismatch)) = &self.cross_check {
            outcome.count_mismatch(name, target, mismatch);
        }
        outcome.warnings = notes.iter().map(|line| format!("{name}: {line}")).collect();
        match skips.unproven().filter(|_| outcome.is_clean() && !cancelled()) {
            Some(why) => outcome.unproven.push(why),
            None => outcome.warnings.extend(skips.warnings()),
        }
        (outcome, examples)
    }
}

impl Outcome {
    /// The log's answers contradict the input's own record. No smaller trace would show that, so
    /// the way to see it again is to replay the input.
    fn count_mismatch(&mut self, name: &str, target: &Target, mismatch: &str) {
        let failure =
            Failure::unshrunk(Class::Corrupt, name, 0, target, &History::default(), mismatch);
        self.failures.push(Failure {
            request: REBUILD.into(),
            reproduced: true,
            trace_text: String::new(),
            ..failure
        });
        for tally in self.sums.by_workload.values_mut().chain([&mut self.tally]) {
            tally.anomalies.corrupt += 1;
            tally.failed = tally.failed.max(1);
        }
    }
}
