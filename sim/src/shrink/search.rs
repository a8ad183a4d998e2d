//! Cuts a failing history down to what the failure needs.
//!
//! Removing and simplifying operations leads to a history from which nothing can be removed, but
//! not always to a short one. So the search then tries [`detours`](super::detours), and restarts
//! from any that gives a shorter history. It stops when none does, or after a fixed amount of work,
//! so the result does not depend on the machine unless the time limit comes first.

use super::trials::{Stop, Trials};
use super::{detours, lives, remove, simplify};
use crate::Target;
use cascade_oracle::{Class, Finding, History};
use std::time::{Duration, Instant};

/// The smallest history found, within `limit`, on which `target` gives a finding of the same
/// [kind](Finding::kind) as `finding`, which it gave on `history`. Its last operation is the
/// request that fails.
pub fn shrink(target: &Target, history: &History, finding: &Finding, limit: Duration) -> History {
    let started = Instant::now();
    shrink_until(target, history, finding, &|| started.elapsed() > limit)
}

pub(super) fn shrink_until(
    target: &Target,
    history: &History,
    finding: &Finding,
    stop: Stop<'_>,
) -> History {
    let is_hang = finding.class == Class::Hang;
    let target = if is_hang { target.hurried() } else { target.clone() };
    // A detour needs many failing runs, which is too slow for hangs and intermittent failures.
    let may_detour = !is_hang && target.attempts() == 1;
    let mut trials = Trials::new(&target, history, finding, stop);
    loop {
        let before = trials.best.clone();
        lives::remove(&mut trials);
        simplify::settings(&mut trials);
        simplify::wholesale(&mut trials);
        remove::kinds(&mut trials);
        remove::chunks(&mut trials, COARSE);
        if may_detour && trials.len() > COARSE {
            detours::reshape(&mut trials);
        }
        remove::chunks(&mut trials, usize::MAX);
        // Plainer operations take many runs to find, so a long history gets them last.
        let is_long = trials.len() > COARSE;
        let searched = may_detour && is_long && detours::random_search(&mut trials);
        if !searched {
            simplify::each(&mut trials);
        }
        if trials.best == before {
            remove::few(&mut trials);
            remove::for_folds(&mut trials);
        }
        if trials.best == before && may_detour && !is_long && !detours::reshape(&mut trials) {
            detours::random_search(&mut trials);
        }
        if trials.best == before || trials.is_spent() {
            return trials.best;
        }
    }
}

/// A history longer than this is first cut in this many pieces at most.
const COARSE: usize = 24;
