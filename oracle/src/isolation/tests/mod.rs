//! The judge, held to a search that tries every order.

mod brute_force;
mod histories;
mod narrowing;

use super::{Terms, judge};
use crate::{Features, Isolation};
use histories::Small;
use quickcheck::QuickCheck;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const HISTORIES: u64 = 30_000;

fn is_kept(history: &Small, level: Isolation) -> bool {
    let features = Features::THREADS | Features::ATOMIC | level.feature();
    let judgement = judge(&history.calls(), 0, Terms { features, wanted: 3 });
    assert!(judgement.undecided.is_none());
    judgement.violations.is_empty()
}

#[test]
fn the_judge_agrees_with_a_search_of_every_order() {
    /// For each level, the histories that broke it and those that kept it.
    static COUNTS: [[AtomicU64; 2]; 3] = [const { [const { AtomicU64::new(0) }; 2] }; 3];

    fn agrees(history: Small) -> bool {
        Isolation::ALL.iter().zip(&COUNTS).all(|(&level, counts)| {
            let expected = brute_force::keeps(&history, level);
            counts[usize::from(expected)].fetch_add(1, Relaxed);
            is_kept(&history, level) == expected
        })
    }

    QuickCheck::new().tests(HISTORIES).max_tests(HISTORIES).quickcheck(agrees as fn(Small) -> bool);
    let counts = COUNTS.each_ref().map(|level| level.each_ref().map(|count| count.load(Relaxed)));
    assert!(counts.as_flattened().iter().all(|&count| count > HISTORIES / 30), "{counts:?}");
    assert!(counts[0][1] > counts[1][1] + 100 && counts[0][1] > counts[2][1] + 100, "{counts:?}");
}
