//! Cuts a failing history down to what the failure needs.
//!
//! Removing and simplifying operations leads to a history from which nothing can be removed, but
//! not always to a short one. So the search then tries [`detours`](super::detours), and restarts
//! from any that gives a shorter history. It stops when none does, or after a fixed amount of work,
//! so the result does not depend on the machine unless the time limit comes first.

use super::lanes::Cores;
use super::trials::{OtherFaults, Stop, Trials, up_to};
use super::{clients, detours, lives, remove, simplify};
use crate::Target;
use crate::crash::recording::Mode;
use crate::run::cause::Cause;
use cascade_oracle::{Class, Finding, History};
use std::time::{Duration, Instant};

/// A history longer than this is first cut in this many pieces at most.
const COARSE: usize = 24;
/// While a crash's history is longer than this, each removal is tried with more and more variations.
const SHORT_CRASH: usize = 6;
const VARIATIONS: [usize; 2] = [3, 10];

/// The smallest history found, within `limit`, on which `target` fails as it did on `history` with
/// `finding`: with the same [kind](Finding::kind) of finding, or for an error the same text but for
/// numbers and paths. Its last operation is the request that fails.
pub fn shrink(target: &Target, history: &History, finding: &Finding, limit: Duration) -> History {
    let started = Instant::now();
    let stop = || started.elapsed() > limit;
    shrink_until(target, (history, finding), Mode::Plain, Cores::default(), &stop).history
}

pub(super) struct Shrunk {
    pub(super) history: History,
    /// How it fails, which may be after a plainer fault than at first.
    pub(super) cause: Cause,
    /// As [`Trials::witness`].
    pub(super) witness: Option<(History, Finding)>,
    /// Whether it is a crash of a few operations, none of which can go.
    pub(super) is_short: bool,
}

pub(super) fn shrink_until(
    target: &Target,
    (history, finding): (&History, &Finding),
    mode: Mode,
    cores: Cores,
    stop: Stop<'_>,
) -> Shrunk {
    let is_hang = finding.class == Class::Hang;
    let target = if is_hang { target.hurried() } else { target.clone() };
    let mut trials = Trials::new(&target, up_to(history, finding), Cause::of(finding), cores, stop);
    trials.mode = mode;
    clients::keep_the_blamed(&mut trials, history, finding);
    let is_short = trials.best.has_faults() && cut_down_crash(&mut trials);
    if target.counts_races() {
        cut_down_race(&mut trials);
        // What seldom fails may have passed by luck.
        while trials.len() > COARSE && !trials.is_spent() {
            trials.forget();
            clients::keep_the_blamed(&mut trials, history, finding);
            cut_down_race(&mut trials);
        }
    } else {
        // A detour needs many failing runs, which is too slow for hangs and intermittent failures.
        search(&mut trials, !is_hang && !target.is_racy());
    }
    Shrunk { history: trials.best, cause: trials.cause, witness: trials.witness, is_short }
}

/// Only removes, until a history with crashes is short or nothing more can go. A shorter history makes
/// other calls and has other sectors to lose, so it may fail only with its crash a little moved.
/// Says whether it has become short, and was done in time.
fn cut_down_crash(trials: &mut Trials) -> bool {
    lives::find_again(trials);
    let mut more = VARIATIONS.into_iter();
    while !trials.is_spent() {
        let before = trials.len();
        lives::plainer_fault(trials, OtherFaults::IfSameWrites);
        lives::remove(trials);
        remove::kinds(trials);
        remove::chunks(trials, COARSE);
        if trials.best.has_clients() {
            clients::remove(trials);
        }
        match (trials.len() == before).then(|| more.next()) {
            Some(_) if trials.len() <= SHORT_CRASH => break,
            Some(Some(variations)) => trials.variations = variations,
            Some(None) => break,
            None => {}
        }
    }
    trials.variations = 0;
    trials.len() <= SHORT_CRASH && !trials.is_spent()
}

/// Makes only the largest changes, since a history that no longer fails takes many runs to show it.
fn cut_down_race(trials: &mut Trials) {
    loop {
        let before = trials.len();
        remove::chunks(trials, COARSE / 3);
        clients::remove(trials);
        remove::kinds(trials);
        simplify::wholesale(trials);
        clients::renumber(trials);
        remove::chunks(trials, COARSE);
        if trials.len() == before || trials.is_spent() {
            return;
        }
    }
}

fn search(trials: &mut Trials, may_detour: bool) {
    loop {
        let before = trials.best.clone();
        simplify::settings(trials);
        simplify::wholesale(trials);
        remove::kinds(trials);
        remove::chunks(trials, COARSE);
        if trials.best.has_clients() {
            clients::remove(trials);
            clients::renumber(trials);
        }
        if may_detour && trials.len() > COARSE {
            detours::reshape(trials);
        }
        remove::chunks(trials, usize::MAX);
        // Plainer operations take many runs to find, so a long history gets them last.
        let is_long = trials.len() > COARSE;
        let searched = may_detour && is_long && detours::random_search(trials);
        if !searched {
            simplify::each(trials);
        }
        if trials.best == before {
            lives::plainer_fault(trials, OtherFaults::Allowed);
            remove::few(trials);
            remove::for_folds(trials);
        }
        if trials.best == before && may_detour && !is_long && !detours::reshape(trials) {
            detours::random_search(trials);
        }
        if trials.best == before || trials.is_spent() {
            return;
        }
    }
}
