//! The disk tier beside other stores: ingest, reads and size.

use super::Result;
use crate::bench::disk::rounds::{Case, MEASURES};
use crate::bench::disk::stores::{BASELINE, STORES};
use crate::print::grouped;
use crate::study::{Claim, Part, Study};
use cascade_reports::{Axis, Cell, Chart, Section, Table, row};

/// Each measure's name, its unit, and how many times better than the baseline it aims to be.
const ROWS: [(&str, &str, Option<f64>); MEASURES] = [
    ("append", "ns", Some(3.0)),
    ("edit mix", "ns", Some(0.8)),
    ("point read", "ns", Some(0.8)),
    ("range", "ns", Some(3.0)),
    ("size", "bytes", None),
    ("size after edits", "bytes", None),
];

/// The targets are judged on the first case of a full run. The others show how the ratios vary.
fn cases(study: &Study) -> Vec<Case> {
    let case = |writes, bytes_per_cost, commit| Case { writes, bytes_per_cost, commit };
    if !study.disk {
        return vec![case(study.size(50_000) as usize, 1, 10_000)];
    }
    vec![
        case(1_000_000, 1, 100_000),
        case(300_000, 1, 10_000),
        case(200_000, 4, 10_000),
        case(10_000, 1, 100),
    ]
}

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let section = Section::new("Disk: beside other stores").text(
        "Every store keeps the same payloads whole, has a 16 MiB cache and syncs at each commit. \
         `redb` has a row for each handle, and `redb-tuned` also appends through a cursor. The \
         payloads cannot be compressed. The edit mix is the paper's, \
         with 30% edits. Reads are uniform, follow the mix and one scan, and must agree among the \
         stores; a range is 1,000 records. Figures are for one record, less is better, and each is \
         the median of three rounds in which the stores take turns.",
    );
    let mut section = super::noting_size(section, study);
    let names = STORES.iter().map(|store| store.name);
    let columns = ["measure", "unit"].into_iter().chain(names.clone());
    let columns = columns.chain(["times_better_than_redb", "aim", "met", "best"]);
    let mut part = Part::default();
    for (case, number) in cases(study).into_iter().zip(1..) {
        let figures = case.medians(if study.quick { 1 } else { 3 })?;
        let [writes, commit] = [case.writes, case.commit].map(|count| grouped(count as u64));
        let title =
            format!("{writes} writes of {} bytes, {commit} a commit", 24 * case.bytes_per_cost);
        let name = format!("disk_stores_{number}");
        let mut table = Table::new(&title, columns.clone()).csv(&name).timed();
        let mut chart =
            Chart::bars(&name, &title, "Each store against plain redb. More is better.")
                .y(Axis::linear(format!("Times better than {BASELINE}")))
                .timed();
        for (at, (measure, unit, aim)) in ROWS.into_iter().enumerate() {
            let all = || names.clone().zip(figures.iter().map(|figures| figures[at]));
            let baseline = figures[1][at];
            let ratio = baseline / figures[0][at];
            let best = all().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(name, _)| name);
            let mut cells = row![measure, unit];
            cells.extend(all().map(|(_, figure)| Cell::from(figure)));
            cells.extend(row![ratio, aim, aim.map(|aim| ratio >= aim), best]);
            table = table.row(cells);
            chart =
                all().fold(chart, |chart, (name, own)| chart.bar(measure, name, baseline / own));
            if let Some(aim) = aim.filter(|_| study.disk && number == 1) {
                let what = format!("Disk: times faster than plain redb, {measure}");
                part.claims.push(Claim::beyond(what, ratio).at_least(aim).timed().remark(&title));
            }
        }
        section = section.chart(chart).table(table.clone());
        part = part.printing(table);
    }
    part.sections.push(section);
    Ok(part)
}
