//! Small random histories, from a store that is right only most of the time.

use crate::history::call::{Call, Outcome, Source};
use crate::util::random::Rng;
use crate::{Bytes, Error, Op, Reply, Selection};
use quickcheck::{Arbitrary, Gen};
use std::borrow::Cow;

pub(super) const KEYS: usize = 3;
/// Each key's value, with 0 for none.
pub(super) type Rows = [u8; KEYS];

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Get {
        key: usize,
        got: u8,
    },
    /// Of the keys from `from` on.
    List {
        from: usize,
        reverse: bool,
        limit: usize,
        got: Rows,
    },
    /// A value of 0 deletes.
    Put {
        key: usize,
        value: u8,
    },
    DeleteFrom {
        from: usize,
    },
    Swap {
        key: usize,
        expect: u8,
        value: u8,
        swapped: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ending {
    Commit,
    Rollback,
    Unknown,
}

/// A transaction, or a lone request.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    pub(super) is_lone: bool,
    pub(super) steps: Vec<Step>,
    pub(super) ending: Ending,
    /// The start and end of each call, `begin` and `commit` included.
    pub(super) times: Vec<[u64; 2]>,
}

#[derive(Clone, Debug)]
pub(super) struct Small(pub(super) Vec<Unit>);

/// What a list gives of `rows`.
pub(super) fn listed(rows: &Rows, from: usize, reverse: bool, limit: usize) -> Rows {
    let (mut keys, mut got) = (Vec::from_iter(from..KEYS), Rows::default());
    if reverse {
        keys.reverse();
    }
    keys.into_iter().filter(|&key| rows[key] != 0).take(limit).for_each(|key| got[key] = rows[key]);
    got
}

impl Step {
    fn draw(rng: &mut Rng, is_lone: bool, keys: u64, value: u8) -> Self {
        let key = rng.below(keys) as usize;
        match rng.below(12) {
            0..=3 => Self::Get { key, got: 0 },
            4 => Self::List {
                from: key / 2,
                reverse: rng.one_in(2),
                limit: rng.pick(&[1, 9, 9]),
                got: [0; KEYS],
            },
            5 => Self::Put { key, value: 0 },
            6 if rng.one_in(2) => Self::DeleteFrom { from: key },
            7 | 8 if is_lone || rng.one_in(4) => {
                Self::Swap { key, expect: rng.below(3) as u8, value, swapped: false }
            }
            _ => Self::Put { key, value },
        }
    }

    /// Fills in its reply from `rows`, and makes its writes there.
    pub(super) fn run(&mut self, rows: &mut Rows) {
        match self {
            Self::Get { key, got } => *got = rows[*key],
            Self::List { from, reverse, limit, got } => {
                *got = listed(rows, *from, *reverse, *limit)
            }
            Self::Swap { key, expect, swapped, .. } => *swapped = rows[*key] == *expect,
            _ => {}
        }
        self.writes().into_iter().for_each(|(key, value)| rows[key] = value);
    }

    pub(super) fn writes(&self) -> Vec<(usize, u8)> {
        match *self {
            Self::Put { key, value } | Self::Swap { key, value, swapped: true, .. } => {
                vec![(key, value)]
            }
            Self::DeleteFrom { from } => (from..KEYS).map(|key| (key, 0)).collect(),
            _ => Vec::new(),
        }
    }

    fn exchange(self) -> (Op, Reply) {
        let name = |key: usize| Bytes::from(vec![b'a' + key as u8]);
        let bytes = |value: u8| (value != 0).then(|| Bytes::from(vec![value]));
        match self {
            Self::Get { key, got } => (Op::get(name(key)), Reply::Value(bytes(got))),
            Self::List { from, reverse, limit, got } => {
                let mut found =
                    Vec::from_iter((0..KEYS).filter_map(|key| Some((name(key), bytes(got[key])?))));
                if reverse {
                    found.reverse();
                }
                let rows =
                    Box::new(Selection { reverse, ..Selection::between(Some(name(from)), None) });
                (Op::List { rows, limit: Some(limit as u64), token: None }, Reply::Rows(found))
            }
            Self::Put { key, value: 0 } => (Op::Delete { key: name(key) }, Reply::Done),
            Self::Put { key, value } => (Op::put(name(key), vec![value]), Reply::Done),
            Self::DeleteFrom { from } => {
                (Op::DeleteRange { from: name(from), to: name(KEYS) }, Reply::Done)
            }
            Self::Swap { key, expect, value, swapped } => (
                Op::Swap { key: name(key), expect: bytes(expect), value: bytes(value) },
                Reply::Swapped(swapped),
            ),
        }
    }
}

impl Small {
    fn draw(rng: &mut Rng) -> Self {
        let (lone, keys, values) =
            (rng.pick(&[0, 1, 1, 3]), rng.pick(&[1, 2, 2, 3]), rng.pick(&[2, 200]));
        let count = 2 + rng.below(if lone == 3 { 6 } else { 4 });
        let unit = |_| {
            let is_lone = rng.below(3) < lone;
            let length = if is_lone { 1 } else { 1 + rng.below(3) };
            let mut step = |_| {
                let value = 1 + rng.below(values) as u8;
                Step::draw(rng, is_lone, keys, value)
            };
            let steps = Vec::from_iter((0..length).map(&mut step));
            let ending = rng.pick(
                &[[Ending::Commit; 6].as_slice(), &[Ending::Rollback, Ending::Unknown]].concat(),
            );
            let ending =
                if is_lone && ending == Ending::Rollback { Ending::Commit } else { ending };
            Unit { is_lone, steps, ending, times: Vec::new() }
        };
        let mut history = Self((0..count).map(unit).collect());
        history.schedule(rng);
        history.answer(rng);
        history
    }

    fn schedule(&mut self, rng: &mut Rng) {
        let (mut clock, mut at, loyalty) = (0, 0, rng.pick(&[1, 2, 4, 8]));
        let calls = |unit: &Unit| if unit.is_lone { 1 } else { unit.steps.len() + 2 };
        let is_over = |unit: &Unit| {
            unit.times.len() == calls(unit) && unit.times.iter().all(|time| time[1] > 0)
        };
        while !self.0.iter().all(is_over) {
            if rng.one_in(loyalty) || is_over(&self.0[at]) {
                at = rng.below(self.0.len() as u64) as usize;
            }
            let unit = &mut self.0[at];
            let is_done = is_over(unit);
            clock += 1;
            match unit.times.last_mut() {
                Some([_, end @ 0]) => *end = clock,
                _ if is_done => {}
                _ => unit.times.push([clock, 0]),
            }
        }
    }

    /// Each step reads the latest commit, or its transaction's snapshot, or now and then any state.
    fn answer(&mut self, rng: &mut Rng) {
        let calls = self
            .0
            .iter()
            .enumerate()
            .flat_map(|(at, unit)| (0..unit.times.len()).map(move |call| (at, call)));
        let mut calls = Vec::from_iter(
            calls.map(|(at, call)| (self.0[at].times[call][rng.below(2) as usize], at, call)),
        );
        calls.sort_unstable();
        let (mut states, mut snapshots) =
            (vec![Rows::default()], vec![Rows::default(); self.0.len()]);
        let (has_snapshots, care) = (rng.one_in(2), rng.pick(&[2, 4, 100]));
        for (_, at, call) in calls {
            let (unit, mut latest) = (&mut self.0[at], states[states.len() - 1]);
            let step = if unit.is_lone {
                Some(0)
            } else {
                call.checked_sub(1).filter(|&step| step < unit.steps.len())
            };
            if call == 0 {
                snapshots[at] = latest;
            }
            if let Some(step) = step {
                let usual = if has_snapshots { snapshots[at] } else { latest };
                let mut rows = if rng.one_in(care) { rng.pick(&states) } else { usual };
                let own = unit.steps[..step]
                    .iter()
                    .flat_map(Step::writes)
                    .filter(|_| !rng.one_in(10 * care));
                own.for_each(|(key, value)| rows[key] = value);
                unit.steps[step].run(&mut rows);
            }
            let lands = unit.ending == Ending::Commit
                || rng.one_in(if unit.ending == Ending::Unknown { 2 } else { care });
            if (call + 1 == unit.times.len() && lands) || (step.is_some() && rng.one_in(10 * care))
            {
                unit.steps
                    .iter()
                    .flat_map(Step::writes)
                    .for_each(|(key, value)| latest[key] = value);
                states.push(latest);
            }
        }
    }

    pub(super) fn calls(&self) -> Vec<Call<'static>> {
        let mut calls = Vec::new();
        for (client, unit) in (0..).zip(&self.0) {
            let frame = |op| (!unit.is_lone).then_some((op, Reply::Done));
            let steps = unit.steps.iter().map(|step| step.exchange());
            let exchanges = frame(Op::Begin).into_iter().chain(steps).chain(frame(Op::Commit));
            for (at, ((op, reply), &[start, end])) in exchanges.zip(&unit.times).enumerate() {
                let outcome = match unit.ending {
                    Ending::Unknown if at + 1 == unit.times.len() => {
                        Outcome::Error(Error::new("lost"))
                    }
                    _ => Outcome::Reply(reply),
                };
                let op = if op == Op::Commit && unit.ending == Ending::Rollback {
                    Op::Rollback
                } else {
                    op
                };
                let (request, step, source) = (Cow::Owned(op), calls.len(), Source::History);
                calls.push(Call {
                    client,
                    request,
                    step,
                    source,
                    start,
                    end,
                    stamps: None,
                    outcome,
                });
            }
        }
        calls.sort_by_key(|call| call.start);
        calls
    }
}

impl Arbitrary for Small {
    fn arbitrary(source: &mut Gen) -> Self {
        Self::draw(&mut Rng::new(u64::arbitrary(source), u64::arbitrary(source)))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let all = self.0.clone();
        Box::new((0..all.len()).map(move |at| Self([&all[..at], &all[at + 1..]].concat())))
    }
}
