//! Counts the calls to a summary function, and makes a chosen one panic.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

#[derive(Clone, Default)]
pub(super) struct PanicInjector(Arc<Counter>);

#[derive(Default)]
struct Counter {
    calls: AtomicU64,
    /// The number of the call that is to panic, from 1.
    fatal: AtomicU64,
}

struct Injected;

impl PanicInjector {
    /// The summary function calls this.
    pub(super) fn on_call(&self) {
        if self.0.calls.fetch_add(1, Relaxed) + 1 == self.0.fatal.load(Relaxed) {
            // Unlike `panic!`, this runs no hook, so it prints nothing and a fuzzer goes on.
            resume_unwind(Box::new(Injected));
        }
    }

    /// Runs `work`, with the summary function set to panic after `spared` calls if that is given.
    /// Returns its result and the number of calls, unless it met that panic.
    pub(super) fn run<T>(&self, spared: Option<u64>, work: impl FnOnce() -> T) -> Option<(T, u64)> {
        let before = self.0.calls.load(Relaxed);
        self.0.fatal.store(spared.map_or(0, |spared| before + spared + 1), Relaxed);
        let outcome = catch_unwind(AssertUnwindSafe(work));
        self.0.fatal.store(0, Relaxed);
        match outcome {
            Err(panic) if !panic.is::<Injected>() => resume_unwind(panic),
            outcome => Some((outcome.ok()?, self.0.calls.load(Relaxed) - before)),
        }
    }
}
