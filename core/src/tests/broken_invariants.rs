//! The invariant checker can fail: each test breaks one thing, and is told which.

use super::{POLICIES, config};
use crate::live::Live;
use crate::record::{Refs, Stamp};
use crate::{Handle, Log, Policy, Version};

/// Breaks a log in which handles 1 to 6 are folded, 7 is demoted, and 8 and 9 are hot.
fn complaint(policy: Policy, damage: impl Fn(&mut Log<String>)) -> &'static str {
    let mut log = Log::lossless(config(2, 2, policy));
    (0..9).for_each(|_| _ = log.append(String::new(), 1, &[]));
    assert_eq!(log.check(), Ok(()));
    damage(&mut log);
    log.check().expect_err("it is damaged").0
}

fn live(refs: &[Handle]) -> Option<Live<String>> {
    Some(Live {
        stamp: Stamp { version: Version(0), cost: 1 },
        refs: Refs::new(refs),
        payload: String::new(),
    })
}

#[test]
fn wrong_counts_are_noticed() {
    for policy in POLICIES {
        assert_eq!(complaint(policy, |log| log.now.stats.runs += 1), "the run count is exact");
        assert_eq!(complaint(policy, |log| log.now.stats.live += 1), "the live count is exact");
        assert_eq!(
            complaint(policy, |log| log.now.stats.working_set += 1),
            "the working set is exact"
        );
        assert_eq!(
            complaint(policy, |log| log.ageing.demotions = 2),
            "fewer than B demotions are waiting"
        );
        assert_eq!(
            complaint(policy, |log| log.ageing.demotions = 0),
            "fewer than B demotions are waiting"
        );
    }
    for (policy, handles, broken) in [
        (Policy::Mend, 5, "the index ends at the newest handle"),
        (Policy::Mend, 8, "the index ends at the newest handle"),
        (Policy::Paper, 8, "the index ends at the newest handle"),
        (Policy::Paper, 5, "each piece ends where the next begins"),
        (Policy::Paper, 99, "no piece is missing"),
    ] {
        assert_eq!(complaint(policy, |log| log.now.stats.handles = handles), broken);
    }
}

#[test]
fn wrong_slots_are_noticed() {
    let newest = |log: &Log<String>| log.now.index.slot_of(Handle(9)).unwrap();
    for policy in POLICIES {
        assert_eq!(
            complaint(policy, |log| log.now.slots.set(newest(log), None)),
            "every handle resolves"
        );
        assert_eq!(
            complaint(policy, |log| log.now.slots.set(newest(log), live(&[Handle(9)]))),
            "references point back"
        );
        let stray =
            |log: &mut Log<String>| log.now.slots.set(log.ageing.admit(Handle(1)), live(&[]));
        assert_eq!(complaint(policy, stray), "only live records keep their payloads");
        assert_eq!(
            complaint(policy, |log| _ = log.ageing.admit(Handle(1))),
            "the index knows each live record's slot"
        );
        let forget = |log: &mut Log<String>| log.ageing.retire(&[(Handle(9), newest(log))]);
        assert_eq!(complaint(policy, forget), "every live record is hot or demoted");
    }
}
