//! A range behaves as the standard collections' do.

use super::{POLICIES, config, counting};
use crate::{Handle, Range};
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::RangeBounds;

fn payloads(range: Range<'_, u64>) -> Vec<u64> {
    range.map(|record| *record.value()).collect()
}

#[test]
fn every_kind_of_bound_selects_what_it_contains() {
    let handles = [0, 1, 2, 5, 9, 10, 11, u64::MAX].map(Handle);
    let bounds = || {
        handles
            .into_iter()
            .flat_map(|handle| [Included(handle), Excluded(handle)])
            .chain([Unbounded])
    };
    for log in POLICIES.map(|policy| counting(config(2, 3, policy), 10)) {
        for bounds in bounds().flat_map(|start| bounds().map(move |end| (start, end))) {
            let expected: Vec<u64> =
                (1..=10).filter(|&handle| bounds.contains(&Handle(handle))).collect();
            assert_eq!(log.range(bounds).len(), expected.len(), "{bounds:?}");
            assert_eq!(payloads(log.range(bounds)), expected, "{bounds:?}");
        }
    }
}

#[test]
fn the_two_ends_meet_and_a_clone_goes_its_own_way() {
    let log = counting(config(2, 3, POLICIES[0]), 10);
    let mut range = log.range(..);
    let read =
        [range.next(), range.next_back(), range.nth(3)].map(|record| record.unwrap().handle.0);
    assert_eq!(read, [1, 10, 5]);
    assert_eq!(format!("{range:?}"), "Range { remaining: 4, .. }");
    assert_eq!(payloads(range.clone()), [6, 7, 8, 9]);
    assert_eq!(range.nth(4), None);
    assert_eq!(range.next_back(), None);
}
