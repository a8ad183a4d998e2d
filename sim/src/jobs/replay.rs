//! Checks histories that were recorded rather than generated.

use super::skips::Skips;
use crate::crash::nearby::variations;
use crate::crash::recording::Mode;
use crate::import::Input;
use crate::print::counted;
use crate::report::outcome::Outcome;
use crate::run::examples::Examples;
use crate::run::plan::Plan;
use crate::run::pool::INTERRUPTED;
use crate::run::retry::{RACE_TRIES, Tries, Until, retry};
use crate::run::runner::Runner;
use crate::run::shard::Shard;
use crate::run::target::Target;
use crate::run::totals::Totals;
use crate::run::trial::Trial;
use crate::shrink::failure::{Failure, REBUILD};
use cascade_oracle::{Checker, Class, Features, History, Limits, Op};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How often a history is tried on a store whose failures vary.
const REPLAYS: u64 = 10;
/// How long a trace with races is tried again for.
const RACING: Duration = Duration::from_secs(5);

impl Input {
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
            let (mut unjudged, mut missed) = (Vec::new(), None::<Vec<usize>>);
            let has_keys = history.ops.iter().any(|op| op.needs().contains(Features::KEYS));
            let keys = has_keys.then(|| (Features::ALL_KEYED, Limits::default()));
            let (seed, timed) = (position as u64, profile.then_some(true));
            let trial = Trial { workload: name, seed, keys, timed, ..Trial::default() };
            // A crash is tried every time, so as to say how often it fails.
            let races = history.ops.iter().any(Op::races);
            let counts = races || (target.varies() && history.has_faults());
            let most = match (races, target.varies()) {
                (true, false) => RACE_TRIES,
                (true, true) => 3 * REPLAYS,
                (_, true) => REPLAYS,
                _ => target.attempts(history),
            };
            let (until, begun) = match (races, counts) {
                (true, _) => (Until::Counted, Some(Instant::now())),
                (_, true) => (Until::Spent, None),
                _ => (Until::Failure, None),
            };
            // One that is beyond judging will be so every time.
            let (is_unjudged, repeats) = (Cell::new(false), Cell::new(false));
            let is_late = || begun.is_some_and(|begun| begun.elapsed() > RACING);
            let is_over = || cancelled() || is_late() || is_unjudged.get() || repeats.get();
            let (checked, Tries { made, failed }) = retry(most, until, &is_over, || {
                runner.prepare(Mode::Plain, None);
                let tried = Box::new(Totals::check(&mut runner, &trial, history, &cancelled));
                unjudged.extend(tried.0.unjudged.clone());
                is_unjudged.set(!unjudged.is_empty());
                // With no threads to run them, requests do not race.
                repeats.set(races && !tried.1.is_timed && !target.varies());
                let misses = &tried.1.missed;
                missed.get_or_insert_with(|| misses.clone()).retain(|fault| misses.contains(fault));
                if tried.1.is_clean() { Ok(tried) } else { Err(tried) }
            });
            let (mut one, mut verdict) = *checked.unwrap_or_else(|failed| failed);
            verdict.missed = missed.unwrap_or_default();
            totals.unjudged.extend(unjudged.into_iter().filter(|_| failed == 0));
            let which = (self.histories.len() > 1).then(|| format!("history {position} "));
            let which = which.unwrap_or_default();
            notes.extend(
                (counts && !repeats.get())
                    .then(|| format!("{which}failed {failed} of {made} tries")),
            );
            if failed == 0 && !is_unjudged.get() && !verdict.crashes.is_empty() {
                let note = try_nearby(&mut runner, &trial, history, &mut one, &cancelled);
                notes.extend(note.map(|note| which + &note));
                totals.unjudged.extend(target.control().doubt.map(String::from));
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

/// Tries the [variations] of a crash that passes as it stands, as far as the first that fails, and
/// adds that to `totals`. Says what came of them, if there are any.
fn try_nearby(
    runner: &mut Runner<'_>,
    trial: &Trial<'_>,
    history: &History,
    totals: &mut Totals,
    stop: &dyn Fn() -> bool,
) -> Option<String> {
    let mut passed = 0;
    for varied in variations(history).take_while(|_| !stop()) {
        let verdict = runner.run_quickly(&varied, None, &|| Checker::new().stop_when(stop));
        if verdict.is_clean() {
            passed += u64::from(verdict.missed.is_empty() && !verdict.interrupted);
            continue;
        }
        for tally in totals.sums.by_workload.values_mut() {
            (tally.failed, tally.anomalies) = (1, verdict.anomalies);
        }
        let findings = verdict.findings.into_iter().map(Some).collect();
        totals
            .examples
            .join(Examples::of(runner.target, trial, findings).of_run(runner, Some(&varied)));
        return Some(
            "fails with its crash moved to a nearby call, or keeping other changes".into(),
        );
    }
    (passed > 0).then(|| {
        format!(
            "also passed {}, at nearby calls or keeping other changes",
            counted(passed, "variation")
        )
    })
}

impl Outcome {
    /// The log's answers contradict the input's own record. No smaller trace would show that, so
    /// the way to see it again is to replay the input.
    fn count_mismatch(&mut self, name: &str, target: &Target, mismatch: &str) {
        let none = History::default();
        let mut failure = Failure::unshrunk(Class::Corrupt, name, 0, target, &none, mismatch);
        (failure.request, failure.reproduced) = (REBUILD.into(), true);
        self.failures.push(Failure { trace_text: String::new(), ..failure });
        for tally in self.sums.by_workload.values_mut().chain([&mut self.tally]) {
            tally.anomalies.corrupt += 1;
            tally.failed = tally.failed.max(1);
        }
    }
}
