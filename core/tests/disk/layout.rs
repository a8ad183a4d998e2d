//! How records are cut into frames, pages and journal segments.

use crate::raw::{PAGES, STATE, rows};
use crate::{Memory, fill, paged, settle, sized, small};
use cascade_log::Handle;

/// The last handle of each page.
fn keys(device: &Memory) -> Vec<u64> {
    rows(device, PAGES).iter().map(|(key, _)| *key).collect()
}

#[test]
fn a_frame_ends_with_the_entry_that_takes_it_to_384_bytes() {
    let (_log, device) = paged(100);
    let counts = |(_, page): &(u64, Vec<u8>)| -> Vec<u8> {
        page[1..].iter().step_by(8).take(page[0].into()).copied().collect()
    };
    let frames: Vec<_> = rows(&device, PAGES).iter().map(counts).collect();
    assert_eq!(frames, [&[8, 8, 8, 8, 8, 8, 8, 8, 8, 6][..], &[8, 8, 6]]);
}

#[test]
fn a_new_page_keeps_a_sixteenth_free() {
    for (length, pages) in [(45, &[78][..]), (46, &[77, 78])] {
        let device = Memory::default();
        let mut log = small().open_on(device.clone()).unwrap();
        fill(&mut log, 77, 44);
        fill(&mut log, 1, length);
        settle(&mut log);
        assert_eq!(keys(&device), pages);
    }
}

#[test]
fn small_commits_fill_pages_as_a_large_one_does() {
    let (mut log, device) = paged(10);
    for _ in 0..44 {
        fill(&mut log, 10, 44);
        settle(&mut log);
    }
    assert_eq!(rows(&device, PAGES), rows(&paged(450).1, PAGES));
}

/// Unless the last page is nearly empty, when redb tries to merge its leaf with that one.
#[test]
fn adding_to_the_last_page_leaves_the_one_before_alone() {
    let (mut log, device) = paged(130);
    fill(&mut log, 1, 44);
    settle(&mut log);
    assert_eq!(keys(&device), [78, 131]);
    assert_eq!(device.bytes().windows(4).filter(|at| *at == b"<78>").count(), 1);
}

#[test]
fn an_edit_splits_a_page_only_when_its_leaf_is_full_and_then_evenly() {
    let (mut log, device) = paged(200);
    for (length, pages) in [(290, &[78, 156, 200][..]), (291, &[78, 114, 156, 200])] {
        log.supersede(Handle(80), &vec![0; length], 1).unwrap();
        settle(&mut log);
        assert_eq!(keys(&device), pages);
        assert!(rows(&device, PAGES).iter().all(|(_, page)| page.len() <= 4080));
    }
}

#[test]
fn edits_and_appends_may_meet_at_the_last_page() {
    // The last page has one entry, a few, and no room.
    for (count, edited) in [(79, 78), (79, 79), (85, 85), (156, 156)] {
        let (mut log, device) = paged(count);
        drop(log);
        log = small().open_on(device.clone()).unwrap();
        log.supersede(Handle(edited), &[7; 44], 1).unwrap();
        fill(&mut log, 160 - count, 44);
        settle(&mut log);
        assert_eq!(keys(&device), [78, 156, 160]);
        assert_eq!(log.resolve(Handle(edited)).unwrap().unwrap().bytes(), [7; 44]);
        log.check().unwrap();
    }
}

#[test]
fn a_journal_segment_fills_one_leaf() {
    let device = Memory::default();
    let mut log = sized(1000, 4).open_on(device.clone()).unwrap();
    fill(&mut log, 100, 44);
    log.commit().unwrap();
    let lengths: Vec<_> = rows(&device, STATE)[1..].iter().map(|(_, row)| row.len()).collect();
    assert_eq!(lengths, [83 * 49 + 4, 17 * 49 + 4]);
}

#[test]
fn the_journal_starts_afresh_once_more_than_half_of_it_is_dead() {
    for reopens in [false, true] {
        let device = Memory::default();
        let open = || sized(4, 1).open_on(device.clone()).unwrap();
        let mut log = open();
        fill(&mut log, 10, 44);
        log.commit().unwrap();
        for segments in [2, 3, 4, 5, 6, 1, 2] {
            if reopens {
                drop(log);
                log = open();
            }
            log.supersede(Handle(9), &[0; 44], 1).unwrap();
            log.commit().unwrap();
            assert_eq!(rows(&device, STATE).len() - 1, segments);
        }
        fill(&mut log, 4, 44);
        log.commit().unwrap();
        assert_eq!(rows(&device, STATE).len() - 1, 1, "every live record is new");
    }
}
