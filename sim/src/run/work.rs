//! What a campaign's workers do with its cases.

use super::options::Options;
use super::pool::{HUNG, Pool, Worker};
use super::schedule::Schedule;
use super::target::Target;
use super::totals::{Tally, Totals};
use crate::Error;
use cascade_oracle::{Class, History};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;

/// A subject that has lost this many processes has made its point.
const MOST_LOSSES: u64 = 50;
/// A longer history is not drawn ahead, as two of them might not fit in memory.
const LONGEST_DRAWN_AHEAD: u64 = 100_000;

/// How far a running campaign has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The counts so far.
    pub tally: Tally,
    /// The share of the seeds, or of the time, that is behind it.
    pub done: f64,
    /// Once the workloads are over: how many kinds of failure have been shrunk, and of how many.
    pub shrinking: Option<(usize, usize)>,
}

impl Progress {
    pub(crate) fn shrinking(tally: Tally, shrunk: usize, all: usize) -> Self {
        Self { tally, done: 1.0, shrinking: Some((shrunk, all)) }
    }
}

struct Work {
    options: Options,
    schedule: Arc<Schedule>,
    losses: AtomicU64,
}

/// Runs `schedule`. Returns the sums, and why it stopped early if it did.
pub(crate) fn run(
    options: &Options,
    schedule: &Arc<Schedule>,
    pool: &Pool,
    mut progress: impl FnMut(Progress),
) -> Result<(Totals, Option<String>), Error> {
    let work = Work { options: options.clone(), schedule: Arc::clone(schedule), losses: 0.into() };
    let ended = pool.run(
        schedule.cases(),
        move |worker| work.share(worker),
        |done, workers| {
            let mut tally = Tally::default();
            workers.iter().for_each(|worker| tally += worker.sum().tally());
            progress(Progress { tally, done, shrinking: None });
        },
    )?;
    let hung = ended.stuck.iter().map(|&case| schedule.case(case));
    let hung = hung.map(|(form, trial)| Totals::hang(&schedule.targets[form], &trial));
    let mut all = Totals::default();
    ended.sums.into_iter().chain(hung).for_each(|sum| all.add(sum));
    let Tally { checks, failed, .. } = all.tally();
    if ended.time_up && checks + failed == 0 {
        return Err(Error::new("the time was up before any answer was checked; allow longer"));
    }
    Ok((all, ended.stopped.map(String::from)))
}

impl Work {
    /// One worker's share.
    fn share(&self, worker: &Worker<Totals>) {
        let (options, schedule) = (&self.options, &*self.schedule);
        let cases = std::iter::from_fn(|| worker.next()).filter(|&case| options.shard.owns(case));
        let mut drawn = cases.map(|case| {
            let (_, trial) = schedule.case(case);
            (case, schedule.plan.history(trial.workload, trial.seed, trial.points))
        });
        if !options.target.is_command() || options.ops > Some(LONGEST_DRAWN_AHEAD) {
            return self.check(worker, drawn);
        }
        // A store in another process would stand idle while we drew its next history.
        let (sender, receiver) = mpsc::sync_channel(0);
        thread::scope(|scope| {
            scope.spawn(move || drawn.try_for_each(|next| sender.send(next)));
            self.check(worker, receiver.into_iter().take_while(|_| !worker.should_stop()));
        });
    }

    fn check(&self, worker: &Worker<Totals>, histories: impl Iterator<Item = (u64, History)>) {
        let mut runners: Vec<_> = self.schedule.targets.iter().map(Target::runner).collect();
        for (case, history) in histories {
            let (form, trial) = self.schedule.case(case);
            let (one, verdict) =
                Totals::check(&mut runners[form], &trial, &history, &|| worker.should_stop());
            worker.sum().add(one);
            if runners.len() > 1 {
                // Or every form would keep its last log, and memory would be as many times more.
                runners[form].subject = None;
            }
            let has = |class| verdict.findings.iter().any(|finding| finding.class == class);
            let lost = has(Class::Crash) || has(Class::Protocol);
            if has(Class::Hang) {
                worker.stop(HUNG);
            } else if lost && self.losses.fetch_add(1, Relaxed) + 1 >= MOST_LOSSES {
                worker.stop("the subject's process kept failing");
            } else if self.options.fail_fast && !verdict.is_clean() {
                worker.stop("a workload failed");
            }
        }
    }
}
