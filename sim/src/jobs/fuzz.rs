//! Glue between a coverage-guided fuzzer and the checker.
//!
//! Any [`Subject`] drops into a fuzz target. [`cascade_oracle::fuzz`] shows
//! how to add a [`Mutator`], and builds sooner than this crate.
//!
//! ```
//! # macro_rules! fuzz_target { (|$bytes:ident: &[u8]| $body:expr) => {{ let $bytes = b"any bytes"; $body }} }
//! # let my_store = || cascade_sim::oracle::Design::named("flat").unwrap().build();
//! fuzz_target!(|bytes: &[u8]| cascade_sim::fuzz::check(&mut *my_store(), bytes));
//! ```

use crate::Target;
pub use cascade_oracle::fuzz::{Mutator, subject_name};
use cascade_oracle::{Checker, Form, History, Subject};

/// As [`cascade_oracle::fuzz::history`].
pub fn history(bytes: &[u8]) -> History {
    cascade_oracle::fuzz::history(bytes)
}

/// As [`cascade_oracle::fuzz::check`].
pub fn check(subject: &mut dyn Subject, bytes: &[u8]) {
    cascade_oracle::fuzz::check(subject, bytes);
}

/// The built-in subject that a crash file fails on, if any does: the one that the file names, or
/// else a form of the log.
pub fn failing_subject(bytes: &[u8]) -> Option<&str> {
    let history = history(bytes);
    let forms = Form::all().iter().filter(|form| form.readers().is_none()).map(|form| form.name());
    subject_name(bytes).into_iter().chain(forms).find(|name| {
        let subject = Target::built_in(name).ok().and_then(|target| target.subject());
        subject.is_some_and(|mut subject| {
            !Checker::new().until(&|_| true).run(&mut *subject, &history).is_clean()
        })
    })
}

/// Gives `bytes` to this crate's file readers, none of which may panic, and returns the input
/// if they are one.
#[cfg(fuzzing)]
pub fn parse(bytes: &[u8]) -> Option<crate::Input> {
    use crate::{Input, Outcome, Stored};

    crate::import::git::parse_as_git_output(bytes);
    let stored = Stored::from_text("fuzz", &String::from_utf8_lossy(bytes));
    if let Ok(Ok(outcome)) = stored.map(|stored| Outcome::merge(&[stored])) {
        drop(outcome.to_string());
    }
    Input::parse(bytes, false).ok()
}
