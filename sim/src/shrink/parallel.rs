//! Investigates several leads at once, and watches that each investigation ends.
//!
//! A shorter history can send a subject in this process into a loop that the first did not. So
//! each runs on a thread that can be left behind.

use super::failure::Failure;
use crate::Error;
use crate::run::examples::Example;
use crate::run::options::Options;
use crate::run::target::Target;
use cascade_oracle::History;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

const TICK: Duration = Duration::from_millis(100);

struct Investigation {
    example: Arc<Example>,
    target: Target,
    history: Arc<History>,
    thread: JoinHandle<()>,
    /// Counted in ticks, so that a machine waking from sleep does not look like a hang.
    age: Duration,
}

/// A failure for each lead, `jobs` at a time. `case` gives the target and history that a lead came
/// from, and `progress` is told how many of how many are done.
pub(crate) fn investigate_all(
    examples: Vec<Example>,
    options: &Options,
    jobs: usize,
    case: impl Fn(&Example) -> (Target, History),
    mut progress: impl FnMut(usize, usize),
) -> Result<Vec<Failure>, Error> {
    let (sender, finished) = mpsc::channel();
    let start = |(number, example): (usize, Example)| {
        let (target, history) = case(&example);
        let (example, history) = (Arc::new(example), Arc::new(history));
        let theirs = (Arc::clone(&example), target.clone(), Arc::clone(&history));
        let (sender, cancel, limit) = (sender.clone(), options.cancel.clone(), options.shrink_time);
        let thread = thread::Builder::new().spawn(move || {
            let (example, target, history) = theirs;
            let failure = example.investigate(&target, &history, limit, &|| cancel.load(Relaxed));
            let _ = sender.send((number, failure));
        });
        let thread = thread.map_err(|why| Error::new(format_args!("cannot start a thread: {why}")));
        Ok::<_, Error>((
            number,
            Investigation { example, target, history, thread: thread?, age: TICK },
        ))
    };

    let (all, patience) = (examples.len(), options.shrink_time.saturating_add(options.timeout));
    let (mut waiting, mut open) = (examples.into_iter().enumerate(), Vec::new());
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
                    let failure = one.example.unconfirmed(&one.target, &one.history);
                    failures[*number] = Some(Failure { shrink_timed_out: !panicked, ..failure });
                }
            }
        }
        open.retain(|(number, _)| failures[*number].is_none());
    }
}
