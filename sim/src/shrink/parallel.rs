//! Investigates several examples at once.

use super::failure::Failure;
pub(crate) use super::investigate::Case;
use super::lanes::Cores;
use crate::Error;
use crate::run::pool::{Pool, Worker};
use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

/// A failure for each case, shrunk for at most `limit`. `progress` is told how many of how many
/// are done.
pub(crate) fn investigate_all(
    cases: Vec<Case>,
    pool: &Pool,
    limit: Duration,
    mut progress: impl FnMut(usize, usize),
) -> Result<Vec<Failure>, Error> {
    let (cases, mut failures) = (Arc::new(cases), BTreeMap::new());
    // The pool is never cancelled: each investigation checks the flag, and still returns a failure.
    let (cancel, pool) =
        (Arc::clone(&pool.cancel), Pool { cancel: Arc::default(), ..pool.clone() });
    // A shorter history can send a subject in this process into a loop that the first did not.
    // Its worker is then left behind, and fresh ones take the cases that are left.
    while failures.len() < cases.len() {
        let left: Vec<usize> =
            (0..cases.len()).filter(|case| !failures.contains_key(case)).collect();
        let (theirs, numbers, cancel) = (Arc::clone(&cases), left.clone(), Arc::clone(&cancel));
        let cores = Cores { all: pool.threads(), unfinished: Arc::new(left.len().into()) };
        let work = move |worker: &Worker<Vec<_>>| {
            let cancelled = || {
                worker.should_stop();
                cancel.load(Relaxed)
            };
            while let Some(number) = worker.next().map(|next| numbers[next as usize]) {
                let case = &theirs[number];
                let failure =
                    catch_unwind(AssertUnwindSafe(|| case.investigate(limit, &cores, &cancelled)));
                cores.unfinished.fetch_sub(1, Relaxed);
                worker.sum().push((number, failure.unwrap_or_else(|_| case.unconfirmed())));
            }
        };
        let ended = pool.run(left.len() as u64, work, |_, workers| {
            let done = failures.len() + workers.iter().map(|one| one.sum().len()).sum::<usize>();
            progress(done.min(cases.len() - 1), cases.len());
        })?;
        for &number in ended.stuck.iter().filter_map(|&stuck| left.get(stuck as usize)) {
            let failure = Failure { shrink_timed_out: true, ..cases[number].unconfirmed() };
            failures.insert(number, failure);
        }
        failures.extend(ended.sums.into_iter().flatten());
    }
    Ok(failures.into_values().collect())
}
