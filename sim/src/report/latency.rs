//! How long each kind of request took, out to the slowest.

use crate::profile::{CLOCK_COST, Profile};
use cascade_reports::{Axis, Chart, Distribution, Section};
use hdrhistogram::Histogram;

/// The caveat on latencies that were measured during a campaign or a sweep.
pub(crate) const BESIDE_OTHERS: &str =
    "Other workers run meanwhile, so the tails include the scheduler.";

const PAIRED: &str = "The designs ran the same histories, each by itself. `disk` is the disk tier on a \
                      device in memory, with caches from none to 16 MiB, and some of its writes \
                      include a commit. The table of all requests is of `cascade`.";

const TIERS: &str =
    "Hot, cold and folding follow the ageing rule for the history's capacity and block size. ";

/// Requests by what they are for, in the order shown. The last class takes all the rest.
const CLASSES: [(&str, &[&str]); 3] = [
    ("writes", &["append", "supersede", "folding write", "put", "delete", "delete_range", "batch"]),
    ("reads", &["hot resolve", "cold resolve", "get", "range", "list", "window", "next", "step"]),
    ("other requests", &[]),
];
const TAIL: [(&str, f64); 4] =
    [("to p90", 0.9), ("to p99", 0.99), ("to p99.9", 0.999), ("to the slowest", 1.0)];

/// One subject's times for one kind of request.
struct Timed<'a> {
    subject: &'a str,
    kind: &'a str,
    samples: &'a Histogram<u64>,
}

impl Timed<'_> {
    /// Its class, and its place in that.
    fn rank(&self) -> (usize, usize) {
        let listed = CLASSES.iter().enumerate().find_map(|(class, (_, kinds))| {
            Some((class, kinds.iter().position(|kind| *kind == self.kind)?))
        });
        listed.unwrap_or((CLASSES.len() - 1, 0))
    }

    fn class(&self) -> &'static str {
        CLASSES[self.rank().0].0
    }

    /// The median, then the stretch from there to each point of the tail.
    fn spread(&self) -> impl Iterator<Item = f64> {
        let at = |quantile| self.samples.value_at_quantile(quantile) as f64;
        [at(0.5)].into_iter().chain(TAIL.map(|(_, end)| [at(0.5), at(end)]).into_iter().flatten())
    }
}

/// The tails of one subject's requests, or of several subjects' side by side.
pub(crate) fn latency_section(profiles: &[(&str, &Profile)], conditions: &str) -> Option<Section> {
    let pooled = in_order(profiles.iter().flat_map(|&(subject, profile)| {
        let pooled = profile.latencies().filter(|(design, ..)| design.is_none());
        pooled.map(move |(_, kind, samples)| Timed { subject, kind, samples })
    }));
    let all = profiles.iter().flat_map(|(_, profile)| profile.latencies());
    let by_design = in_order(
        all.filter_map(|(design, kind, samples)| Some(Timed { subject: design?, kind, samples })),
    );
    let several = |all: &[Timed<'_>]| all.iter().any(|one| one.subject != all[0].subject);
    pooled.first()?;
    let section = Section::new("Latency distributions").text(method(&pooled, conditions));
    let table =
        percentiles("latency_percentiles", "Latency by request", &pooled, |one| one.kind.into());
    Some(match (profiles.len(), several(&by_design)) {
        (1, false) => of_one(section, &pooled).histograms(table),
        (1, true) => side_by_side(section.text(PAIRED), &by_design).histograms(table),
        _ => side_by_side(section, &pooled),
    })
}

fn in_order<'a>(all: impl Iterator<Item = Timed<'a>>) -> Vec<Timed<'a>> {
    let mut all: Vec<_> = all.filter(|one| !one.samples.is_empty()).collect();
    all.sort_by_key(|one| (one.rank(), one.kind));
    all
}

fn method(all: &[Timed<'_>], conditions: &str) -> String {
    let tiers = if all.iter().any(|one| one.kind.ends_with("resolve")) { TIERS } else { "" };
    let has_disk = all.iter().any(|one| one.subject == "disk");
    let disk = if has_disk { " `disk` is the disk tier on a device in memory." } else { "" };
    format!(
        "Requests are timed one at a time. A built-in design's read is timed without building \
         its reply, and any other subject's with it. The checker works in between, which cools the caches. Reading the clock costs {} ns here (the median \
         of 10,001 empty intervals). That is subtracted from each sample, so a figure below it \
         says only that the request is quicker than the clock. {tiers}A percentile with too few \
         samples equals the maximum; the tables give the counts. {conditions}{disk}",
        *CLOCK_COST
    )
}

/// An empty chart of tails, on an axis that has room for `all`.
fn tails(name: &str, title: String, all: &[Timed<'_>]) -> Chart {
    let caption = "The marker is the median. The bar narrows where the slowest tenth begins, and \
                   again at the slowest hundredth and thousandth.";
    let axis = Axis::time("Latency").spanning(all.iter().flat_map(Timed::spread));
    Chart::spreads(name, title, caption).y(axis).classes(TAIL.map(|(name, _)| name)).timed()
}

/// Names the series that a set of times is drawn as.
type Label = fn(&Timed<'_>) -> String;

fn percentiles(name: &str, title: &str, all: &[Timed<'_>], series: Label) -> Distribution {
    let caption = "The time within which each share of the requests was answered.";
    let blank = Distribution::new(name, title, caption, Axis::time("Latency")).timed();
    all.iter().fold(blank, |chart, one| chart.series(series(one), one.samples))
}

fn of_one(section: Section, all: &[Timed<'_>]) -> Section {
    let blank = tails("latency_percentiles", "The tail of each kind of request".into(), all);
    let overview =
        all.iter().fold(blank, |chart, one| chart.row(one.class(), one.kind, one.spread()));
    all.chunk_by(|a, b| a.class() == b.class()).fold(section.chart(overview), |section, some| {
        let class = some[0].class();
        let (name, title) = (format!("latency_{class}"), format!("Latency of {class}"));
        section.chart(percentiles(&name, &title, some, |one| one.kind.into()).chart())
    })
}

fn side_by_side(mut section: Section, all: &[Timed<'_>]) -> Section {
    for some in all.chunk_by(|a, b| a.class() == b.class()) {
        let class = some[0].class();
        let blank = tails(&format!("tails_{class}"), format!("The tails of {class}"), all);
        let row = |chart: Chart, one: &Timed<'_>| chart.row(one.kind, one.subject, one.spread());
        section = section.chart(some.iter().fold(blank, row));
    }
    let (main, others) = all.split_at(all.partition_point(|one| one.rank().0 < CLASSES.len() - 1));
    for some in main.chunk_by(|a, b| a.kind == b.kind) {
        let kind = some[0].kind;
        let (name, title) = (format!("latency_{kind}"), format!("Latency of one {kind}"));
        section = section.distribution(percentiles(&name, &title, some, |one| one.subject.into()));
    }
    let series = |one: &Timed<'_>| format!("{} {}", one.subject, one.kind);
    let table = percentiles("latency_others", "Latency of other requests", others, series);
    if others.is_empty() { section } else { section.histograms(table) }
}
