//! What a campaign's workers do with its cases.

use super::branches::Workload;
use super::memory::Budget;
use super::options::Options;
use super::pool::{HUNG, Pool, Worker};
use super::runner::Runner;
use super::schedule::Schedule;
use super::target::Target;
use super::totals::{Tally, Totals};
use crate::Error;
use cascade_oracle::{Class, Command, Features, History, Requests, Verdict};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// The run stops once the store's process has died, or broken the protocol, so many times.
const MOST_LOSSES: u64 = 50;
/// So many histories are drawn and sent ahead of a store that got through the last in this time,
/// unless they are longer than this and might not all fit in memory.
const AHEAD: usize = 32;
const QUICK: Duration = Duration::from_millis(200);
const LONGEST_AHEAD: u64 = 10_000;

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

/// One worker's view of the campaign.
#[derive(Clone, Copy)]
struct Work<'a> {
    options: &'a Options,
    schedule: &'a Schedule,
    losses: &'a AtomicU64,
    memory: &'a Budget,
    worker: &'a Worker<Totals>,
}

/// Runs `schedule`. Returns the sums, and why it stopped early if it did.
pub(crate) fn run(
    options: &Options,
    schedule: &Arc<Schedule>,
    pool: &Pool,
    mut progress: impl FnMut(Progress),
) -> Result<(Totals, Option<String>), Error> {
    let shared = (options.clone(), Arc::clone(schedule), AtomicU64::new(0), Budget::new()?);
    let work = move |worker: &Worker<Totals>| {
        let (options, schedule, losses, memory) = &shared;
        Work { options, schedule, losses, memory, worker }.share();
    };
    let ended = pool.run(schedule.cases(), work, |done, workers| {
        let mut tally = Tally::default();
        workers.iter().for_each(|worker| tally += worker.sum().tally());
        progress(Progress { tally, done, shrinking: None });
    })?;
    let hung = ended.stuck.iter().map(|&case| schedule.case(case));
    let hung = hung.map(|(form, trial)| Totals::hang(&schedule.targets[form], &trial));
    let mut all = Totals::default();
    ended.sums.into_iter().chain(hung).for_each(|sum| all.add(sum));
    Ok((all, ended.stopped.map(String::from)))
}

impl Work<'_> {
    /// One worker's share.
    fn share(self) {
        let options = self.options;
        let mut runners: Vec<_> = self.schedule.targets.iter().map(Target::runner).collect();
        let cases =
            std::iter::from_fn(|| self.worker.next()).filter(|&case| options.shard.owns(case));
        if runners[0].process.is_some() && options.ops <= Some(LONGEST_AHEAD) {
            return self.overlap(&mut runners[0], cases);
        }
        for case in cases {
            let (form, _) = self.schedule.case(case);
            self.add(self.check(&mut runners[form], case, &self.draw(case)));
            if runners.len() > 1 {
                // Or every form would keep its last log, and memory would be as many times more.
                runners[form].subject = None;
            }
        }
    }

    /// Keeps a store in another process busy: a second thread draws its next histories, and they
    /// are sent while this one judges the replies to earlier ones.
    fn overlap(self, runner: &mut Runner<'_>, mut cases: impl Iterator<Item = u64>) {
        let target = &self.options.target;
        let declared = target.as_command().and_then(Command::declared);
        let draw = |(case, is_ahead): (u64, bool)| {
            let (history, (_, trial)) = (self.draw(case), self.schedule.case(case));
            // What several clients are sent depends on the replies.
            let is_ahead = is_ahead && trial.timed != Some(true) && !history.has_clients();
            let is_ahead = is_ahead && target.earlier().is_none();
            let declared = declared.filter(|(all, _)| is_ahead && !all.contains(Features::THREADS));
            let requests = declared.map(|all| Requests::of(&history, all, target.without));
            (case, history, requests)
        };
        thread::scope(|scope| {
            let ((order, orders), (deliver, drawn)) = (mpsc::channel(), mpsc::channel());
            scope.spawn(move || orders.iter().try_for_each(|order| deliver.send(draw(order)).ok()));
            let (mut ready, mut taken, mut is_quick) = (VecDeque::new(), 0, false);
            let mut unexplained = None;
            while !self.worker.should_stop() {
                let wanted = usize::saturating_sub(if is_quick { AHEAD } else { 1 }, taken);
                let more = cases.by_ref().take(wanted);
                taken += more.filter(|&case| order.send((case, is_quick)).is_ok()).count();
                if ready.is_empty() && taken > 0 {
                    ready.extend(drawn.recv());
                }
                ready.extend(drawn.try_iter());
                while let Some(process) = &mut runner.process
                    && let Some(requests) =
                        ready.get_mut(process.sent_ahead()).and_then(|next| next.2.take())
                {
                    process.send_ahead(requests);
                }
                let Some((case, history, _)) = ready.pop_front() else { break };
                let was_sent = runner.process.as_ref().is_some_and(|one| one.sent_ahead() > 0);
                let (started, mut checked) = (Instant::now(), self.check(runner, case, &history));
                if was_sent && !checked.1.is_clean() {
                    // The cause may lie in a later history, if replies are buffered or out of
                    // step. So it is run again alone. The first failure stands if no other shows.
                    *runner = runner.target.runner();
                    let alone = self.check(runner, case, &history);
                    unexplained.get_or_insert(std::mem::replace(&mut checked, alone));
                }
                unexplained.take_if(|_| !checked.1.is_clean());
                (taken, is_quick) = (taken - 1, checked.1.is_clean() && started.elapsed() < QUICK);
                self.add(checked);
            }
            unexplained.into_iter().for_each(|checked| self.add(checked));
        });
    }

    fn draw(self, case: u64) -> History {
        let (_, trial) = self.schedule.case(case);
        self.schedule.plan.history(trial.workload, trial.seed, trial.points)
    }

    fn check(self, runner: &mut Runner<'_>, case: u64, history: &History) -> (Totals, Verdict) {
        let (schedule, fail_fast) = (self.schedule, self.options.fail_fast);
        let (trial, stop) = (&schedule.case(case).1, &|| self.worker.should_stop());
        let _memory = self.memory.take(history, stop);
        match schedule.plan.faults.as_ref().filter(|faults| !faults.unmounted) {
            Some(faults) => {
                Workload { schedule, faults, trial, fail_fast, stop }.check(runner, history)
            }
            None => Totals::check(runner, trial, history, stop),
        }
    }

    fn add(self, (totals, verdict): (Totals, Verdict)) {
        self.worker.sum().add(totals);
        let has = |class| verdict.findings.iter().any(|finding| finding.class == class);
        // In a crash campaign, a store that exits costs no more than one that is killed.
        let has_exited = has(Class::Crash) && self.schedule.plan.faults.is_none();
        let lost = has_exited || has(Class::Protocol);
        if has(Class::Hang) {
            self.worker.stop(HUNG);
        } else if lost && self.losses.fetch_add(1, Relaxed) + 1 >= MOST_LOSSES {
            self.worker.stop("the subject's process kept failing");
        } else if self.options.fail_fast && !verdict.is_clean() {
            self.worker.stop("a workload failed");
        }
    }
}
