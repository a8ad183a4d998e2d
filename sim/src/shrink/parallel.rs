//! Investigates several leads at once, and watches that each investigation ends.
//!
//! A shorter history can send a subject in this process into a loop that the first did not. So
//! each runs on a thread that can be left behind.

use super::failure::Failure;
use crate::Error;
use crate::run::examples::Lead;
use crate::run::settings::Orders;
use crate::run::target::Target;
use cascade_oracle::History;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(100);

struct Inquiry {
    lead: Arc<Lead>,
    target: Target,
    history: Arc<History>,
    thread: JoinHandle<()>,
    /// Counted in ticks, so that a machine waking from sleep does not look like a hang.
    age: Duration,
}

/// A failure for each lead, `jobs` at a time. `case` gives the target and history that a lead came
/// from, and `progress` is told how many of how many are done.
pub(crate) fn investigate_all(
    leads: Vec<Lead>,
    orders: &Orders,
    jobs: usize,
    case: impl Fn(&Lead) -> (Target, History),
    mut progress: impl FnMut(usize, usize),
) -> Result<Vec<Failure>, Error> {
    let (sender, finished) = mpsc::channel();
    let start = |(number, lead): (usize, Lead)| {
        let (target, history) = case(&lead);
        let (lead, history) = (Arc::new(lead), Arc::new(history));
        let theirs = (Arc::clone(&lead), target.clone(), Arc::clone(&history));
        let (sender, cancel, limit) = (sender.clone(), orders.cancel.clone(), orders.shrink_time);
        let thread = thread::Builder::new().spawn(move || {
            let (lead, target, history) = theirs;
            let failure = lead.investigate(&target, &history, limit, &|| cancel.load(Relaxed));
            let _ = sender.send((number, failure));
        });
        let thread = thread.map_err(|why| Error::new(format_args!("cannot start a thread: {why}")));
        Ok::<_, Error>((number, Inquiry { lead, target, history, thread: thread?, age: TICK }))
    };

    let (all, patience) = (leads.len(), orders.shrink_time.saturating_add(orders.timeout));
    let (mut waiting, mut open) = (leads.into_iter().enumerate(), Vec::new());
    let mut failures = vec![None; all];
    loop {
        for next in waiting.by_ref().take(jobs - open.len()) {
            open.push(start(next)?);
        }
        if open.is_empty() {
            return Ok(failures.into_iter().flatten().collect());
        }
        progress(failures.iter().flatten().count(), all);
        let ended: Vec<_> = open.iter().map(|(_, one)| one.thread.is_finished()).collect();
        if let Ok((number, failure)) = finished.recv_timeout(TICK) {
            failures[number] = Some(failure);
        } else {
            for ((number, one), panicked) in open.iter_mut().zip(ended) {
                one.age += TICK;
                if panicked || (one.age > patience && !one.target.is_command()) {
                    let failure = one.lead.unconfirmed(&one.target, &one.history);
                    failures[*number] = Some(Failure { shrink_timed_out: !panicked, ..failure });
                }
            }
        }
        open.retain(|(number, _)| failures[*number].is_none());
    }
}
