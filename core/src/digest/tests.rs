//! The layout's promises of space and speed, which no answer of the log's would betray.

use super::*;

fn page<S: Clone>(version: u64, cost: u32, summaries: &[S]) -> Digest<S> {
    let stamp = Stamp { version: Version(version), cost };
    let entry = |summary: &S| Entry { stamp, refs: Refs::default(), summary: summary.clone() };
    Digest::of(summaries.iter().map(entry))
}

fn quick_reads<S>(page: &Digest<S>) -> Vec<bool> {
    (0..page.len()).map(|at| page.paired_record::<()>(at, Handle(1)).is_some()).collect()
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
