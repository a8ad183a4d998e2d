//! Glue between a coverage-guided fuzzer and the checker.
//!
//! Any [`Subject`] drops into a fuzz target. A store of keys needs [`Mutator::keys`]. One of handles
//! can do without a mutator, but its bugs are found much sooner with one:
//!
//! ```
//! # macro_rules! fuzz_target { (|$bytes:ident: &[u8]| $body:expr) => {{ let $bytes = b"any bytes"; $body }} }
//! # macro_rules! fuzz_mutator { (|$a:ident: &mut [u8], $b:ident: usize, $c:ident: usize, $d:ident: u32| $body:expr) => {{ let ($a, $b, $c, $d) = (&mut [0; 99], 0, 99, 1); $body }} }
//! # let my_store = || cascade_oracle::Design::named("flat").unwrap().build();
//! use cascade_oracle::fuzz::{self, Mutator};
//!
//! fuzz_target!(|bytes: &[u8]| fuzz::check(&mut *my_store(), bytes));
//! fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
//!     Mutator::handles().mutate(data, size, most, seed)
//! });
//! ```

mod clients;
mod handles;
mod input;
mod keys;
mod loose;
mod mutator;
mod situations;
mod vocabulary;

use crate::{Checker, Features, History, Subject};
use input::Input;
pub use mutator::Mutator;
use std::cell::Cell;

thread_local! {
    /// Inputs in a row that were in the wrong vocabulary for their subject.
    static WASTED: Cell<u32> = const { Cell::new(0) };
}

/// The history that `bytes` stand for. Every byte string stands for one.
pub fn history(bytes: &[u8]) -> History {
    Input::parse(bytes).map_or_else(|| loose::history(bytes), |input| input.history())
}

/// The subject that a [`Mutator`] [made](Mutator::for_subjects) these bytes for, if it named one.
pub fn subject_name(bytes: &[u8]) -> Option<&str> {
    Input::parse(bytes).map(|input| input.subject).filter(|name| !name.is_empty())
}

/// Checks `subject` on the [`history`] that `bytes` stand for.
///
/// # Panics
/// With an explanation, at the first finding. Also after a thousand inputs in a row that are in the
/// wrong vocabulary for the subject, since those check nothing.
pub fn check(subject: &mut dyn Subject, bytes: &[u8]) {
    let history = history(bytes);
    if cfg!(fuzzing)
        && let Some(input) = Input::parse(bytes)
    {
        situations::show_as_coverage(&history, (input.vocabulary.situations)(history.settings));
    }
    let verdict = Checker::new().until(&|_| true).run(subject, &history);
    if let Some(finding) = verdict.findings.first() {
        let hint = "`cascade replay CRASH_FILE` shrinks it, with --subject NAME or --exec CMD for another store";
        panic!("{}\n{}\n{hint}", finding.class, finding.explain(&history));
    }
    let is_of_keys = Input::parse(bytes).is_some_and(|input| input.vocabulary.name != "handles");
    let (suits, mutator) = match verdict.features.contains(Features::KEYS) {
        true => (is_of_keys, "keys"),
        false => (!is_of_keys, "handles"),
    };
    WASTED.set(if suits { 0 } else { WASTED.get() + 1 });
    assert!(WASTED.get() < 1000, "nothing is being checked: this store needs `Mutator::{mutator}`");
}
