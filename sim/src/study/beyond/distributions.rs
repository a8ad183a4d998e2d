//! The latency of each kind of request out to the far tail, with nothing else running.

use crate::print::grouped;
use crate::report::latency::latency_section;
use crate::study::{Claim, Part, RANGE_LENGTH, Recipe, Result, Study, Trial};

const DESIGNS: [&str; 4] = ["cascade", "cascade-paper", "treap", "hash-spine"];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let recipe =
        Recipe { steps: study.size(200_000), extras: study.size(10_000), ..Recipe::paper(study) };
    let history = recipe.history(study.first_seed());
    let trials = DESIGNS.map(|design| Trial::of(design, &history, true));
    let profiles: Vec<_> =
        DESIGNS.into_iter().zip(trials.iter().map(|trial| &trial.profile)).collect();
    let conditions = format!(
        "The history is {} writes of the paper's workload, its accesses, and {} each of windows and \
         of ranges of {RANGE_LENGTH}. Nothing else runs meanwhile.",
        grouped(recipe.steps),
        grouped(recipe.extras),
    );
    let failed = trials.iter().filter(|trial| !trial.verdict.is_clean()).count();
    let claim =
        Claim::beyond("Designs with any finding in the longest checked history", failed as f64);
    let sections = latency_section(&profiles, &conditions).into_iter().collect();
    Ok(Part { sections, claims: vec![claim.exactly(0.0)], printed: Vec::new() })
}
