//! Glue between a coverage-guided fuzzer and the checker.
//!
//! Any [`Subject`] drops into a fuzz target:
//!
//! ```
//! # macro_rules! fuzz_target { (|$bytes:ident: &[u8]| $body:expr) => {{ let $bytes = b"any bytes"; $body }} }
//! # let my_store = || cascade_sim::oracle::Design::named("flat").unwrap().build();
//! fuzz_target!(|bytes: &[u8]| cascade_sim::fuzz::check(&mut *my_store(), bytes));
//! ```

pub use crate::harness::generate::bytes::history;
use cascade_oracle::{Checker, Subject};

/// Checks `subject` on the [`history`] that `bytes` stand for.
///
/// # Panics
/// With an explanation, at the first finding.
pub fn check(subject: &mut dyn Subject, bytes: &[u8]) {
    let history = history(bytes);
    if let Some(finding) = Checker::new().until(&|_| true).run(subject, &history).findings.first() {
        let hint = "`cascade replay CRASH_FILE --subject NAME` (or --exec CMD) shrinks it";
        panic!("{}\n{}\n{hint}", finding.class, finding.explain(&history));
    }
}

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
