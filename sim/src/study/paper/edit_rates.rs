//! The paper's sweep, which is `cascade sweep` at its defaults.

use crate::Target;
use crate::study::{Claim, Mean, Part, ROUNDED, Recipe, Result, STATED, Study, Sweep};

const DESIGNS: [&str; 6] =
    ["cascade", "cascade-paper", "treap", "hash-spine", "naive-tier", "forward-tier"];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let targets = DESIGNS.into_iter().map(Target::built_in).collect::<Result<Vec<_>, _>>()?;
    let sweep = Sweep::new(targets).steps(study.size(Recipe::STEPS)).seeds(study.seed_range());
    let swept = sweep.jobs(study.jobs).untimed().run(|_| {})?;

    let points = swept.points();
    let index = |rate: f64| {
        let point = points.iter().find(|at| (at.subject, at.edit_rate) == ("cascade-paper", rate));
        let ratio = point.map_or(f64::NAN.into(), |point| point.index_ratio);
        Claim::new(format!("Index / n at {:.0}% edits", rate * 100.0), ratio)
    };
    let tiered = points.iter().filter(|point| point.subject.ends_with("-tier"));
    let distance = |rate: &Mean| (rate.mean - 0.25).abs();
    let furthest =
        tiered.map(|point| point.anomaly_rate).max_by(|a, b| distance(a).total_cmp(&distance(b)));
    let claims = vec![
        Claim::zero("Kinds of failure in the sweep, sound designs", swept.failures.len() as f64),
        Claim::new("Tiered anomaly rate furthest from 0.25", furthest.unwrap_or(f64::NAN.into()))
            .near(0.25, ROUNDED),
        index(0.1).near(0.18, STATED),
        index(0.5).near(0.58, STATED),
    ];
    Ok(Part { sections: swept.sections(), claims, printed: Vec::new() })
}
