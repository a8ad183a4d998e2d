//! The paper's workload. The paper gives no formulas; these reproduce its figures.

use super::Script;
pub(crate) use super::payload::paper_cost as cost;
use crate::generate::random::Rng;
use cascade_oracle::{Op, Settings};

pub(crate) const EDIT_RATE: f64 = 0.3;

/// The handle that the next step supersedes, biased to old ones, or `None` if it appends.
pub(crate) fn edit_target(rng: &mut Rng, handles: u64, edit_rate: f64) -> Option<u64> {
    (rng.chance(edit_rate) && handles > 0).then(|| {
        let draw = rng.unit();
        1 + (handles as f64 * draw * draw) as u64
    })
}

/// The handle of an access: near the newest three times in four, else anywhere.
pub(crate) fn access(rng: &mut Rng, handles: u64) -> u64 {
    match rng.chance(0.75) {
        true => handles.saturating_sub(rng.exponential(40.0) as u64).max(1),
        false => rng.between(1, handles),
    }
}

/// Step number `step`: a write to a log of `handles` records, which it keeps up to date. An append
/// makes up to four references, mostly recent, with a heavy tail.
pub(crate) fn step(rng: &mut Rng, step: u64, handles: &mut u64, edit_rate: f64) -> Op {
    let (payload, cost) = (format!("w{step}").into(), cost(rng));
    if let Some(handle) = edit_target(rng, *handles, edit_rate) {
        return Op::Supersede { handle, payload, cost };
    }
    let count = rng.between(1, 4).min(*handles);
    let mut refs: Vec<u64> = (0..count).map(|_| *handles + 1 - rng.zipf(*handles)).collect();
    refs.sort_unstable();
    refs.dedup();
    *handles += 1;
    Op::Append { payload, cost, refs }
}

/// Four steps to five accesses, as in the paper's 40,000 and 50,000.
pub(crate) fn write(script: &mut Script) {
    script.settings = Settings::default();
    let edit_rate = script.shape.edit_rate.unwrap_or(EDIT_RATE);
    for number in 1..=(script.length * 4).div_ceil(9) {
        script.ops.push(step(&mut script.rng, number, &mut script.handles, edit_rate));
        if number % 500 == 0 {
            script.ops.push(Op::Stats);
        }
    }
    while script.has_room() {
        let handle = access(&mut script.rng, script.handles);
        script.ops.push(Op::Resolve { handle, token: None });
    }
}
