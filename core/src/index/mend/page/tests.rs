//! Tests of where a page keeps its records, which the log's answers do not show.

use super::*;
use crate::Version;
use crate::live::Pool;
use crate::record::{Refs, Stamp};

fn entry(summary: usize) -> Entry<usize> {
    Entry { stamp: Stamp { version: Version(0), cost: 1 }, refs: Refs::default(), summary }
}

fn full() -> Page<(), usize> {
    let mut page = Page::new();
    page.fold(0..CELLS, (0..CELLS).map(entry));
    page
}

fn rewrite(page: &mut Page<(), usize>, at: usize) {
    let live = Live {
        written: Default::default(),
        version: Version(1),
        cost: 1,
        slot: 1,
        refs: Refs::default(),
        payload: (),
    };
    page.supersede(at, |_| Pool::new().alloc(live));
    page.take_live(at);
    page.fold(at..at + 1, [entry(99)].into_iter());
}

#[test]
fn a_record_is_displaced_only_while_a_clone_reads_its_cell() {
    let mut page = full();
    rewrite(&mut page, 0);
    assert_eq!(page.side.displaced(), 0);

    let before = page.clone();
    (0..Page::<(), usize>::MOST_DISPLACED).for_each(|at| rewrite(&mut page, at));
    page.restore_if_displaced();
    assert_eq!(page.side.displaced(), Page::<(), usize>::MOST_DISPLACED);
    drop(before);
    page.restore_if_displaced();
    assert_eq!((page.side.displaced(), page.slab.get(1).map(|cell| *cell.1)), (0, Some(99)));
}

#[test]
fn a_page_with_many_displaced_records_stops_sharing() {
    let mut page = full();
    let before = page.clone();
    (0..CELLS - 1).for_each(|at| rewrite(&mut page, at));
    assert!(page.side.entries().len() > 4);
    page.restore_if_displaced();
    assert!(page.side.displaced() == 0 && page.side.entries().is_empty());
    let first = |page: &Page<_, _>| page.slab.get(0).map(|cell| *cell.1);
    assert_eq!([first(&before), first(&page)], [Some(0), Some(99)]);
}

#[test]
fn the_checker_notices_each_wrong_shape() {
    let check_error = |len, damage: fn(&mut Page<(), usize>)| {
        let mut page = full();
        let _before = page.clone();
        [1, CELLS - 1].into_iter().for_each(|at| rewrite(&mut page, at));
        assert_eq!(page.check(CELLS), Ok(0));
        damage(&mut page);
        page.check(len).expect_err("it is damaged").0
    };
    assert_eq!(check_error(CELLS - 1, |_| ()), "the index ends at the newest handle");
    let unmarked = |page: &mut Page<_, _>| {
        let stamp = Stamp { version: Version(1), cost: 1 };
        page.slab.take(0);
        page.fold_one(0, Entry { stamp, ..entry(0) });
    };
    assert_eq!(check_error(CELLS, unmarked), "every edited record is marked");
    let twice = |page: &mut Page<_, _>| {
        page.side.push(SideEntry::displaced(0, PackedStamp::new(entry(0).stamp), 0))
    };
    assert_eq!(check_error(CELLS, twice), "no record is both in its cell and in the side list");
}
