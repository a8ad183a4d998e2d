//! The paper's basic measurement: write a history, make its accesses, and count the wrong answers.

use super::Study;
use crate::Target;
use crate::generate::handles::paper;
use crate::generate::random::Rng;
use crate::profile::Profile;
use crate::run::profiler::Profiler;
use crate::run::runner::Runner;
use cascade_oracle::{
    Anomalies, Checker, Exchange, Finding, Footprint, History, Op, Reply, Settings, Situations,
};
use serde::{Deserialize, Serialize};

/// Room for about sixteen records of the workload.
pub(super) const WINDOW_BUDGET: u64 = 400;
pub(super) const RANGE_LENGTH: u64 = 100;
/// Statistics are read once in so many steps.
const READING: u64 = 500;

/// The paper's writes, without end.
pub(super) fn writes(seed: u64, edit_rate: f64) -> impl Iterator<Item = Op> {
    let (mut rng, mut handles) = (Rng::new("study", seed), 0);
    (1..).map(move |step| paper::step(&mut rng, step, &mut handles, edit_rate))
}

/// Everything about a history but its seed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recipe {
    pub(super) settings: Settings,
    pub(super) edit_rate: f64,
    pub(super) steps: u64,
    /// Windows to ask for at the end, and as many ranges. They are checked, but are not accesses.
    pub(super) extras: u64,
}

impl Recipe {
    pub(super) const STEPS: u64 = 40_000;

    /// The paper's operating point.
    pub(super) fn paper(study: &Study) -> Self {
        let (settings, steps) = (Settings::default(), study.size(Self::STEPS));
        Self { settings, edit_rate: paper::EDIT_RATE, steps, extras: 0 }
    }

    /// Five for every four steps, as in the paper.
    pub(super) fn accesses(steps: u64) -> u64 {
        steps.saturating_add(steps / 4)
    }

    pub(super) fn history(&self, seed: u64) -> History {
        let (mut ops, mut handles) = (Vec::new(), 0);
        for (step, op) in (1..=self.steps).zip(writes(seed, self.edit_rate)) {
            handles += u64::from(matches!(op, Op::Append { .. }));
            ops.push(op);
            ops.extend((step % READING == 0).then_some(Op::Stats));
        }
        let mut rng = Rng::new("study accesses", seed);
        let mut access = || paper::access(&mut rng, handles);
        let resolve = |_| Op::Resolve { handle: access(), token: None };
        ops.extend((0..Self::accesses(self.steps)).map(resolve));
        for handle in (0..self.extras).map(|_| access()) {
            let from = handle.saturating_sub(RANGE_LENGTH) + 1;
            ops.push(Op::Window { handle, budget: WINDOW_BUDGET, token: None });
            ops.push(Op::Range { from, to: from + RANGE_LENGTH - 1, token: None });
        }
        History::new(self.settings, ops)
    }
}

/// What a history that ran to its end showed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Counts {
    pub(super) handles: u64,
    pub(super) accesses: u64,
    /// Among the accesses alone.
    pub(super) anomalies: Anomalies,
    /// The handles that resolve to anything at the end.
    pub(super) addressable: u64,
    /// Pieces in the index, if the subject says.
    pub(super) index: Option<u64>,
}

impl Counts {
    pub(super) fn anomaly_rate(&self) -> f64 {
        self.anomalies.total() as f64 / self.accesses as f64
    }

    pub(super) fn addressable_share(&self) -> f64 {
        self.addressable as f64 / self.handles as f64
    }

    pub(super) fn index_ratio(&self) -> Option<f64> {
        Some(self.index? as f64 / self.handles as f64)
    }
}

/// One history on one subject, through the checker.
pub(super) struct Trial {
    pub(super) counts: Counts,
    /// Whether the subject got to the end, without which the counts mean nothing.
    pub(super) finished: bool,
    pub(super) findings: Vec<Finding>,
    pub(super) footprint: Footprint,
    pub(super) profile: Profile,
}

impl Trial {
    /// On the built-in design of that name.
    pub(super) fn of(design: &str, history: &History, timed: bool) -> Self {
        let target = Target::built_in(design).expect("the study names only built-in designs");
        let profiler = Profiler::new(design, history, None, timed);
        Self::run(&mut target.alone().runner(), history, profiler, &|| false)
    }

    pub(super) fn run(
        runner: &mut Runner<'_>,
        history: &History,
        mut profiler: Profiler,
        stop: &dyn Fn() -> bool,
    ) -> Self {
        let (mut counts, timed) = (Counts::default(), profiler.timed);
        let mut situations = timed.then(|| Situations::new(history.settings));
        let (mut step, mut finished, mut is_reopened) = (0, false, false);
        let mut watcher = |exchange: Exchange<'_>| {
            is_reopened |= exchange.audit && *exchange.op == Op::Reopen;
            if is_reopened {
                return;
            }
            step += 1;
            match (exchange.op, exchange.reply) {
                (Op::Append { .. }, _) => counts.handles += 1,
                (Op::Resolve { .. }, _) if !exchange.audit => {
                    counts.accesses += 1;
                    exchange.fault.into_iter().for_each(|class| counts.anomalies.count(class));
                }
                // The audit resolves every handle, and then one past the end.
                (&Op::Resolve { handle, .. }, Some(Reply::Record(record))) => {
                    finished = handle > counts.handles;
                    counts.addressable += u64::from(!finished && record.is_some());
                }
                (_, Some(Reply::Stats(stats))) if exchange.audit => {
                    counts.index = Some(stats.fragmentation)
                }
                _ => {}
            }
            // The audit reads in order, which would flatter the latencies.
            if !exchange.audit || *exchange.op == Op::Stats {
                let effect = situations.as_mut().map(|seen| seen.observe(exchange.op));
                profiler.note(step, &exchange, effect.unwrap_or_default());
            }
        };
        let verdict =
            runner.run(history, Checker::new().timed(timed).stop_when(stop).watch(&mut watcher));

        let footprint = runner.subject.as_ref().and_then(|subject| subject.footprint());
        counts.index = counts.index.or(footprint.as_ref().map(|footprint| footprint.pieces));
        let footprint = footprint.unwrap_or_default();
        let profile = profiler.finish(&footprint.runs);
        let finished = finished && !verdict.interrupted;
        Self { counts, finished, findings: verdict.findings, footprint, profile }
    }
}
