//! Tests of a digest page's size and fast path, which the log's answers do not show.

use super::*;

fn page<S: Clone>(version: u64, cost: u32, summaries: &[S]) -> Digest<S> {
    let stamp = Stamp { version: Version(version), cost };
    let entry = |summary: &S| Entry { stamp, refs: Refs::default(), summary: summary.clone() };
    Digest::of(summaries.iter().map(entry))
}

fn quick_reads<S>(page: &Digest<S>) -> Vec<bool> {
    (0..page.len()).map(|at| page.record_fast::<()>(at, Handle(1)).is_some()).collect()
}

#[test]
fn a_page_has_columns_only_for_stamps_that_outgrow_a_cell() {
    let has_columns = |version, cost| page(version, cost, &[()]).0.header.columns.is_some();
    assert!(!has_columns(254, 65_535));
    assert!(has_columns(255, 1));
    assert!(has_columns(0, 65_536));
}

#[test]
fn every_plain_summary_takes_the_quick_read() {
    assert_eq!(quick_reads(&page(0, 1, &[1, 2, 3, 4, 5])), [true; 5]);
}

#[test]
fn a_summary_that_owns_memory_is_never_repeated() {
    assert_eq!(quick_reads(&page(0, 1, &["a", "b", "c"].map(String::from))), [true, true, false]);
}

#[test]
fn the_checker_notices_each_wrong_shape() {
    let check_error = |damage: fn(&mut Header)| {
        let mut page = page(255, 1, &[(); 4]);
        assert_eq!(page.check(), Ok(()));
        damage(&mut page.edit().header);
        page.check().expect_err("it is damaged").0
    };
    let length = "a digest page is neither empty nor over the limit";
    assert_eq!(check_error(|header| header.len = 0), length);
    assert_eq!(Digest::<()>::vacant(PAGE + 1).check(), Err(InvariantError(length)));
    let room = "a digest has room for its cells and no more";
    assert_eq!(check_error(|header| header.len = 2), room);
    assert_eq!(check_error(|header| header.len = 5), room);
    let columns = "a digest's columns are equally long";
    assert_eq!(check_error(|header| header.len = 3), columns);
    let short =
        |header: &mut Header| header.columns.as_mut().unwrap().refs = [Refs::default()].into();
    assert_eq!(check_error(short), columns);
}
