//! A store's own times order calls that the harness saw overlap, and never undo what it saw.

use crate::history::call::{Call, Outcome, Source};
use crate::isolation::narrowed;
use crate::{Op, Reply};
use std::borrow::Cow;

/// For each pair of the calls, whether the first comes out as over before the second began.
fn order(calls: &[([u64; 2], Option<[f64; 2]>)]) -> Vec<(usize, usize)> {
    let call = |(step, &([start, end], stamps)): (usize, &([u64; 2], _))| {
        let (request, source, outcome) =
            (Cow::Owned(Op::Begin), Source::History, Outcome::Reply(Reply::Done));
        Call { client: step as u64, request, step, source, start, end, stamps, outcome }
    };
    let calls = narrowed(&Vec::from_iter(calls.iter().enumerate().map(call)));
    let pairs = calls.iter().flat_map(|one| calls.iter().map(move |other| (one, other)));
    pairs
        .filter(|(one, other)| one.end < other.start)
        .map(|(one, other)| (one.step, other.step))
        .collect()
}

#[test]
fn stamps_order_overlapping_calls_unless_they_touch() {
    assert_eq!(order(&[([1, 4], Some([7.0, 8.0])), ([2, 3], Some([5.0, 6.0]))]), [(1, 0)]);
    assert_eq!(order(&[([1, 4], Some([6.0, 8.0])), ([2, 3], Some([5.0, 6.0]))]), []);
}

#[test]
fn a_coarse_or_restarted_clock_keeps_the_order_that_was_seen() {
    assert_eq!(order(&[([1, 2], Some([5.0, 5.0])), ([3, 4], Some([5.0, 5.0]))]), [(0, 1)]);
    assert_eq!(order(&[([1, 2], Some([8.0, 9.0])), ([3, 4], Some([0.0, 1.0]))]), [(0, 1)]);
}

#[test]
fn stamps_are_ignored_if_an_overlapping_call_has_none() {
    assert_eq!(order(&[([1, 3], None), ([2, 4], Some([5.0, 6.0]))]), []);
}
