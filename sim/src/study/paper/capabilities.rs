//! The paper's Table 2, filled in by trying each thing and not by asking what a design declares.

use crate::study::log::{EDIT_RATE, GrownLog, bare_writes};
use crate::study::{Claim, Part, Recipe, Result, Study, Trial};
use cascade_reports::{Cell, Section, Table, row};

/// Each design, and its row in the paper where it has one.
pub(super) const DESIGNS: [(&str, Option<[bool; 4]>); 8] = [
    ("flat", Some([true, false, false, false])),
    ("naive-tier", Some([false, true, false, false])),
    ("forward-tier", Some([false, true, false, false])),
    ("hash-spine", Some([true, true, false, false])),
    ("persistent-map", None),
    ("treap", Some([true; 4])),
    ("cascade-paper", Some([true; 4])),
    ("cascade", None),
];
const HANDLES: u64 = 10_000;

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let history = Recipe { steps: 4000, ..Recipe::paper(study) }.history(0);
    let probed = DESIGNS.map(|(design, paper)| {
        let verdict = Trial::of(design, &history, false).verdict;
        let sound = verdict.is_clean() && verdict.anomalies.total() == 0;
        let (mut log, writes) = (GrownLog::of(design), &mut bare_writes(0, EDIT_RATE));
        log.grow_to(HANDLES / 10, writes);
        let early = log.footprint().working_set;
        log.grow_to(HANDLES, writes);
        let bounded = log.footprint().working_set < 2 * early;
        let ordered = reports_a_range(&mut log);
        (design, paper, [sound, bounded, reads_the_past(&mut log), ordered])
    });

    let columns = ["design", "anomaly_free", "bounded_working_set", "snapshots", "ordered_range"];
    let rows = probed.map(|(design, _, can)| [row![design], can.map(Cell::from).into()].concat());
    let section = Section::new("Capabilities")
        .text(
            "Each cell is a probe. A design is free of anomalies if a checked history finds none, \
             and bounded if ten times the records do not double its working set. It has snapshots \
             if a token still reads a record after an edit and a fold, and ranges if it lists every \
             handle in order. The paper's last column, the cost of a resolve, is timed below.",
        )
        .table(Table::new("The paper's Table 2", columns).rows(rows).csv("capabilities"));
    let differing = probed.iter().filter(|(_, paper, can)| paper.is_some_and(|row| row != *can));
    let what = "Designs whose capabilities differ from Table 2";
    Ok(Part::new(section, [Claim::zero(what, differing.count() as f64)]))
}

fn reports_a_range(log: &mut GrownLog) -> bool {
    let records = log.subject.range(1, HANDLES, None);
    records.is_ok_and(|records| records.iter().map(|record| record.handle).eq(1..=HANDLES))
}

fn reads_the_past(log: &mut GrownLog) -> bool {
    let before = log.subject.resolve(1, None);
    let taken = log.subject.snapshot(1).is_ok();
    log.write((Some(1), 1));
    taken && log.subject.fold(2).is_ok() && log.subject.resolve(1, Some(1)) == before
}
