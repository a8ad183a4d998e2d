//! The levels as their definitions read, with every order tried. It shares nothing with the judge.

use super::histories::{Ending, KEYS, Rows, Small, Step, Unit, listed};
use crate::Isolation;

impl Unit {
    fn begin(&self) -> u64 {
        self.times[0][0]
    }

    /// The start and the end of its last call.
    fn last(&self) -> [u64; 2] {
        let [start, end] = self.times[self.times.len() - 1];
        [start, if self.ending == Ending::Unknown { u64::MAX } else { end }]
    }

    fn sweeps(&self) -> bool {
        matches!(self.steps[..], [Step::DeleteFrom { .. }])
    }

    fn is_unanswered(&self) -> bool {
        self.is_lone && self.ending == Ending::Unknown
    }

    /// What it gives `key` in its first `steps`, if anything. An unanswered swap may have succeeded.
    fn wrote(&self, key: usize, steps: usize) -> Option<u8> {
        let writes = |step: &Step| match *step {
            Step::Swap { key, value, .. } if self.is_unanswered() => vec![(key, value)],
            step => step.writes(),
        };
        self.steps
            .iter()
            .take(steps)
            .flat_map(writes)
            .rfind(|write| write.0 == key)
            .map(|write| write.1)
    }

    fn writes(&self, key: usize) -> Option<u8> {
        self.wrote(key, usize::MAX).filter(|_| self.ending != Ending::Rollback)
    }

    fn touches(&self, key: usize) -> bool {
        self.writes(key).is_some()
            || self.steps.iter().any(|step| seen(step).iter().any(|read| read.0 == key))
    }

    /// Whether its replies are right on `rows`, which it then changes.
    fn runs_on(&self, rows: &mut Rows) -> bool {
        self.steps.iter().all(|step| {
            let mut again = *step;
            again.run(rows);
            self.is_unanswered() || format!("{again:?}") == format!("{step:?}")
        })
    }
}

/// Each key that a step read, with a value and whether the key had that or any other.
fn seen(step: &Step) -> Vec<(usize, u8, bool)> {
    match *step {
        Step::Get { key, got } => vec![(key, got, true)],
        Step::Swap { key, expect, swapped, .. } => vec![(key, expect, swapped)],
        Step::List { from, reverse, limit, got } => {
            let matters = |&key: &usize| {
                let mut other = got;
                other[key] = if got[key] == 0 { 255 } else { 0 };
                listed(&other, from, reverse, limit) != got
            };
            (0..KEYS).filter(matters).map(|key| (key, got[key], true)).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether `holds` for any order of any subset of `0..count` that has all those that are `required`.
fn any_order(
    count: usize,
    required: &dyn Fn(usize) -> bool,
    may_follow: &dyn Fn(&[usize], usize) -> bool,
    holds: &dyn Fn(&[usize]) -> bool,
    order: &mut Vec<usize>,
) -> bool {
    let rest = Vec::from_iter((0..count).filter(|one| !order.contains(one)));
    (!rest.iter().any(|&one| required(one)) && holds(order))
        || rest.into_iter().any(|next| {
            let fits = may_follow(order, next);
            order.push(next);
            let found = fits && any_order(count, required, may_follow, holds, order);
            order.pop();
            found
        })
}

/// A delete in a transaction may have seen no row if a put of its key overlaps it. So may a lone
/// range delete, at a level that `is_weak`.
fn is_doubtful(all: &[Unit], unit: &Unit, key: usize, is_weak: bool) -> bool {
    let overlaps =
        |other: &Unit| other.last()[0] <= unit.last()[1] && other.last()[1] >= unit.begin();
    (!unit.is_lone || (is_weak && unit.sweeps()))
        && unit.writes(key) == Some(0)
        && all.iter().any(|other| other.writes(key) > Some(0) && overlaps(other))
}

/// Orders of whole units, in which none comes after one that it `precedes`.
fn any_serial(
    all: &[&Unit],
    precedes: impl Fn(&Unit, &Unit) -> bool,
    holds: impl Fn(&[&Unit]) -> bool,
) -> bool {
    let may_follow = |order: &[usize], next: usize| {
        order.iter().all(|&earlier| {
            all[next].last()[1] >= all[earlier].begin() || !precedes(all[next], all[earlier])
        })
    };
    let holds = |order: &[usize]| holds(&Vec::from_iter(order.iter().map(|&at| all[at])));
    any_order(
        all.len(),
        &|at| all[at].ending == Ending::Commit,
        &may_follow,
        &holds,
        &mut Vec::new(),
    )
}

fn is_read_committed(all: &[Unit], is_weak: bool) -> bool {
    let writers =
        Vec::from_iter(all.iter().filter(|unit| (0..KEYS).any(|key| unit.writes(key).is_some())));
    let share = |one: &Unit, other: &Unit| {
        (0..KEYS).any(|key| one.writes(key).and(other.writes(key)).is_some())
    };
    any_serial(&writers, share, |order| {
        let is_right = |unit: &Unit, step: usize, (key, value, is): (usize, u8, bool)| {
            let (end, accepts) =
                (unit.times[step + usize::from(!unit.is_lone)][1], |got| (got == value) == is);
            let is_source =
                |other: &&Unit| other.writes(key).is_some_and(accepts) && other.last()[0] <= end;
            let must_see = |other: &&Unit| {
                other.writes(key).is_some()
                    && other.last()[1] < unit.begin()
                    && !is_doubtful(all, other, key, is_weak)
            };
            let floor = order.iter().rposition(must_see);
            let is_seen = order[floor.unwrap_or(0)..].iter().any(is_source)
                || (floor.is_none() && accepts(0));
            match unit.wrote(key, step) {
                None => is_seen,
                Some(own) if accepts(own) => true,
                Some(own) => {
                    own == 0
                        && is
                        && is_seen
                        && all
                            .iter()
                            .any(|other| is_source(&other) && other.last()[1] >= unit.begin())
                }
            }
        };
        all.iter().filter(|unit| !unit.is_unanswered()).all(|unit| {
            unit.steps
                .iter()
                .enumerate()
                .all(|(at, step)| seen(step).into_iter().all(|read| is_right(unit, at, read)))
        })
    })
}

/// The lone requests, with each commit's writes somewhere within its transaction.
fn is_linearizable(all: &[Unit]) -> bool {
    let units = Vec::from_iter(all.iter().filter(|unit| unit.ending != Ending::Rollback));
    any_serial(
        &units,
        |_, _| true,
        |order| {
            let next = |states: Vec<Rows>, unit: &&Unit| match unit.is_lone && !unit.sweeps() {
                true => states
                    .into_iter()
                    .filter_map(|mut rows| unit.runs_on(&mut rows).then_some(rows))
                    .collect(),
                false => (0..KEYS).fold(states, |states, key| {
                    let Some(value) = unit.writes(key) else { return states };
                    let left =
                        if is_doubtful(all, unit, key, true) { states.clone() } else { Vec::new() };
                    states.into_iter().map(|rows| with(rows, key, value)).chain(left).collect()
                }),
            };
            !order.iter().fold(vec![Rows::default()], next).is_empty()
        },
    )
}

fn with(mut rows: Rows, key: usize, value: u8) -> Rows {
    rows[key] = value;
    rows
}

fn is_serializable(all: &[Unit]) -> bool {
    let units = Vec::from_iter(all.iter().filter(|unit| unit.ending != Ending::Rollback));
    let precedes = |one: &Unit, later: &Unit| {
        let is_shared = |&key: &usize| one.touches(key) && later.touches(key);
        (one.is_lone && later.is_lone)
            || (0..KEYS)
                .filter(is_shared)
                .any(|key| one.writes(key).or(later.writes(key)).is_some())
    };
    any_serial(&units, precedes, |order| {
        let mut rows = Rows::default();
        order.iter().all(|unit| unit.runs_on(&mut rows))
    })
}

/// The store under snapshot isolation: its rows, and each open transaction's snapshot, with the
/// keys that others have written since.
#[derive(Clone)]
struct Snapshots {
    rows: Rows,
    taken: Vec<(Rows, [bool; KEYS])>,
}

impl Snapshots {
    fn write(&mut self, key: usize, value: u8) {
        self.rows[key] = value;
        self.taken.iter_mut().for_each(|(_, changed)| changed[key] = true);
    }

    /// The states that can follow `unit`'s snapshot, or else its commit.
    fn after(mut self, all: &[Unit], at: usize, commits: bool) -> Vec<Self> {
        let unit = &all[at];
        if unit.is_lone && unit.sweeps() {
            return (0..KEYS).filter(|&key| unit.writes(key).is_some()).fold(
                vec![self],
                |mut states, key| {
                    let left =
                        if is_doubtful(all, unit, key, true) { states.clone() } else { Vec::new() };
                    states.iter_mut().for_each(|state| state.write(key, 0));
                    [states, left].concat()
                },
            );
        }
        if unit.is_lone || !commits {
            let (before, mut rows) = (self.rows, self.rows);
            self.taken[at] = (rows, [false; KEYS]);
            let is_right = unit.runs_on(&mut rows);
            let swaps = |key| {
                unit.steps
                    .iter()
                    .any(|step| matches!(*step, Step::Swap { expect, .. } if before[key] != expect))
            };
            for key in
                (0..KEYS).filter(|&key| unit.is_lone && unit.writes(key).is_some() && !swaps(key))
            {
                self.write(key, rows[key]);
            }
            return if is_right { vec![self] } else { Vec::new() };
        }
        let (snapshot, changed) = self.taken[at];
        (0..KEYS).fold(vec![self], |states, key| {
            let Some(value) = unit.writes(key) else { return states };
            let sweeps = unit
                .steps
                .iter()
                .any(|step| matches!(*step, Step::DeleteFrom { from } if from <= key));
            let next = |mut state: Self| match (snapshot[key], value) {
                (0, 0) if sweeps => {
                    vec![Self { rows: with(state.rows, key, 0), ..state.clone() }, state]
                }
                (0, 0) => vec![state],
                (0, _) if state.rows[key] != 0 => Vec::new(),
                (0, _) => vec![Self { rows: with(state.rows, key, value), ..state }],
                _ if changed[key] => Vec::new(),
                _ => {
                    state.write(key, value);
                    vec![state]
                }
            };
            states.into_iter().flat_map(next).collect()
        })
    }
}

fn is_snapshot_isolated(all: &[Unit]) -> bool {
    let mut events = Vec::new();
    for (at, unit) in all.iter().enumerate() {
        events.extend((!unit.is_lone).then(|| (at, false, [unit.begin(), unit.times[1][1]])));
        events.extend((unit.ending != Ending::Rollback).then(|| (at, true, unit.last())));
    }
    let required = |event: usize| !events[event].1 || all[events[event].0].ending == Ending::Commit;
    let may_follow = |order: &[usize], next: usize| {
        let is_owed = |other: usize| {
            required(other) && !order.contains(&other) && events[other].2[1] < events[next].2[0]
        };
        !(0..events.len()).any(is_owed)
    };
    let holds = |order: &[usize]| {
        let start = Snapshots { rows: Rows::default(), taken: vec![Default::default(); all.len()] };
        let next = |states: Vec<Snapshots>, &event: &usize| {
            let (at, commits, _) = events[event];
            states.into_iter().flat_map(|state| state.after(all, at, commits)).collect()
        };
        !order.iter().fold(vec![start], next).is_empty()
    };
    any_order(events.len(), &required, &may_follow, &holds, &mut Vec::new())
}

pub(super) fn keeps(Small(all): &Small, level: Isolation) -> bool {
    match level {
        Isolation::ReadCommitted => is_read_committed(all, true) && is_linearizable(all),
        Isolation::Snapshot => is_snapshot_isolated(all),
        Isolation::Serializable => is_read_committed(all, false) && is_serializable(all),
    }
}
