//! Parsers for the values of flags. Those out of range are refused here, before any work.

use cascade_oracle::{FaultKind, Features, nearest};
use cascade_sim::Workload;
use std::ops::{Range, RangeInclusive};
use std::time::Duration;

/// The items of a list, with commas or spaces between them.
fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', ' ', '\t']).filter(|item| !item.is_empty())
}

/// `1500`, `1,500`, `1_500`, `1.5k`, `2M` or `1e6`.
fn number(text: &str) -> Option<u64> {
    let text = text.trim().replace('_', "").to_lowercase();
    if text.split(',').skip(1).any(|group| group.len() != 3) {
        return None;
    }
    let text = text.replace(',', "");
    let (digits, zeros) = match text.split_once('e') {
        Some((digits, exponent)) => (digits, exponent.parse().ok()?),
        None => [('k', 3), ('m', 6), ('g', 9), ('b', 9)]
            .into_iter()
            .find_map(|(unit, zeros)| Some((text.strip_suffix(unit)?.trim_end(), zeros)))
            .unwrap_or((&text, 0_u32)),
    };
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let scale = 10_u64.checked_pow(zeros.checked_sub(fraction.len() as u32)?)?;
    format!("{whole}{fraction}").parse::<u64>().ok()?.checked_mul(scale)
}

/// A parser of whole numbers within `bounds`.
pub(crate) fn count<T: TryFrom<u64>>(
    bounds: RangeInclusive<u64>,
) -> impl Fn(&str) -> Result<T, String> + Clone {
    move |text| {
        let number = number(text).ok_or("give a whole number, such as 500, 10k or 1e6")?;
        let fitting = Some(number).filter(|number| bounds.contains(number));
        fitting.and_then(|number| number.try_into().ok()).ok_or_else(|| {
            format!("{number} is not within the limits of {} to {}", bounds.start(), bounds.end())
        })
    }
}

#[derive(Clone)]
pub(crate) struct Sizes(pub(crate) Vec<u64>);

/// A list of capacities or block sizes.
pub(crate) fn sizes(text: &str) -> Result<Sizes, String> {
    let size = |item: &str| match item.len() == 3 && item.starts_with('0') {
        true => Err("commas make a list here; write a thousand as 1000 or 1k".into()),
        false => count(1..=u64::MAX)(item),
    };
    let all = items(text).map(size).collect::<Result<Vec<_>, _>>()?;
    if all.is_empty() { Err("give at least one size".into()) } else { Ok(Sizes(all)) }
}

/// One capacity or block size, with a warning if it looks like a list.
#[derive(Clone)]
pub(crate) struct Size(pub(crate) u64, pub(crate) Option<String>);

/// A parser for the flag `one`, whose twin `several` takes a list.
pub(crate) fn size(
    one: &'static str,
    several: &'static str,
) -> impl Fn(&str) -> Result<Size, String> + Clone {
    move |text| {
        let is_list = sizes(text).is_ok_and(|Sizes(all)| all.len() > 1);
        let advice = is_list.then(|| format!("for several, use {several} {text}"));
        match (count(1..=u64::MAX)(text), advice) {
            (Err(_), Some(advice)) => Err(format!("it takes one number; {advice}")),
            (size, advice) => size.map(|size| {
                Size(
                    size,
                    advice.map(|advice| format!("{one} {text} is the one number {size}; {advice}")),
                )
            }),
        }
    }
}

/// Ranges of seeds, in the order given.
#[derive(Clone)]
pub(crate) struct Seeds(pub(crate) Vec<Range<u64>>);

/// A count, or a list of seeds and ranges: `100`, `5..9`, `5..=8`, `1,2,3`, or `7,` for one.
pub(crate) fn seed_list(text: &str) -> Result<Seeds, String> {
    const FORMS: &str = "give a count N, a range A..B, or a list such as 1,2,7..9";
    let seed = |text: &str| number(text).ok_or(FORMS);
    let after = |seed: u64| seed.checked_add(1).ok_or("that seed is too large");
    let range = |item: &str| -> Result<Range<u64>, String> {
        let item = item.trim();
        Ok(match (item.split_once("..=").or(item.split_once('-')), item.split_once("..")) {
            (Some((first, last)), _) => seed(first)?..after(seed(last)?)?,
            (_, Some((first, end))) => seed(first)?..seed(end)?,
            _ if !text.contains(',') => 0..seed(item)?,
            _ if item.len() > 1 && item.starts_with('0') => {
                return Err("commas make a list of seeds; write a thousand as 1000 or 1k".into());
            }
            _ => seed(item)?..after(seed(item)?)?,
        })
    };
    let ranges = text.split(',').filter(|item| !item.trim().is_empty()).map(range);
    let ranges = ranges.collect::<Result<Vec<_>, _>>()?;
    if ranges.is_empty() || ranges.iter().any(Range::is_empty) {
        return Err("that is no seeds at all (A..B excludes B)".into());
    }
    Ok(Seeds(ranges))
}

/// The same, for a command whose seeds must have no gaps.
pub(crate) fn seeds(text: &str) -> Result<Range<u64>, String> {
    let Seeds(mut ranges) = seed_list(text)?;
    ranges.sort_by_key(|range| range.start);
    let join = |all: Range<u64>, next: &Range<u64>| {
        (next.start <= all.end).then(|| all.start..all.end.max(next.end))
    };
    let joined = ranges[1..].iter().try_fold(ranges[0].clone(), join);
    joined.ok_or_else(|| "this command takes consecutive seeds only, as in 1,2,3 or 1..4".into())
}

/// `90s`, `10m`, `1h 30m`, or a bare number of seconds.
pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let text = text.trim();
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    match seconds.map_or_else(|| humantime::parse_duration(text), Ok) {
        Ok(Duration::ZERO) => Err("the time must be more than zero".into()),
        other => other.map_err(|why| format!("{why}; try 30s, 10m or 2h")),
    }
}

/// `0.1` or `10%`.
pub(crate) fn edit_rate(text: &str) -> Result<f64, String> {
    let rate = match text.trim().strip_suffix('%') {
        Some(percent) => format!("{}e-2", percent.trim()).parse(),
        None => text.trim().parse(),
    };
    let rate = rate.ok().filter(|rate| (0.0..=1.0).contains(rate));
    rate.ok_or_else(|| "an edit rate is a number from 0 to 1, or from 0% to 100%".into())
}

#[derive(Clone)]
pub(crate) struct EditRates(pub(crate) Vec<f64>);

/// A list of rates and ranges. `0.1..0.5` includes both ends, in steps of 0.1 or of `:STEP`.
pub(crate) fn edit_rates(text: &str) -> Result<EditRates, String> {
    let mut rates = Vec::new();
    for item in text.split(',').filter(|item| !item.trim().is_empty()) {
        let Some((first, rest)) = item.split_once("..") else {
            rates.push(edit_rate(item)?);
            continue;
        };
        let (last, step) = rest.trim_start_matches('=').split_once(':').unwrap_or((rest, "0.1"));
        // In millionths, so that 0.1 + 0.2 is 0.3.
        let millionths = |text: &str| edit_rate(text).map(|rate| (rate * 1e6).round() as u32);
        let (first, step) = (millionths(first)?, millionths(step)?);
        let last = millionths(last.trim_start_matches('='))?;
        if first > last || step < 1000 {
            return Err("a range of edit rates goes upwards, in steps of at least 0.001".into());
        }
        let steps = (first..last).step_by(step as usize).chain([last]);
        rates.extend(steps.map(|rate| f64::from(rate) / 1e6));
    }
    if rates.is_empty() { Err("give at least one edit rate".into()) } else { Ok(EditRates(rates)) }
}

/// Why `name` is refused, with the nearest that would not be.
fn unknown(what: &str, name: &str, known: &[&str]) -> String {
    let guess = nearest(name, known.iter().copied());
    let guess = guess.map(|guess| format!("; did you mean '{guess}'?")).unwrap_or_default();
    format!("there is no {what} '{name}'{guess}\n  [possible values: {}]", known.join(", "))
}

/// The feature with this name. `others` are the names that may stand in its place.
fn feature(name: &str, others: &[String]) -> Result<Features, String> {
    let known = [(Features::known() - Features::MEND).names(), others.into()].concat();
    let feature = Features::named(&name.replace('-', "_")).filter(|&one| one != Features::MEND);
    feature
        .ok_or_else(|| unknown("feature", name, &Vec::from_iter(known.iter().map(String::as_str))))
}

pub(crate) fn features(text: &str) -> Result<Features, String> {
    let named = |name| feature(name, &[]);
    items(text).map(named).reduce(|all, one| Ok(all? | one?)).ok_or("name a feature")?
}

#[derive(Clone, Default)]
pub(crate) struct Requirements {
    pub(crate) features: Features,
    pub(crate) faults: Vec<FaultKind>,
    /// The least number of crash points.
    pub(crate) points: u64,
}

/// Features, faults and `points=N`, in one list.
pub(crate) fn requirements(text: &str) -> Result<Requirements, String> {
    let faults: Vec<String> = FaultKind::known().map(|fault| fault.to_string()).collect();
    let mut all = Requirements::default();
    items(text).next().ok_or("name a feature, a fault or points=N")?;
    for name in items(text) {
        let plain = name.to_lowercase().replace('_', "-");
        if let Some(points) = plain.strip_prefix("points=") {
            all.points = count::<u64>(1..=u64::MAX)(points)?.max(all.points);
        } else if let Some(fault) = faults.iter().position(|fault| *fault == plain) {
            all.faults.extend(FaultKind::known().nth(fault));
        } else if number(name).is_some() {
            return Err("write a number of crash points as points=2000 or points=2k".into());
        } else {
            all.features |= feature(name, &[&faults[..], &["points=N".into()]].concat())?;
        }
    }
    Ok(all)
}

pub(crate) fn workload(name: &str) -> Result<Workload, String> {
    let known: Vec<_> = crate::args::workloads().map(Workload::name).collect();
    Workload::named(&name.trim().to_lowercase()).ok_or_else(|| unknown("workload", name, &known))
}

#[derive(Clone)]
pub(crate) struct Workloads(pub(crate) Vec<Workload>);

pub(crate) fn workloads(text: &str) -> Result<Workloads, String> {
    let all = items(text).map(workload).collect::<Result<Vec<_>, _>>()?;
    if all.is_empty() { Err("name a workload".into()) } else { Ok(Workloads(all)) }
}
