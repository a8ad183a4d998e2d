//! Histograms as a percentile chart, a table, and HdrHistogram's two standard file formats.

use std::time::Duration;

use hdrhistogram::Histogram;
use hdrhistogram::serialization::V2DeflateSerializer;
use hdrhistogram::serialization::interval_log::{IntervalLogWriterBuilder, Tag};

use crate::file::File;
use crate::{Axis, Cell, Chart, Table, row, text};

const PERCENTILES: [(&str, f64); 6] =
    [("p50", 0.5), ("p90", 0.9), ("p99", 0.99), ("p99.9", 0.999), ("p99.99", 0.9999), ("max", 1.0)];

/// Histograms of one quantity, to be compared from the median to the maximum.
///
/// [`Section::distribution`](crate::Section::distribution) shows it and writes all its files.
#[derive(Clone, Debug)]
#[must_use]
pub struct Distribution {
    /// The chart, before any series is added.
    blank: Chart,
    histograms: Vec<(String, Histogram<u64>)>,
    divisor: f64,
}

impl Distribution {
    /// `name` names the files, `caption` says what the chart shows, and `axis` is the quantity.
    pub fn new(
        name: &str,
        title: impl Into<String>,
        caption: impl Into<String>,
        axis: Axis,
    ) -> Self {
        let steps = PERCENTILES.map(|(label, _)| label);
        let blank =
            Chart::lines(name, title, caption).x(Axis::linear("Percentile")).y(axis).steps(steps);
        Self { blank, histograms: Vec::new(), divisor: 1.0 }
    }

    /// Adds one subject's or one operation's histogram.
    pub fn series(mut self, name: impl Into<String>, histogram: &Histogram<u64>) -> Self {
        self.histograms.push((name.into(), histogram.clone()));
        self
    }

    /// Divides recorded values to get the axis's unit: 1000 shows picoseconds as nanoseconds. The
    /// `.hlog` keeps them as recorded.
    pub fn divided_by(mut self, divisor: f64) -> Self {
        self.divisor = divisor;
        self
    }

    /// Marks the histograms as holding timings, which vary from run to run.
    pub fn timed(mut self) -> Self {
        self.blank.timed = true;
        self
    }

    /// The percentile table alone: samples, mean, p50 to p99.99 and max, a row for each series.
    pub fn table(&self) -> Table {
        let columns =
            ["series", "samples", "mean"].into_iter().chain(PERCENTILES.map(|(label, _)| label));
        let rows = self.histograms.iter().map(|(name, histogram)| {
            let mean = (!histogram.is_empty()).then(|| histogram.mean() / self.divisor);
            let values = [mean].into_iter().chain(self.percentiles(histogram));
            let cell = |value: Option<f64>| value.map_or(Cell::Empty, |v| self.blank.y.cell(v));
            row![name, histogram.len()].into_iter().chain(values.map(cell)).collect()
        });
        let unit = self.blank.y.shown_unit().map_or(String::new(), |unit| format!(" ({unit})"));
        let table = Table::new(format!("{}{unit}", self.blank.title), columns)
            .rows(rows)
            .csv(&self.blank.name);
        if self.blank.timed { table.timed() } else { table }
    }

    /// The percentile chart alone.
    pub fn chart(&self) -> Chart {
        self.histograms.iter().fold(self.blank.clone(), |chart, (name, histogram)| {
            let points = (0..).map(f64::from).zip(self.percentiles(histogram));
            chart.series(name, points.filter_map(|(step, value)| Some((step, value?))))
        })
    }

    pub(crate) fn exports(&self) -> Vec<File> {
        let file = |ending: String, bytes| File {
            name: format!("histograms/{}.{ending}", self.blank.name),
            bytes,
            timed: self.blank.timed,
        };
        let tags = self.tags();
        let texts = tags.iter().zip(&self.histograms);
        let texts = texts
            .map(|(tag, (_, histogram))| file(format!("{tag}.hgrm"), self.hgrm(histogram).into()));
        [file("hlog".into(), self.hlog(&tags))].into_iter().chain(texts).collect()
    }

    fn percentiles(&self, histogram: &Histogram<u64>) -> [Option<f64>; 6] {
        PERCENTILES.map(|(_, quantile)| {
            (!histogram.is_empty())
                .then(|| histogram.value_at_quantile(quantile) as f64 / self.divisor)
        })
    }

    /// A distinct tag for each series, even where names differ only in characters a tag cannot hold.
    fn tags(&self) -> Vec<String> {
        let mut tags: Vec<String> = Vec::new();
        for (name, _) in &self.histograms {
            let mut tag = text::slug(name);
            if tags.iter().any(|taken| taken.eq_ignore_ascii_case(&tag)) {
                tag = format!("{tag}.{}", tags.len() + 1);
            }
            tags.push(tag);
        }
        tags
    }

    /// An interval log with one tagged interval for each series. Each is stamped as the first
    /// second, so that the file depends on the samples alone.
    fn hlog(&self, tags: &[String]) -> Vec<u8> {
        let (mut bytes, mut serializer) = (Vec::new(), V2DeflateSerializer::new());
        let mut log = IntervalLogWriterBuilder::new()
            .add_comment("[Histogram log format version 1.3]")
            .with_max_value_divisor(self.divisor)
            .begin_log_with(&mut bytes, &mut serializer)
            .expect("writing to memory cannot fail");
        for (tag, (_, histogram)) in tags.iter().zip(&self.histograms) {
            log.write_histogram(histogram, Duration::ZERO, Duration::from_secs(1), Tag::new(tag))
                .expect("no count reaches 2^63");
        }
        bytes
    }

    /// The percentile text that HdrHistogram's plotters read.
    fn hgrm(&self, histogram: &Histogram<u64>) -> String {
        let scaled = |value: f64| value / self.divisor;
        let mut out = format!(
            "{:>12} {:>14} {:>10} {:>14}\n\n",
            "Value", "Percentile", "TotalCount", "1/(1-Percentile)"
        );
        let mut count = 0;
        for step in histogram.iter_quantiles(5) {
            count += step.count_since_last_iteration();
            let (value, quantile) =
                (scaled(step.value_iterated_to() as f64), step.quantile_iterated_to());
            out += &format!("{value:12.3} {quantile:.12} {count:10}");
            if quantile < 1.0 {
                out += &format!(" {:14.2}", 1.0 / (1.0 - quantile));
            }
            out.push('\n');
        }
        let (mean, deviation) = (scaled(histogram.mean()), scaled(histogram.stdev()));
        let (max, buckets) = (scaled(histogram.max() as f64), histogram.buckets());
        let sub_buckets = 2 * histogram.distinct_values() / (usize::from(buckets) + 1);
        out += &format!("#[Mean    = {mean:12.3}, StdDeviation   = {deviation:12.3}]\n");
        out += &format!("#[Max     = {max:12.3}, Total count    = {:12}]\n", histogram.len());
        out + &format!("#[Buckets = {buckets:12}, SubBuckets     = {sub_buckets:12}]\n")
    }
}
