//! How records are cut into pages, and how the tree over them grows.

use crate::{Memory, fill, fold_and_commit, paged, small};
use cascade_log::Handle;
use cascade_log::disk::Log;

fn pages(log: &Log) -> u64 {
    log.check().unwrap();
    log.snapshot().usage().unwrap().pages
}

#[test]
fn a_new_page_keeps_a_sixteenth_free() {
    for (length, expected) in [(60, 1), (61, 2)] {
        let (mut log, _) = paged(70);
        fill(&mut log, 7, 44);
        fill(&mut log, 1, length);
        fold_and_commit(&mut log);
        assert_eq!(pages(&log), expected);
    }
}

#[test]
fn small_commits_fill_pages_as_a_large_one_does() {
    let (mut log, _) = paged(10);
    for _ in 0..44 {
        fill(&mut log, 10, 44);
        fold_and_commit(&mut log);
    }
    assert_eq!(pages(&log), 450u64.div_ceil(78));
}

#[test]
fn a_page_that_overflows_shares_with_its_neighbours_before_it_splits() {
    // With a record of 306 bytes its page is full. The pages that it changes are written once each.
    let mut costs = Vec::new();
    for (length, expected) in [(306, 10), (307, 10), (1200, 11)] {
        let (mut log, device) = paged(780);
        log.supersede(Handle(80), &vec![0; length], 1).and(log.commit()).unwrap();
        let before = device.state().written;
        fold_and_commit(&mut log);
        assert_eq!(pages(&log), expected);
        costs.push((device.state().written - before) / 4096);
    }
    assert_eq!([costs[1] - costs[0], costs[2] - costs[0]], [1, 3]);
}

#[test]
fn neighbours_that_shrink_together_become_fewer_pages() {
    let (log, device) = paged(780);
    drop(log);
    let mut log = small().cache(1 << 18).open_on(device).unwrap();
    for handle in (1..=8 * 78).map(Handle) {
        log.supersede(handle, b"", 1).unwrap();
    }
    log.append(&[0; 70_000], 1, &[]).unwrap();
    fold_and_commit(&mut log);
    assert_eq!(pages(&log), 1 + 2 + 1);
}

#[test]
fn edits_and_appends_may_meet_at_the_last_page() {
    // The last page has one entry, a few, and no room.
    for (count, edited) in [(79, 78), (79, 79), (85, 85), (156, 156)] {
        let (mut log, _) = paged(count);
        log.supersede(Handle(edited), &[7; 44], 1).unwrap();
        fill(&mut log, 160 - count, 44);
        fold_and_commit(&mut log);
        assert_eq!(pages(&log), 3);
        assert_eq!(log.resolve(Handle(edited)).unwrap().unwrap().bytes(), [7; 44]);
    }
}

#[test]
fn a_node_has_up_to_255_children() {
    let mut log = small().cache(0).open_on(Memory::default()).unwrap();
    for (more, height) in [(255, 2), (1, 3)] {
        fill(&mut log, more, 3000);
        fold_and_commit(&mut log);
        assert_eq!(log.snapshot().usage().unwrap().height, height);
    }
}
