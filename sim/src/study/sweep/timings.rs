//! Latency against the edit rate.

use crate::print::grouped;
use crate::profile::{CLOCK_COST, Profile};
use cascade_reports::{Axis, Cell, Chart, Section, Table, row};
use serde::{Deserialize, Serialize};

/// The kinds of request that are drawn. The table has the others too.
const DRAWN: [&str; 5] = ["append", "supersede", "folding write", "hot resolve", "cold resolve"];
const PERCENTILES: [(&str, f64); 4] = [("p50", 0.5), ("p90", 0.9), ("p99", 0.99), ("max", 1.0)];

/// One subject's times for one kind of request, in one history.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Timing {
    pub(super) subject: String,
    pub(super) edit_rate: f64,
    request: String,
    samples: u64,
    /// At each of the [`PERCENTILES`].
    nanoseconds: [u64; 4],
    /// What reading the clock cost where it was timed. Less than that cannot be told from nothing.
    clock: u64,
}

impl Timing {
    pub(super) fn all(
        subject: &str,
        edit_rate: f64,
        profile: &Profile,
    ) -> impl Iterator<Item = Self> {
        profile.latencies().map(move |(_, request, samples)| Self {
            subject: subject.into(),
            edit_rate,
            request: request.into(),
            samples: samples.len(),
            nanoseconds: PERCENTILES.map(|(_, share)| samples.value_at_quantile(share)),
            clock: *CLOCK_COST,
        })
    }
}

/// The section for `timings`, if they are of more than one rate. `histories` says which they are.
pub(super) fn section(timings: &[Timing], histories: &str) -> Option<Section> {
    timings.iter().find(|one| one.edit_rate != timings[0].edit_rate)?;
    let text = format!(
        "Every subject is timed on the same history at each rate: {histories}. A point \
         is one run among other workers, and can move by half from one sweep to the next."
    );
    let charts = DRAWN.into_iter().filter_map(|request| chart(timings, request));
    let rows = timings.iter().map(|one| {
        let mut cells = row![&one.subject, one.edit_rate, &one.request, one.samples];
        cells.extend(one.nanoseconds.map(|time| Cell::Nanoseconds(time as f64)));
        cells
    });
    let columns = ["subject", "edit_rate", "request", "samples"];
    let columns = columns.into_iter().chain(PERCENTILES.map(|(name, _)| name));
    let table = Table::new("Latency at each edit rate", columns).rows(rows);
    let section =
        charts.fold(Section::new("Latency across the edit rate").text(text), Section::chart);
    Some(section.table(table.csv("latency_by_edit_rate").collapsed().timed()))
}

fn chart(timings: &[Timing], request: &str) -> Option<Chart> {
    let own: Vec<_> = timings.iter().filter(|one| one.request == request).collect();
    let fewest = own.iter().min_by_key(|one| one.samples)?;
    let most = own.iter().max_by_key(|one| one.samples)?;
    let at =
        |one: &Timing| format!("{} at {:.0}% edits", grouped(one.samples), 100.0 * one.edit_rate);
    let caption = format!("The samples behind a point number from {} to {}.", at(fewest), at(most));
    let title = format!("Median {request} against edit rate");
    let blank = Chart::lines(&format!("latency_by_edit_rate_{request}"), title, caption)
        .x(Axis::linear("Edits among the writes").percent())
        .y(Axis::time("Latency"))
        .timed();
    let clock = own.iter().map(|one| one.clock).max()?;
    let chart = own.iter().fold(blank, |chart, one| {
        chart.series(&one.subject, [(one.edit_rate, one.nanoseconds[0].max(clock) as f64)])
    });
    Some(match own.iter().any(|one| one.nanoseconds[0] < clock) {
        true => chart.level("as quick as the clock, or quicker", clock as f64),
        false => chart,
    })
}
