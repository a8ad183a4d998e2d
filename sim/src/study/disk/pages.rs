//! Pages read and written, against the bounds of the paper's I/O theorem.

use super::scratch::{Access, Scratch};
use super::{Result, largest};
use crate::bench::disk::load::Load;
use crate::bench::disk::stores::CACHE;
use crate::study::{Claim, Part, Study};
use cascade_log::disk::Log;
use cascade_log::{FoldLevel, Handle};
use cascade_reports::{Axis, Chart, Section, Table, row};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard};

/// Each with what the theorem says of it.
const OPERATIONS: [(&str, &str); 4] = [
    ("resolve", "O(log_β A)"),
    ("range of 1,000", "O(log_β A + k/β)"),
    ("64 appends, fold, commit", "O(log_β A)"),
    ("edit, fold, commit", "O(log_β A)"),
];
const PAGE: u64 = 4096;
const RANGE: u64 = 1000;
const TRIALS: u32 = 200;

/// The distinct pages read, and those written.
#[derive(Clone, Debug, Default)]
struct Touched(Arc<Mutex<[BTreeSet<u64>; 2]>>);

impl Touched {
    fn sets(&self) -> MutexGuard<'_, [BTreeSet<u64>; 2]> {
        self.0.lock().expect("counting does not panic")
    }

    fn note(&self, access: Access, bytes: Range<u64>) {
        self.sets()[access as usize].extend(bytes.start / PAGE..bytes.end.div_ceil(PAGE));
    }

    /// The mean reads and writes of `work`. Reading back a page that it wrote is not a read.
    fn mean(&self, mut work: impl FnMut() -> Result<()>) -> Result<[f64; 2]> {
        let (mut reads, mut writes) = (0, 0);
        for _ in 0..TRIALS {
            *self.sets() = Default::default();
            work()?;
            let [read, written] = &*self.sets();
            reads += read.difference(written).count();
            writes += written.len();
        }
        Ok([reads, writes].map(|pages| pages as f64 / f64::from(TRIALS)))
    }
}

/// The pages read and written, and the bound on either.
type Cost = ([f64; 2], f64);

/// What each of the [`OPERATIONS`] costs in a log that has no cache, and what an empty commit does.
fn costs(log: &mut Log, load: &mut Load, touched: &Touched) -> Result<([Cost; 4], [f64; 2])> {
    let settle =
        |log: &mut Log| -> Result<()> { Ok(log.fold(FoldLevel::All).and_then(|()| log.commit())?) };
    settle(log)?;
    let (stats, block) = (log.stats(), log.config().block());
    let per_page = stats.handles / log.snapshot().usage()?.pages;
    // One page for each level of an index over A pieces, and one for the digest.
    let path = f64::from((stats.fragmentation() - 1).ilog(per_page) + 2);
    let span = |records: u64| records.div_ceil(per_page) as f64;

    let resolve = touched.mean(|| Ok(log.resolve(Handle(load.uniform(1))).map(drop)?))?;
    let range = touched.mean(|| {
        let first = load.uniform(RANGE);
        Ok(log.range(Handle(first)..Handle(first + RANGE)).try_for_each(|read| read.map(drop))?)
    })?;
    let bare = touched.mean(|| settle(log))?;
    let mut fold = |writes, edit_rate| {
        touched.mean(|| {
            (0..writes).try_for_each(|_| load.write(edit_rate).apply(log))?;
            settle(log)
        })
    };
    let costs = [
        (resolve, path),
        (range, path + span(RANGE)),
        (fold(block, 0.0)?, path + span(block) + bare[1]),
        (fold(1, 1.0)?, path + span(1) + bare[1]),
    ];
    Ok((costs, bare))
}

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let (touched, mut load) = (Touched::default(), Load::new(1));
    let noted = touched.clone();
    let file = Scratch::new(move |access, bytes| noted.note(access, bytes))?;
    let columns = ["records", "operation", "pages_read", "pages_written", "bound"];
    let mut table = Table::new("Mean pages an operation", columns);
    let caption = "The larger of pages read and written follows the height of the tree.";
    let mut chart = Chart::lines("disk_pages", "Pages an operation", caption)
        .x(Axis::log("Records"))
        .y(Axis::linear("Pages of 4 KiB"));
    let mut worst = [0.0f64; OPERATIONS.len()];
    for records in (4..=largest(study).ilog10()).map(|power| 10u64.pow(power)) {
        load.grow(&mut file.open(CACHE)?, records, 100_000)?;
        let (costs, bare) = costs(&mut file.open(0)?, &mut load, &touched)?;
        for (at, ([reads, writes], bound)) in costs.into_iter().enumerate() {
            let (operation, _) = OPERATIONS[at];
            worst[at] = worst[at].max(reads.max(writes) / bound);
            table = table.row(row![records, operation, reads, writes, bound]);
            chart = chart.series(operation, [(records as f64, reads.max(writes))]);
        }
        table = table.row(row![records, "empty commit", bare[0], bare[1], None::<f64>]);
    }
    let table = table.csv("disk_pages");
    let section = Section::new("Disk: page I/O")
        .text(format!(
            "Distinct 4 KiB pages touched with no cache, as a mean of {TRIALS} trials. The theorem \
             gives orders of growth; the bound here takes every constant as 1. With β entries to a \
             page, it is ⌈log_β A⌉ + 1 for a resolve, and ⌈k/β⌉ more for a range or a fold of k \
             records. The theorem has no commits, so a fold's bound adds what an empty one writes."
        ))
        .chart(chart)
        .table(table.clone());
    let claims = OPERATIONS.into_iter().zip(worst).map(|((operation, order), share)| {
        let what = format!("Disk pages as a share of the bound: {operation}");
        Claim::new(what, share).paper(order).at_most(1.0)
    });
    Ok(Part::new(section, claims).printing(table))
}
