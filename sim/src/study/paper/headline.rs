//! The paper's Table 1: every design at one operating point.

use super::capabilities::DESIGNS;
use crate::print::grouped;
use crate::study::{Claim, Mean, ONE_BLOCK, Part, Recipe, Result, STATED, Study, Trial};
use cascade_oracle::Footprint;
use cascade_reports::{Cell, Section, Table, row};

type Figure = fn(&Trial) -> f64;

const HANDLES: Figure = |trial| trial.counts.handles as f64;
const ANOMALIES: Figure = |trial| trial.counts.anomaly_rate();
const ADDRESSABLE: Figure = |trial| trial.counts.addressable_share();
const WORKING_SET: Figure = |trial| size(trial, |size| size.working_set);
const INDEX: Figure = |trial| size(trial, |size| size.pieces);
const TOTAL: Figure = |trial| size(trial, |size| size.total);
const COUNTERS: Figure = |trial| TOTAL(trial) - WORKING_SET(trial);

fn size(trial: &Trial, part: fn(&Footprint) -> u64) -> f64 {
    trial.footprint.as_ref().map_or(f64::NAN, |size| part(size) as f64)
}

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let (recipe, designs) = (Recipe::paper(study), DESIGNS.map(|(design, _)| design));
    let seeds = study.each_seed(|seed| {
        let history = recipe.history(seed);
        designs.map(|design| (design, Trial::of(design, &history, false)))
    });
    let trials = || seeds.iter().flatten();
    let mean = |design: &str, figure: Figure| {
        Mean::of(trials().filter(|(name, _)| *name == design), |(_, trial)| figure(trial))
    };

    let columns =
        ["design", "handles", "anomaly_rate", "addressable", "working_set", "index_nodes", "total"];
    let rows = designs.map(|design| {
        let figures = [HANDLES, ANOMALIES, ADDRESSABLE, WORKING_SET, INDEX, TOTAL];
        [row![design], figures.map(|figure| Cell::from(mean(design, figure).mean)).into()].concat()
    });
    let table = Table::new("The paper's Table 1, as means over the seeds", columns).rows(rows);
    let section = Section::new("One operating point")
        .text(format!(
            "{} writes, 30% of them edits biased to old records, then {} accesses, with C = 256 \
             and B = 64. Sizes are in the paper's units: the costs of the materialised records, \
             plus one for each index node and each folded handle.",
            grouped(recipe.steps),
            grouped(Recipe::accesses(recipe.steps)),
        ))
        .table(table.csv("headline"));

    let claim =
        |what: &str, design, figure| Claim::new(format!("{what}, {design}"), mean(design, figure));
    let sound = trials().filter(|(design, _)| !design.ends_with("-tier"));
    let failed = sound.filter(|(_, trial)| !trial.verdict.is_clean()).count();
    let claims = [
        Claim::new("Handles at the operating point", mean("flat", HANDLES)).near(27_894.0, STATED),
        Claim::zero("Histories with any anomaly, six sound designs", failed as f64),
        claim("Anomaly rate", "naive-tier", ANOMALIES).near(0.249, STATED),
        claim("Anomaly rate", "forward-tier", ANOMALIES).near(0.248, STATED),
        claim("Addressable share", "cascade-paper", ADDRESSABLE).paper(1).exactly(1.0),
        claim("Addressable share", "naive-tier", ADDRESSABLE).near(0.013, ONE_BLOCK),
        claim("Working set", "flat", WORKING_SET).near(670_507.0, STATED),
        claim("Working set", "cascade-paper", WORKING_SET).near(7_038.0, ONE_BLOCK),
        claim("Working set", "naive-tier", WORKING_SET).near(13_295.0, ONE_BLOCK).unjudged().remark(
            "The paper's is 36 units a record where costs average 24; it does not say why.",
        ),
        claim("Total footprint", "forward-tier", TOTAL).near(41_189.0, STATED).unjudged().remark(
            "It is the working set of naive-tier and a counter for each handle. The whole gap is in the first.",
        ),
        claim("Total footprint less the working set", "forward-tier", COUNTERS)
            .near(41_189.0 - 13_295.0, STATED),
        claim("Index nodes", "naive-tier", INDEX).near(371.0, ONE_BLOCK),
        claim("Index nodes", "cascade-paper", INDEX).near(10_983.0, STATED),
        claim("Index nodes", "treap", INDEX).near(10_983.0, STATED),
        claim("Total footprint", "hash-spine", TOTAL).near(62_519.0, STATED),
        claim("Total footprint", "cascade-paper", TOTAL).near(45_608.0, STATED),
    ];
    Ok(Part::new(section, claims))
}
