//! Wherever a payload's `Drop` or `Clone` panics, the log stays whole or refuses further use.

use super::{POLICIES, config};
use crate::{Config, FoldLevel, Handle, Log, Policy, WriteError};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

thread_local! {
    /// How many more drops and clones succeed before one panics.
    static SPARED: Cell<Option<u32>> = const { Cell::new(None) };
}

#[derive(Debug, PartialEq)]
struct Brittle(u64);

fn strain() {
    let spared = SPARED.replace(SPARED.get().and_then(|spared| spared.checked_sub(1)));
    if spared == Some(0) {
        resume_unwind(Box::new(()));
    }
}

impl Clone for Brittle {
    fn clone(&self) -> Self {
        strain();
        Self(self.0)
    }
}

impl Drop for Brittle {
    fn drop(&mut self) {
        strain();
    }
}

fn update(log: &mut Log<Brittle>, step: u64) {
    match step % 9 {
        0..4 => _ = log.append(Brittle(step), 1, &[]).unwrap(),
        4..7 => _ = log.supersede(Handle(1 + step * 7 % log.len()), Brittle(step), 1).unwrap(),
        7 if step % 2 == 1 => log.fold(FoldLevel::Compact).unwrap(),
        _ => {
            if let Some((ticket, _)) = log.due().pop() {
                log.fold_with(&ticket, Brittle(step), 1).unwrap();
            }
        }
    }
}

/// Runs a history until the panic. Says whether that poisoned the log, or `None` if it never came.
fn poisons(new: fn(Config) -> Log<Brittle>, config: Config, spared: u32) -> Option<bool> {
    let mut log = new(config);
    let (mut saved, mut then) = (log.snapshot(), Vec::new());
    let values = |log: &Log<Brittle>| Vec::from_iter(log.into_iter().map(|at| at.value().0));
    let mut spared = Some(spared);
    for step in 0..60 {
        if step % 14 == 13 {
            (saved, then) = (log.snapshot(), values(&log));
        }
        let before = (log.stats(), values(&log));
        SPARED.set(spared);
        let outcome = catch_unwind(AssertUnwindSafe(|| update(&mut log, step)));
        spared = SPARED.take();
        if outcome.is_ok() {
            continue;
        }
        if !log.is_poisoned() {
            assert_eq!((log.stats(), values(&log), log.check()), (before.0, before.1, Ok(())));
            return Some(false);
        }
        assert_eq!(log.append(Brittle(0), 1, &[]), Err(WriteError::Poisoned));
        assert!(log.check().is_err());
        log.restore(&saved);
        assert_eq!(values(&log), then);
        (0..30).for_each(|step| update(&mut log, step));
        assert_eq!(log.check(), Ok(()));
        return Some(true);
    }
    None
}

#[test]
fn a_panic_at_any_drop_or_clone_leaves_the_log_whole_or_poisoned() {
    for config in POLICIES.map(|policy| config(1, 4, policy)) {
        for new in [Log::lossless, |config| Log::new(config, Brittle::clone)] {
            let outcomes: Vec<bool> =
                (0..).map_while(|spared| poisons(new, config, spared)).collect();
            assert!(outcomes.contains(&true) && outcomes.contains(&false));
        }
    }
}

#[test]
#[should_panic = "a panic cut a write short"]
fn a_poisoned_log_gives_no_answers() {
    let mut log = Log::new(config(1, 4, Policy::Mend), |_: &Brittle| ());
    SPARED.set(Some(0));
    let appends = || (0..5).for_each(|step| _ = log.append(Brittle(step), 1, &[]));
    assert!(catch_unwind(AssertUnwindSafe(appends)).is_err());
    log.resolve(Handle(2));
}
