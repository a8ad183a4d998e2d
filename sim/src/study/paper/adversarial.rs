//! The family of windows on which prefix-by-rank has no guarantee, built in a real log.

use super::window::{SELECTORS, choose};
use crate::Error;
use crate::study::{Claim, Part, Readings, Result, Study};
use cascade_log::{Config, Handle, Log, WindowOptions, WriteError};
use cascade_reports::{Axis, Chart, Section};

/// With the decoy and the query, the largest is as many candidates as the optimum takes.
const CHEAP: [u32; 6] = [2, 3, 5, 8, 14, 22];
/// The query refers to the decoy 11 times and to each cheap record 10 times.
const DECOY: f64 = 1.1;

/// A log with a decoy that costs the whole budget of `cheap`, that many records of cost 1, and a
/// query that costs too much to be chosen.
fn decoy_log(cheap: u32) -> Result<(Log<()>, Handle), WriteError> {
    let mut log = Log::lossless(Config::default());
    let mut refs = vec![log.append((), cheap, &[])?; 11];
    for _ in 0..cheap {
        refs.extend([log.append((), 1, &[])?; 10]);
    }
    let query = log.append((), cheap + 1, &refs)?;
    Ok((log, query))
}

pub(in crate::study) fn run(_: &Study) -> Result<Part> {
    let mut readings = Vec::new();
    for cheap in CHEAP {
        let (log, query) = decoy_log(cheap).map_err(Error::new)?;
        let options = WindowOptions::new(cheap.into()).candidates(cheap as usize + 2);
        let covered =
            SELECTORS.map(|(_, selector)| choose(&log, query, options.selector(selector)).1);
        let ratios = SELECTORS.iter().zip(covered);
        readings.extend(ratios.map(|(&(name, _), ours)| (name, cheap.into(), [ours / covered[3]])));
    }
    let all = Readings::new(&["selector", "k"], ["ratio"], readings);

    let caption = "Prefix spends the whole budget on the decoy and falls as 1.1 / k; both greedy \
                   methods stay optimal.";
    let chart = Chart::lines("adversarial", "Windows with a decoy", caption)
        .x(Axis::log("Cheap records k"))
        .y(Axis::log("Share of the optimum").percent());
    let section = Section::new("Where prefix fails")
        .text("One decoy is a tenth more relevant than each of k cheap records, and costs as much as all of them.")
        .chart(all.draw("ratio", chart))
        .table(all.table("adversarial"));

    let [prefix, greedy, partial, _] = SELECTORS.map(|(name, _)| name);
    let line = all.line(prefix, "ratio");
    let misses = line.iter().filter(|(k, ours)| (ours.mean - DECOY / k).abs() > 1e-9).count();
    let (worst, _) = all.extremes(&[greedy, partial], "ratio");
    let claims = [
        Claim::zero("Decoys where prefix is not (1 + ε) / k of the optimum", misses as f64),
        Claim::new("Worst greedy window with a decoy, over the optimum", worst)
            .paper(1)
            .exactly(1.0),
    ];
    Ok(Part::new(section, claims))
}
