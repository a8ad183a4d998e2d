//! What a fuzzer's bytes mean, and that the mutator's inputs reach the planted bugs.
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

use cascade_oracle::fuzz::{self, Mutator};
use cascade_oracle::{Canary, Checker, Class, History, Subject, check};

/// The inputs that a fuzzer with no feedback would try.
fn inputs(mutator: Mutator<'_>) -> impl Iterator<Item = Vec<u8>> {
    let (mut data, mut size) = ([0; 4096], 0);
    (0..).map(move |seed| {
        size = mutator.mutate(&mut data, size, 4096, seed);
        data[..size].to_vec()
    })
}

fn fails(subject: &mut dyn Subject, bytes: &[u8]) -> bool {
    !Checker::new().until(&|_| true).run(subject, &fuzz::history(bytes)).is_clean()
}

/// The trace is what release 0.1.0 imported from these bytes. It has every kind of operation.
#[test]
fn a_crash_file_of_the_first_release_keeps_its_meaning() {
    let history = fuzz::history(include_bytes!("fixtures/crash-0.1.0"));
    let trace = History::read_all(&include_bytes!("fixtures/crash-0.1.0.jsonl")[..]).unwrap();
    assert_eq!(trace, std::slice::from_ref(&history));
    let verdict = check(&mut *Canary::named("fold-over-edit").unwrap().build(), &history);
    assert_eq!((verdict.findings[0].class, verdict.anomalies.stale), (Class::Stale, 43));
}

/// The trace is what the first release with the second layout imported from these bytes.
#[test]
fn a_crash_file_of_the_second_layout_keeps_its_meaning() {
    let trace = History::read_all(&include_bytes!("fixtures/crash-format-2.jsonl")[..]).unwrap();
    assert_eq!(trace, [fuzz::history(include_bytes!("fixtures/crash-format-2"))]);
}

fn reaches_all(canaries: &[Canary], healthy: Canary, mutator: Mutator<'_>) {
    let survives = |canary: &Canary, tries| {
        let mut subject = canary.build();
        let fatal = inputs(mutator).take(tries).position(|bytes| fails(&mut *subject, &bytes));
        println!("{}: {fatal:?}", canary.name());
        fatal.is_none()
    };
    let survivors = canaries.iter().filter(|canary| survives(canary, 40_000)).map(Canary::name);
    assert_eq!(survivors.collect::<Vec<_>>(), [""; 0]);
    assert!(survives(&healthy, 2000));
}

#[test]
fn the_mutator_reaches_every_canary_of_handles_without_feedback() {
    reaches_all(Canary::all(), Canary::healthy(), Mutator::handles());
}

#[test]
fn the_mutator_reaches_every_canary_of_keys_without_feedback() {
    reaches_all(Canary::keyed(), Canary::healthy_keys(), Mutator::keys());
}

#[test]
fn the_mutator_for_clients_reaches_every_canary_that_needs_no_threads() {
    let is_interleaved = |canary: &Canary| canary.build().threads().is_none();
    let canaries = Vec::from_iter(Canary::for_clients().iter().copied().filter(is_interleaved));
    reaches_all(&canaries, Canary::named("healthy-snapshot").unwrap(), Mutator::clients());
}

#[test]
fn an_input_names_its_subject_and_means_something_wherever_it_is_cut() {
    let bytes = inputs(Mutator::handles().for_subjects(&["disk"])).next().unwrap();
    assert_eq!(fuzz::subject_name(&bytes), Some("disk"));
    for end in 0..bytes.len() {
        assert!(!fails(&mut *Canary::healthy().build(), &bytes[..end]));
    }
    assert_eq!(Mutator::handles().mutate(&mut [0; 9], 9, 5, 1), 5);
}

#[test]
#[should_panic(expected = "this store needs `Mutator::keys`")]
fn a_store_of_keys_is_not_fuzzed_in_vain() {
    (0..1000).for_each(|_| fuzz::check(&mut *Canary::healthy_keys().build(), b"any bytes"));
}
