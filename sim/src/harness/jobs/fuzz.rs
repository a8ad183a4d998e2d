//! Glue between a coverage-guided fuzzer and the checker.
//!
//! Any [`Subject`](cascade_oracle::Subject) drops into a fuzz target. [`cascade_oracle::fuzz`] shows
//! how to add a [`Mutator`], and builds sooner than this crate.
//!
//! ```
//! # macro_rules! fuzz_target { (|$bytes:ident: &[u8]| $body:expr) => {{ let $bytes = b"any bytes"; $body }} }
//! # let my_store = || cascade_sim::oracle::Design::named("flat").unwrap().build();
//! fuzz_target!(|bytes: &[u8]| cascade_sim::fuzz::check(&mut *my_store(), bytes));
//! ```

pub use cascade_oracle::fuzz::{Mutator, check, history, subject_name};

/// Gives `bytes` to this crate's file readers, none of which may panic, and returns the input
/// if they are one.
#[cfg(fuzzing)]
pub fn parse(bytes: &[u8]) -> Option<crate::Input> {
    use crate::{Input, Outcome, Stored};

    crate::harness::generate::import::git::parse_as_git_output(bytes);
    let stored = Stored::from_text("fuzz", &String::from_utf8_lossy(bytes));
    if let Ok(Ok(outcome)) = stored.map(|stored| Outcome::merge(&[stored])) {
        drop(outcome.to_string());
    }
    Input::parse(bytes, false).ok()
}
