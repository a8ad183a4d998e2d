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

    pub(super) fn calls(&self) -> u64 {
        self.0.calls.load(Relaxed)
    }

    /// Runs `work` with the summary function set to panic after `spared` calls, and says if it did.
    pub(super) fn panics_in(&self, spared: u64, work: impl FnOnce()) -> bool {
        self.0.fatal.store(self.calls() + spared + 1, Relaxed);
        let outcome = catch_unwind(AssertUnwindSafe(work));
        self.0.fatal.store(0, Relaxed);
        match outcome {
            Err(panic) if !panic.is::<Injected>() => resume_unwind(panic),
            outcome => outcome.is_err(),
        }
    }
}
