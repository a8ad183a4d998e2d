//! Each test breaks one invariant, and expects the checker to name it.

use super::{POLICIES, config};
use crate::live::{Edited, Live, Pool};
use crate::record::{Entry, Refs};
use crate::{Handle, Log, Policy, Stats, Version};

/// Breaks a log in which handles 1 to 6 are folded, 7 is demoted, and 8 and 9 are hot. Its payloads
/// are plain data, which no leak checker would miss.
fn check_error(policy: Policy, damage: impl Fn(&mut Log<u8>)) -> &'static str {
    let mut log = Log::lossless(config(2, 2, policy));
    (0..9).for_each(|_| _ = log.append(0, 1, &[]));
    assert_eq!(log.check(), Ok(()));
    damage(&mut log);
    log.check().expect_err("it is damaged").0
}

fn live(refs: &[Handle]) -> Live<u8> {
    Live {
        written: Default::default(),
        version: Version(0),
        cost: 1,
        slot: 0,
        refs: Refs::new(refs),
        payload: 0,
    }
}

fn edited(refs: &[Handle]) -> Edited<u8> {
    Pool::new().alloc(live(refs))
}

/// Inserts a folded record that was never appended, without updating the statistics.
fn plant_run(log: &mut Log<u8>, key: u64) {
    let entry = Entry { stamp: live(&[]).stamp(), refs: Refs::default(), summary: 0 };
    log.now.index.insert_folded(
        key,
        [entry].into_iter(),
        &mut Stats { runs: 9, ..Stats::default() },
    );
}

#[test]
fn wrong_counts_are_noticed() {
    for policy in POLICIES {
        assert_eq!(check_error(policy, |log| log.now.stats.runs += 1), "the run count is exact");
        assert_eq!(check_error(policy, |log| log.now.stats.live += 1), "the live count is exact");
        assert_eq!(
            check_error(policy, |log| log.now.stats.working_set += 1),
            "the working set is exact"
        );
        assert_eq!(
            check_error(policy, |log| log.ageing.demotions = 2),
            "fewer than B demotions are waiting"
        );
        assert_eq!(
            check_error(policy, |log| log.ageing.demotions = 0),
            "fewer than B demotions are waiting"
        );
    }
}

#[test]
fn anything_past_the_end_is_noticed() {
    let past = "the index ends at the newest handle";
    for policy in POLICIES {
        assert_eq!(check_error(policy, |log| log.now.stats.handles = 5), past);
        for key in [9, 10, 12, 16, 40, 1000, 1 << 16] {
            assert_eq!(check_error(policy, |log| log.now.index.insert(key, edited(&[]))), past);
            assert_eq!(check_error(policy, |log| plant_run(log, key)), past);
        }
    }
}

#[test]
fn overlapping_pieces_are_noticed() {
    let overlap = check_error(Policy::Paper, |log| plant_run(log, 1));
    assert_eq!(overlap, "each piece ends before the next begins");
}

#[test]
fn a_payload_that_no_live_record_has_is_noticed() {
    let stray = "only live records keep their payloads";
    for policy in POLICIES {
        assert_eq!(check_error(policy, |log| _ = log.now.tail.push(9, live(&[]))), stray);
        assert_eq!(check_error(policy, |log| log.now.index.insert(8, edited(&[]))), stray);
        let left_by_a_fold = |log: &mut Log<u8>| log.now.tail.skip_to(7);
        assert_eq!(check_error(policy, left_by_a_fold), stray);
    }
}

#[test]
fn wrong_live_records_are_noticed() {
    for policy in POLICIES {
        assert_eq!(check_error(policy, |log| log.now.stats.handles = 99), "every handle resolves");
        assert_eq!(check_error(policy, |log| _ = log.now.tail.take(8)), "every handle resolves");
        let forwards = |log: &mut Log<u8>| {
            log.now.tail.take(8);
            log.now.index.insert(8, edited(&[Handle(9)]));
        };
        assert_eq!(check_error(policy, forwards), "references point back");
        assert_eq!(
            check_error(policy, |log| _ = log.ageing.admit(Handle(1))),
            "the index knows each live record's slot"
        );
        let forget = |log: &mut Log<u8>| {
            let slot = log.now.live(Handle(9)).unwrap().slot;
            log.ageing.retire(&[(Handle(9), slot)]);
        };
        assert_eq!(check_error(policy, forget), "every live record is hot or demoted");
    }
}

#[test]
fn a_record_that_is_both_live_and_folded_is_noticed() {
    for policy in POLICIES {
        let twice = check_error(policy, |log| plant_run(log, 8));
        assert_eq!(twice, "no record is both in the tail and in the index");
    }
}
