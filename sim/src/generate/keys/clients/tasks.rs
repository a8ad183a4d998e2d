//! What one client does next: a transaction of some shape, or a lone request.

use crate::generate::keys::{Form, Script};
use crate::generate::swarm;
use cascade_oracle::{Bytes, Features, Op, Selection};
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Task {
    Put,
    Get,
    Delete,
    Batch,
    List,
    Swap,
    Fold,
    /// Reads a key and writes it.
    Update,
    /// Reads two keys and writes both.
    Transfer,
    /// Reads some keys and writes others.
    Guarded,
    /// Writes without reading.
    Blind,
    /// Only reads, perhaps for long, and some things twice.
    Audit,
    /// Lists a range and then writes.
    Survey,
    /// Deletes a range.
    Wipe,
    /// Reads through a cursor, and writes as it goes.
    Walk,
    /// Any requests.
    Medley,
}

pub(super) struct Tasks {
    weights: [(Task, u32); 16],
    pub(super) keys: Vec<Bytes>,
    /// The chances that a write deletes, and that a transaction is rolled back.
    deleting: f64,
    abandoning: f64,
}

impl Task {
    fn needs(self) -> Features {
        match self {
            Self::Put | Self::Get | Self::Fold => Features::empty(),
            Self::Delete => Features::DELETE,
            Self::Batch => Features::BATCH,
            Self::List => Features::RANGE,
            Self::Swap => Features::SWAP,
            Self::Wipe => Features::DELETE_RANGE,
            Self::Survey => Features::TRANSACTION | Features::RANGE,
            Self::Walk => Features::TRANSACTION | Features::TRANSACTION_CURSOR,
            _ => Features::TRANSACTION,
        }
    }
}

impl Tasks {
    /// On from two to about `most` keys.
    pub(super) fn draw(script: &mut Script, most: u64) -> Self {
        use Task::*;
        let lone = [
            (Put, 20),
            (Get, 15),
            (Delete, 5),
            (Batch, 5),
            (List, 5),
            (Swap, 8),
            (Fold, 2),
            (Wipe, 2),
        ];
        let whole = [
            (Update, 15),
            (Transfer, 8),
            (Guarded, 15),
            (Blind, 8),
            (Audit, 8),
            (Survey, 10),
            (Walk, 2),
            (Medley, 15),
        ];
        let mut weights = std::array::from_fn(|at| if at < 8 { lone[at] } else { whole[at - 8] });
        swarm::reweigh(&mut script.rng, &mut weights, 6);
        swarm::boost(&mut script.rng, &mut weights, 2);
        // A value that is written twice does not say which write was read.
        if script.rng.chance(0.9) {
            swarm::scale(&mut script.values.forms, &[Form::Empty, Form::Repeat, Form::Awkward], 0);
        }
        let count = 1 + script.rng.zipf(most - 1) as usize;
        let mut keys = BTreeSet::new();
        for _ in 0..8 * count {
            keys.extend((keys.len() < count).then(|| script.space.draw(&mut script.rng)));
        }
        let deleting = script.rng.pick(&[0.0, 0.1, 0.3, 0.5]);
        let deleting = if script.features.contains(Features::DELETE) { deleting } else { 0.0 };
        Self {
            weights,
            keys: Vec::from_iter(keys),
            deleting,
            abandoning: script.rng.pick(&[0.0, 0.05, 0.3]),
        }
    }

    /// Gives each of these tasks at least so much weight.
    pub(super) fn with(mut self, tasks: &[Task], least: u32) -> Self {
        swarm::raise(&mut self.weights, tasks, least);
        self
    }

    fn key(&self, script: &mut Script) -> Bytes {
        self.keys[script.rng.index(self.keys.len())].clone()
    }

    fn value(&self, script: &mut Script) -> Option<Bytes> {
        (!script.rng.chance(self.deleting)).then(|| script.values.draw(&mut script.rng))
    }

    fn write(&self, script: &mut Script, key: Bytes) -> Op {
        match self.value(script) {
            Some(value) => Op::Put { key, value },
            None => Op::Delete { key },
        }
    }

    fn write_any(&self, script: &mut Script) -> Op {
        let key = self.key(script);
        self.write(script, key)
    }

    fn batch(&self, script: &mut Script) -> Op {
        let count = 1 + script.rng.zipf(self.keys.len() as u64);
        Op::Batch { writes: (0..count).map(|_| (self.key(script), self.value(script))).collect() }
    }

    fn span(&self, script: &mut Script) -> (Bytes, Bytes) {
        let mut ends = [(); 2].map(|()| self.key(script));
        ends.sort();
        let [from, to] = ends;
        // Just past the last key, so that it can be within a range too.
        let is_past = from == to || script.rng.chance(0.3);
        (from, if is_past { script.space.fit([&to[..], &[0]].concat()) } else { to })
    }

    fn rows(&self, script: &mut Script) -> Box<Selection> {
        let (from, to) = self.span(script);
        let [has_start, has_end, reverse] = [0.5, 0.5, 0.3].map(|chance| script.rng.chance(chance));
        let mut rows = Selection::between(
            has_start.then_some(from.clone()),
            (has_end && from < to).then_some(to),
        );
        rows.reverse = reverse && script.features.contains(Features::REVERSE);
        Box::new(rows)
    }

    fn list(&self, script: &mut Script) -> Op {
        let limit = script.rng.pick(&[None, None, None, None, Some(1), Some(1), Some(2), Some(0)]);
        Op::List { rows: self.rows(script), limit, token: None }
    }

    fn read(&self, script: &mut Script) -> Op {
        let lists = script.features.contains(Features::RANGE) && script.rng.chance(0.25);
        if lists { self.list(script) } else { Op::get(self.key(script)) }
    }

    fn wipe(&self, script: &mut Script) -> Op {
        let (from, to) = self.span(script);
        Op::DeleteRange { from, to }
    }

    pub(super) fn next(&self, script: &mut Script) -> Task {
        let usable = |&(task, weight): &(Task, u32)| {
            (task, weight * u32::from(script.features.contains(task.needs())))
        };
        let weights = Vec::from_iter(self.weights.iter().map(usable));
        script.rng.weighted(&weights)
    }

    /// A writer, a reader and a fold, in any order.
    pub(super) fn assorted(script: &mut Script) -> [Task; 3] {
        use Task::*;
        let mut of = |tasks: &[Task]| {
            let usable =
                tasks.iter().copied().filter(|task| script.features.contains(task.needs()));
            script.rng.pick(&Vec::from_iter(usable))
        };
        let mut tasks = [of(&[Put, Batch, Swap, Delete]), of(&[Get, List, Audit, Update]), Fold];
        script.rng.shuffle(&mut tasks);
        tasks
    }

    /// A swap's `expect` is left for the schedule to fill in.
    pub(super) fn requests(&self, script: &mut Script, task: Task, client: u64) -> Vec<Op> {
        Vec::from_iter(self.bare_requests(script, task, client).into_iter().map(|op| op.by(client)))
    }

    fn bare_requests(&self, script: &mut Script, task: Task, client: u64) -> Vec<Op> {
        let key = self.key(script);
        let is_lone = !script.features.contains(Features::TRANSACTION) || script.rng.chance(0.3);
        let lone = match task {
            Task::Put => Op::put(key, script.values.draw(&mut script.rng)),
            Task::Get => Op::get(key),
            Task::Delete => Op::Delete { key },
            Task::Batch => self.batch(script),
            Task::List => self.list(script),
            Task::Swap => Op::Swap { key, expect: None, value: self.value(script) },
            Task::Fold => Op::Fold { level: script.rng.pick(&[0, 0, 1, 2]) },
            Task::Wipe if is_lone => self.wipe(script),
            _ => {
                let (body, abandons) =
                    (self.body(script, task, client), script.rng.chance(self.abandoning));
                return [
                    vec![Op::Begin],
                    body,
                    vec![if abandons { Op::Rollback } else { Op::Commit }],
                ]
                .concat();
            }
        };
        vec![lone]
    }

    fn body(&self, script: &mut Script, task: Task, cursor: u64) -> Vec<Op> {
        let ([one, other], count) = ([(); 2].map(|()| self.key(script)), script.rng.zipf(3));
        let mut many = |count, op: fn(&Self, &mut Script) -> Op| {
            Vec::from_iter((0..count).map(|_| op(self, script)))
        };
        match task {
            Task::Update => vec![Op::get(one.clone()), self.write(script, one)],
            Task::Transfer => vec![
                Op::get(one.clone()),
                Op::get(other.clone()),
                self.write(script, one),
                self.write(script, other),
            ],
            Task::Guarded => [many(count, Self::read), many(1, Self::write_any)].concat(),
            Task::Blind => many(count, Self::write_any),
            Task::Audit => {
                let reads = many(count * count, Self::read);
                [&reads[..], &reads[..script.rng.index(reads.len() + 1)]].concat()
            }
            Task::Survey => {
                [many(count.div_ceil(2), Self::list), many(1, Self::write_any)].concat()
            }
            Task::Wipe => {
                [many(count / 2, Self::read), many(1, Self::wipe), many(count % 2, Self::write_any)]
                    .concat()
            }
            Task::Walk => {
                let mut ops = vec![Op::Iterate { cursor, rows: self.rows(script), token: None }];
                for _ in 0..1 + script.rng.zipf(12) {
                    ops.push(Op::Next {
                        cursor,
                        count: script.rng.zipf(self.keys.len() as u64 / 2),
                    });
                    ops.extend((1..script.rng.zipf(4)).map(|_| self.write_any(script)));
                }
                ops.extend(script.rng.chance(0.3).then_some(Op::Close { cursor }));
                ops
            }
            _ => {
                type Maker = fn(&Tasks, &mut Script) -> Op;
                let kinds: [(Maker, u32); 4] =
                    [(Self::read, 10), (Self::write_any, 8), (Self::batch, 1), (Self::wipe, 1)];
                (1..script.rng.zipf(10))
                    .map(|_| script.rng.weighted(&kinds)(self, script))
                    .collect()
            }
        }
    }
}
