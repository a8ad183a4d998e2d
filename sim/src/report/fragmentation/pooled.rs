//! Fragmentation over all of a subject's histories at once. Histogram files are made of this, and
//! result files of the first release hold nothing else.

use crate::profile::Profile;
use crate::profile::bucket::{Bucket, Figures, Traits};
use cascade_reports::{Axis, Chart, Distribution};
use hdrhistogram::Histogram;

/// A subject's buckets, or one of everything if its result has none.
pub(super) fn buckets(&(subject, profile): &(&str, &Profile)) -> Vec<Bucket> {
    if !profile.buckets.is_empty() || profile.fragmentation.0.is_empty() {
        return profile.buckets.clone();
    }
    let mut figures = Figures::default();
    for (share, count) in lowest_values(&profile.fragmentation.0) {
        figures.end.index.count_ratio(share as f64 / 1000.0, count);
    }
    lowest_values(&profile.run_lengths.0)
        .for_each(|(length, runs)| figures.count_runs(length, runs));
    let traits = Traits {
        design: subject.into(),
        edit_rate: (0.0, 1.0),
        block: 0,
        aged: false,
        common: false,
    };
    vec![Bucket { traits, figures }]
}

pub(super) fn over_time(profiles: &[(&str, &Profile)]) -> Option<Chart> {
    let caption = "Over all settings and edit rates: the mean of the readings taken between each \
                   power of two and the next.";
    let blank = Chart::lines("fragmentation_over_time", "Index size over all histories", caption)
        .x(Axis::log("Position in the history").unit("operations"))
        .y(Axis::linear("Index pieces per handle"));
    let is_all_there_is =
        |profile: &Profile| profile.buckets.is_empty() && !profile.timeline.is_empty();
    let mut lines = profiles.iter().filter(|(_, profile)| is_all_there_is(profile)).peekable();
    lines.peek()?;
    Some(lines.fold(blank, |chart, (name, profile)| {
        let readings = profile.timeline.iter().zip(0..).filter(|(point, _)| point.1 > 0);
        let points = readings.map(|(&(sum, count), scale)| {
            (libm::exp2(f64::from(scale)), sum as f64 / count as f64 / 1000.0)
        });
        chart.series(*name, points)
    }))
}

pub(super) fn distributions(profiles: &[(&str, &Profile)]) -> impl Iterator<Item = Distribution> {
    let fill = |name, title, unit, pick: fn(&Profile) -> Histogram<u64>| {
        let blank = Distribution::new(name, title, title, Axis::linear(title).unit(unit));
        let picked = profiles.iter().map(|(name, profile)| (*name, pick(profile)));
        let mut filled = picked.filter(|(_, samples)| !samples.is_empty()).peekable();
        filled.peek()?;
        Some(filled.fold(blank, |all, (name, samples)| all.series(name, &samples)))
    };
    let pieces = |all: &Profile| rounded_down(&all.fragmentation.0);
    let index =
        fill("fragmentation", "Fragmentation across histories", "pieces per handle", pieces);
    let runs = fill("run_lengths", "Run lengths", "handles", |all| all.run_lengths.0.clone());
    index.map(|index| index.divided_by(1000.0)).into_iter().chain(runs)
}

/// A histogram gives the top of each bucket, which would show 1,000 in 1,000 as 1,003.
fn lowest_values(samples: &Histogram<u64>) -> impl Iterator<Item = (u64, u64)> {
    let steps = samples.iter_recorded();
    steps.map(|step| (samples.lowest_equivalent(step.value_iterated_to()), step.count_at_value()))
}

fn rounded_down(samples: &Histogram<u64>) -> Histogram<u64> {
    let mut finer = Histogram::new(3).expect("three significant figures is a valid precision");
    // It resizes itself, and each value came from another that did.
    lowest_values(samples).for_each(|(value, count)| _ = finer.record_n(value, count));
    finer
}
