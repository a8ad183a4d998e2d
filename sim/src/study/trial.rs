//! The paper's basic measurement: write a history, make its accesses, and count the wrong answers.

use super::Study;
use crate::Target;
use crate::generate::handles::paper;
use crate::generate::random::Rng;
use crate::profile::Profile;
use crate::run::profiler::Profiler;
use crate::run::runner::Runner;
use cascade_oracle::{
    Anomalies, Checker, Exchange, Footprint, History, Op, Reply, Settings, Situations, Verdict,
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

    /// The history of the paper's workload.
    pub(super) fn history(&self, seed: u64) -> History {
        self.around(writes(seed, self.edit_rate).take(self.steps as usize), seed)
    }

    /// The history that makes `given`, and then the paper's accesses unless it has its own.
    pub(super) fn around(&self, given: impl Iterator<Item = Op>, seed: u64) -> History {
        let (mut ops, mut handles, mut has_accesses) = (Vec::new(), 0, false);
        for (step, op) in (1..).zip(given) {
            handles += u64::from(matches!(op, Op::Append { .. }));
            has_accesses |= matches!(op, Op::Resolve { .. });
            ops.push(op);
            ops.extend((step % READING == 0).then_some(Op::Stats));
        }
        let mut rng = Rng::new("study accesses", seed);
        let mut access = || paper::access(&mut rng, handles);
        let resolve = |_| Op::Resolve { handle: access(), token: None };
        ops.extend((0..if has_accesses { 0 } else { Self::accesses(self.steps) }).map(resolve));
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
pub(crate) struct Counts {
    pub(crate) handles: u64,
    pub(super) accesses: u64,
    /// Among the accesses alone.
    pub(super) anomalies: Anomalies,
    /// The handles that resolve to anything at the end.
    pub(crate) addressable: u64,
    /// Pieces in the index, if the subject says.
    pub(crate) index: Option<u64>,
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
pub(crate) struct Trial {
    pub(crate) counts: Counts,
    /// Whether the subject got to the end, without which the counts mean nothing.
    pub(crate) finished: bool,
    /// For a [lossy](Target::is_lossy) subject, wrong answers are counted and are not findings.
    pub(crate) verdict: Verdict,
    /// Its own account of its size, or else what its last statistics come to.
    pub(crate) footprint: Option<Footprint>,
    pub(super) profile: Profile,
}

impl Trial {
    /// On the built-in design of that name.
    pub(super) fn of(design: &str, history: &History, timed: bool) -> Self {
        let target = Target::built_in(design).expect("the study names only built-in designs");
        let profiler = Profiler::new(design, history, None, timed);
        Self::run(&mut target.alone().runner(), history, profiler, &|| false)
    }

    pub(crate) fn run(
        runner: &mut Runner<'_>,
        history: &History,
        mut profiler: Profiler,
        stop: &dyn Fn() -> bool,
    ) -> Self {
        let (mut counts, timed) = (Counts::default(), profiler.timed);
        let mut situations = timed.then(|| Situations::new(history.settings));
        let (mut step, mut finished, mut is_reopened, mut last) = (0, false, false, None);
        let mut watcher = |exchange: Exchange<'_>| {
            is_reopened |= exchange.audit && *exchange.op == Op::Reopen;
            if is_reopened {
                return;
            }
            step += 1;
            match (exchange.op, exchange.reply) {
                (_, Some(Reply::Handle(_))) => counts.handles += 1,
                (Op::Resolve { .. }, _) if !exchange.audit => {
                    counts.accesses += 1;
                    exchange.fault.into_iter().for_each(|class| counts.anomalies.count(class));
                }
                // The audit resolves every handle, and then one past the end.
                (&Op::Resolve { handle, token: None }, Some(Reply::Record(record))) => {
                    finished = handle > counts.handles;
                    counts.addressable += u64::from(!finished && record.is_some());
                }
                (_, Some(&Reply::Stats(stats))) if exchange.audit => last = Some(stats),
                _ => {}
            }
            if !exchange.audit || *exchange.op == Op::Stats {
                let effect = situations.as_mut().map(|seen| seen.observe(exchange.op));
                profiler.note(step, &exchange, effect.unwrap_or_default());
            }
        };
        let mut verdict =
            runner.run(history, Checker::new().timed(timed).stop_when(stop).watch(&mut watcher));

        if runner.target.is_lossy() {
            // A wrong handle ends the history, and leaves nothing to measure.
            let is_cut_short = counts.handles > 0 && !finished && !verdict.interrupted;
            let last = if is_cut_short { verdict.findings.pop() } else { None };
            verdict.findings.retain(|finding| !finding.class.is_anomaly());
            verdict.findings.extend(last);
        }
        let footprint = runner.subject.as_ref().and_then(|subject| subject.footprint());
        let footprint = footprint.or(last.map(Footprint::from));
        counts.index = footprint.as_ref().map(|footprint| footprint.pieces);
        let profile = profiler.finish(footprint.as_ref().map_or(&[], |footprint| &footprint.runs));
        Self { counts, finished: finished && !verdict.interrupted, verdict, footprint, profile }
    }
}
