//! The judge, held to a search that tries every order.

mod brute_force;
mod histories;
mod narrowing;

use super::{Terms, judge};
use crate::{Features, Isolation};
use histories::{Ending, Small, Step, Unit};
use quickcheck::{Gen, QuickCheck};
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

    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 1))
        .tests(HISTORIES)
        .max_tests(HISTORIES)
        .quickcheck(agrees as fn(Small) -> bool);
    let counts = COUNTS.each_ref().map(|level| level.each_ref().map(|count| count.load(Relaxed)));
    assert!(counts.as_flattened().iter().all(|&count| count > HISTORIES / 30), "{counts:?}");
    assert!(counts[0][1] > counts[1][1] + 100 && counts[0][1] > counts[2][1] + 100, "{counts:?}");
}

/// The second transaction reads a row after deleting it, while the row's own commit is still under
/// way, and the third sees the delete.
#[test]
fn a_row_that_outlives_its_delete_is_not_excused_by_a_commit_without_an_answer() {
    let (get, put) = (|got| Step::Get { key: 0, got }, |value| Step::Put { key: 0, value });
    let unit = |steps: &[Step], ending, times: &[[u64; 2]]| Unit {
        is_lone: false,
        steps: steps.to_vec(),
        ending,
        times: times.to_vec(),
    };
    for ending in [Ending::Commit, Ending::Unknown] {
        let history = Small(vec![
            unit(
                &[get(0), put(0), put(53)],
                Ending::Commit,
                &[[1, 2], [3, 4], [5, 6], [7, 8], [9, 24]],
            ),
            unit(
                &[get(53), put(0), get(53)],
                ending,
                &[[13, 14], [15, 16], [17, 18], [19, 20], [21, 22]],
            ),
            unit(&[get(0), get(0)], Ending::Commit, &[[25, 26], [40, 41], [42, 43], [44, 47]]),
        ]);
        assert!(is_kept(&history, Isolation::ReadCommitted), "{ending:?}");
        assert!(!is_kept(&history, Isolation::Snapshot), "{ending:?}");
        assert!(!is_kept(&history, Isolation::Serializable), "{ending:?}");
    }
}
