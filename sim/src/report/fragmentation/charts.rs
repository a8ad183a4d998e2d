//! The charts of fragmentation, and the table behind them.

use super::groups::{Groups, blocks};
use crate::profile::bucket::{Bucket, Counts, Figures, Stage};
use cascade_reports::{Axis, Cell, Chart, Estimate, Table, row};

const INDEX: &str = "Index pieces per handle";
/// The median, then the ends of each range.
const SPREAD: [f64; 7] = [0.5, 0.25, 0.75, 0.05, 0.95, 0.0, 1.0];
/// Classes of run lengths: the shortest in each, and its name.
const LENGTHS: [(u64, &str); 7] =
    [(1, "1"), (2, "2–3"), (4, "4–7"), (8, "8–15"), (16, "16–31"), (32, "32–63"), (64, "64+")];
/// More lines than this cannot be told apart.
const MAX_LINES: usize = 6;
/// A stage that fewer histories reached is left out, if others have as many.
const MIN_HISTORIES: u64 = 5;
/// Before so many writes there is little but live records.
const FIRST_WRITES: f64 = 15.0;

fn spreads(blank: Chart, groups: &Groups<'_>) -> Chart {
    let blank = blank.y(Axis::log(INDEX)).classes(["middle half", "nine in ten", "all"]);
    groups.rows().fold(blank, |chart, (heading, name, figures)| {
        chart.row(heading, name, SPREAD.map(|share| figures.end.index.ratio_at(share)))
    })
}

pub(super) fn index_sizes(groups: &Groups<'_>) -> Chart {
    let caption = "The index at the end of each history. A bar is the spread over the histories, \
                   and a marker alone means that they agree.";
    spreads(Chart::spreads("fragmentation", "Index size at each edit rate", caption), groups)
}

pub(super) fn index_sizes_by_block(groups: &Groups<'_>) -> Chart {
    let caption = "The same writes at each size. A run is no longer than its block, so small blocks leave \
                   a large index whatever the design.";
    let title = "Index size at each block size";
    spreads(Chart::spreads("fragmentation_by_block", title, caption), groups)
}

/// The folded records in each class of run lengths.
fn records_by_length(figures: &Figures) -> [f64; LENGTHS.len()] {
    let mut records = [0.0; LENGTHS.len()];
    for (&length, &count) in &figures.records.0 {
        let class = LENGTHS.partition_point(|&(shortest, _)| shortest <= length);
        records[class.saturating_sub(1)] += count as f64;
    }
    records
}

pub(super) fn run_lengths(groups: &Groups<'_>) -> Option<Chart> {
    let caption = "Each bar is all the folded records at the end of its histories. The darker it \
                   is, the more of them lie in long runs.";
    let blank = Chart::shares("run_lengths", "Run lengths at each edit rate", caption)
        .y(Axis::linear("Folded records, by the length of their run"))
        .classes(LENGTHS.map(|(_, name)| name));
    let mut rows = groups.rows().filter(|(.., figures)| figures.records.total() > 0).peekable();
    rows.peek()?;
    Some(rows.fold(blank, |chart, (heading, name, figures)| {
        chart.row(heading, name, records_by_length(figures))
    }))
}

/// For each design, its index size and then its mean run length against the writes so far.
pub(super) fn trends(groups: &Groups<'_>) -> Vec<Chart> {
    let mut charts = trend(groups, "index_over_time", "Index size", INDEX, |stage| &stage.index);
    let axis = "Mean records per run";
    charts.extend(trend(groups, "runs_over_time", "Run length", axis, |stage| &stage.mean_run));
    charts
}

fn is_plain(name: &str) -> bool {
    name.len() <= 40
        && name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-'))
}

/// Picks the quantity to draw from a stage.
type Pick = fn(&Stage) -> &Counts;

fn trend(groups: &Groups<'_>, file: &str, quantity: &str, axis: &str, pick: Pick) -> Vec<Chart> {
    // The writes so far, the median, and the ends of the middle half.
    let line = |figures: &Figures| -> Vec<[f64; 4]> {
        let fewest = figures.end.index.total().div_ceil(4).clamp(1, MIN_HISTORIES);
        let stages = figures.stages.iter().filter(|stage| pick(stage).total() >= fewest);
        let point = |stage: &Stage| {
            let [median, low, high] = [0.5, 0.25, 0.75].map(|share| pick(stage).ratio_at(share));
            [stage.writes as f64 / stage.index.total() as f64, median, low, high]
        };
        stages.map(point).filter(|point| point[0] >= FIRST_WRITES).collect()
    };
    let stride = groups.labels.len().div_ceil(MAX_LINES);
    let designs: Vec<(&str, Vec<_>)> = (groups.designs.iter())
        .map(|(design, figures)| (*design, figures.iter().step_by(stride).map(line).collect()))
        .collect();
    let points = || designs.iter().flat_map(|(_, lines)| lines).flatten();
    let x = Axis::log("Writes so far").spanning(points().map(|point| point[0]));
    let y = Axis::log(axis).spanning(points().flat_map(|point| [point[2], point[3]]));

    let moving = designs.iter().filter(|(_, lines)| lines.iter().any(|line| line.len() > 1));
    let chart = |(design, lines): &(&str, Vec<Vec<[f64; 4]>>)| {
        let title = format!("{quantity} through a run: {design}");
        let caption =
            "The median over the histories that got so far, at each doubling of the writes.";
        let name = match designs.iter().position(|(other, _)| other == design) {
            _ if designs.len() == 1 => file.into(),
            // Two commands may differ only in what a file's name cannot hold.
            Some(place) if !is_plain(design) => format!("{file}_{}", place + 1),
            _ => format!("{file}_{design}"),
        };
        let blank = Chart::lines(&name, title, caption).x(x.clone()).y(y.clone());
        let blank = blank.graded().bands("the middle half of the histories");
        groups.labels.iter().step_by(stride).zip(lines).fold(blank, |chart, (label, line)| {
            let point = |&[writes, median, low, high]: &[f64; 4]| {
                (writes, Estimate::between(median, low, high))
            };
            chart.series(label, line.iter().map(point))
        })
    };
    moving.map(chart).collect()
}

pub(super) fn table(buckets: &[Bucket]) -> Table {
    let traits = ["design", "edit_rate_from", "edit_rate_to", "block", "aged", "histories"];
    let index = ["p50", "p25", "p75", "p5", "p95", "min", "max"].map(|at| format!("index_{at}"));
    let runs = LENGTHS.map(|(shortest, _)| format!("records_in_runs_from_{shortest}"));
    let rows = buckets.iter().map(|Bucket { traits, figures }| {
        let ((least, most), index) = (traits.edit_rate, &figures.end.index);
        let (least, most) = (Cell::Percent(least), Cell::Percent(most));
        let mut cells =
            row![&traits.design, least, most, blocks(traits.block), traits.aged, index.total()];
        cells.extend(SPREAD.map(|share| Cell::from(index.ratio_at(share))));
        cells.extend(records_by_length(figures).map(Cell::from));
        cells.push(traits.common.into());
        cells
    });
    let columns =
        traits.map(String::from).into_iter().chain(index).chain(runs).chain(["common".into()]);
    let table = Table::new("Every group of histories", columns).rows(rows);
    table.csv("fragmentation_groups").collapsed()
}
