//! What a read costs in pages, and how the readers present themselves.

use crate::{Memory, fill, paged, small};
use cascade_log::disk::{Error, Options};
use cascade_log::{Handle, WindowError, WindowOptions};

/// The reads of one descent, with no cache: the root and a leaf.
const DESCENT: u64 = 2;

#[test]
fn a_resolve_reads_one_path_and_a_live_record_none() {
    let (mut log, device) = paged(780);
    assert_eq!(device.reads_in(|| log.resolve(Handle(400)).unwrap()), DESCENT);
    log.supersede(Handle(400), b"live", 1).unwrap();
    assert_eq!(device.reads_in(|| log.resolve(Handle(400)).unwrap()), 0);
    assert_eq!([0, 781].map(|handle| log.resolve(Handle(handle)).unwrap()), [None, None]);
}

#[test]
fn a_range_descends_once_and_reads_each_page_once() {
    let (mut log, device) = paged(780);
    // In the middle of a page, and at its end.
    for handle in [100, 156] {
        log.supersede(Handle(handle), b"live", 1).unwrap();
    }
    let reads = |to| device.reads_in(|| assert_eq!(log.range(..=Handle(to)).count() as u64, to));
    assert_eq!([78, 79, 156, 780].map(reads), [0, 1, 1, 9].map(|more| DESCENT + more));
}

#[test]
fn a_range_passes_over_pages_that_are_wholly_hidden() {
    let (log, device) = paged(400);
    drop(log);
    let mut log = small().open_on(device).unwrap();
    for handle in 70..250 {
        log.supersede(Handle(handle), b"new", 1).unwrap();
    }
    let resolved = (1..=400).map(|handle| log.resolve(Handle(handle)).unwrap().unwrap());
    assert!(log.range(..).map(Result::unwrap).eq(resolved));
}

#[test]
fn spilled_folds_are_forgotten_at_once() {
    let device = Memory::default();
    let mut log = small().cache(0).open_on(device.clone()).unwrap();
    fill(&mut log, 13, 3000);
    assert_eq!(device.reads_in(|| log.resolve(Handle(1)).unwrap()), DESCENT);
}

#[test]
fn a_window_follows_references_within_its_budget() {
    let (mut log, _) = paged(100);
    let query = log.append(b"query", 5, &[Handle(3), Handle(90)]).unwrap();
    let window = |budget| log.window(query, WindowOptions::new(budget)).unwrap();
    assert_eq!([7, 4].map(|budget| window(budget).records.len()), [3, 2]);
    assert_eq!(window(100).cost, 7);
    let refusal = log.window(Handle(102), WindowOptions::new(7));
    assert!(matches!(refusal, Err(Error::Window(WindowError::UnknownHandle(Handle(102))))));
}

#[test]
fn a_range_promises_no_more_than_an_error_would_leave() {
    let (log, _) = paged(5);
    let mut range = log.range(..);
    assert_eq!(range.size_hint(), (1, Some(5)));
    assert_eq!(range.nth(3).unwrap().unwrap().handle, Handle(4));
    assert!(range.nth(1).is_none());
    assert_eq!(range.size_hint(), (0, Some(0)));
}

#[test]
fn usage_describes_the_file() {
    let (log, device) = paged(780);
    let usage = log.snapshot().usage().unwrap();
    assert_eq!((usage.pages, usage.height), (10, 2));
    assert_eq!(usage.page_bytes, 10 * (1 + 10 * 8 + 78 * 48));
    assert_eq!(usage.file_bytes, device.bytes().len() as u64);
}

#[test]
fn debug_output_shows_the_state_and_not_the_machinery() {
    let (mut log, _) = paged(2);
    let handle = log.append(b"a\n", 3, &[Handle(1)]).unwrap();
    let (config, stats) = (log.config(), log.stats());
    let shown = [
        format!("{log:?}"),
        format!("{:?}", log.snapshot()),
        format!("{:?}", log.range(..)),
        format!("{:?}", log.resolve(handle).unwrap().unwrap()),
        format!("{:?}", Options::default()),
    ];
    let expected = [
        &format!("Log {{ config: {config:?}, stats: {stats:?}, committed: Epoch(3), .. }}"),
        &format!("Snapshot {{ stats: {stats:?}, .. }}"),
        "Range { remaining: 3, .. }",
        "Record { handle: Handle(3), version: Version(0), cost: 3, folded: false, \
         refs: [Handle(1)], bytes: b\"a\\n\" }",
        "Options { config: None, summary: \"lossless\", cache: 16777216, read_only: false, \
         verify: true, .. }",
    ];
    assert_eq!(shown, expected);
}

#[test]
fn a_snapshot_keeps_the_statistics_of_its_instant() {
    let (mut log, _) = paged(10);
    let (snapshot, then) = (log.snapshot(), log.stats());
    fill(&mut log, 1, 44);
    assert_eq!((snapshot.stats(), then.handles), (then, 10));
}

#[test]
fn the_cache_keeps_what_fits_and_a_page_that_is_read_often_gets_into_a_full_one() {
    let device = Memory::holding(&paged(100 * 78).1.bytes());
    let scan = |log: &cascade_log::disk::Log| device.reads_in(|| log.range(..).count());
    assert_eq!(scan(&small().open_on(device.clone()).unwrap()), 0, "verifying has read it all");

    let log = small().cache(20 * 4096).open_on(device.clone()).unwrap();
    assert!((80..95).contains(&scan(&log)), "a scan leaves some of the cache in place");
    let read = |_| device.reads_in(|| log.resolve(Handle(7000)).unwrap());
    assert!((0..100).map(read).sum::<u64>() <= 17);
}
