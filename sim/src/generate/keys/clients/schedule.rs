//! Whose request comes next, and which requests race.

use super::tasks::Tasks;
use crate::generate::keys::Script;
use crate::generate::swarm;
use cascade_oracle::{Bytes, Features, Op};
use std::collections::{BTreeMap, VecDeque};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    /// One client makes one request, or all the rest of its task.
    Step,
    Finish,
    /// Several start their tasks with no write between, so that their snapshots are of one instant.
    BeginTogether,
    /// Several get as far as their last requests, which are then released together.
    EndTogether,
    /// For a few rounds, several make one request each at the same moment.
    Lockstep,
    /// Several go on as fast as their replies come.
    FreeRun,
    /// All finish, and then each starts on a task of another kind at the same moment. With nothing
    /// left open, nothing holds back a fold.
    Scatter,
    /// All finish, and the store is folded, synced or reopened.
    Rest,
}

struct Client {
    number: u64,
    /// How often it gets a turn. A slow one's transactions span many of the others'.
    pace: u32,
    task: VecDeque<Op>,
}

pub(super) struct Schedule {
    weights: [(Move, u32); 8],
    clients: Vec<Client>,
    /// A guess at each key's value, for swaps to expect. Those that race all expect the same.
    values: BTreeMap<Bytes, Option<Bytes>>,
    racing: Vec<(Bytes, Option<Bytes>)>,
}

impl Schedule {
    pub(super) fn draw(script: &mut Script) -> Self {
        use Move::*;
        let mut weights = [
            (Step, 200),
            (Finish, 20),
            (BeginTogether, 4),
            (EndTogether, 5),
            (Lockstep, 3),
            (FreeRun, 2),
            (Scatter, 2),
            (Rest, 1),
        ];
        swarm::reweigh(&mut script.rng, &mut weights, 8);
        let first = u64::from(script.rng.chance(0.8));
        let numbers = if script.features.contains(Features::CLIENTS) {
            first..first + 1 + script.rng.zipf(7)
        } else {
            0..1
        };
        let client = |number| Client {
            number,
            pace: script.rng.pick(&[1, 4, 16, 16]),
            task: VecDeque::new(),
        };
        Self {
            weights,
            clients: numbers.map(client).collect(),
            values: BTreeMap::new(),
            racing: Vec::new(),
        }
    }

    /// Gives each of these moves at least so much weight, where a step has 200.
    pub(super) fn with(mut self, moves: &[Move], least: u32) -> Self {
        swarm::raise(&mut self.weights, moves, least);
        self
    }

    pub(super) fn fill(mut self, tasks: Tasks, script: &mut Script) {
        let tasks = &tasks;
        for key in
            &tasks.keys[..script.rng.index(tasks.keys.len() + 1).min(script.length as usize / 8)]
        {
            let value = script.values.draw(&mut script.rng);
            self.send(script, Op::put(key.clone(), value), false);
        }
        while script.has_room() {
            let paces =
                Vec::from_iter(self.clients.iter().enumerate().map(|(at, one)| (at, one.pace)));
            let (one, mut several) = (script.rng.weighted(&paces), Vec::from_iter(0..paces.len()));
            script.rng.shuffle(&mut several);
            several.truncate(script.rng.between(2, paces.len() as u64) as usize);
            match script.rng.weighted(&self.weights) {
                Move::Step => self.step(tasks, script, one, false),
                Move::Finish => self.run_until(0, tasks, script, one),
                Move::BeginTogether => {
                    several.iter().for_each(|&one| self.finish(script, one));
                    self.round(tasks, script, &several, false);
                }
                Move::EndTogether => {
                    several.iter().for_each(|&one| self.run_until(1, tasks, script, one));
                    self.round(tasks, script, &several, false);
                }
                kind @ (Move::Lockstep | Move::FreeRun) => {
                    for round in 0..1 + script.rng.zipf(12) {
                        self.round(tasks, script, &several, kind == Move::FreeRun && round > 0);
                    }
                }
                Move::Scatter => {
                    (0..paces.len()).for_each(|one| self.finish(script, one));
                    for (&one, task) in several.iter().zip(Tasks::assorted(script)) {
                        let client = &mut self.clients[one];
                        client.task.extend(tasks.requests(script, task, client.number));
                    }
                    self.round(tasks, script, &several, false);
                }
                Move::Rest => {
                    (0..paces.len()).for_each(|one| self.finish(script, one));
                    let upkeep =
                        [Op::Fold { level: script.rng.pick(&[0, 1, 2]) }, Op::Sync, Op::Reopen];
                    for op in upkeep {
                        _ = script.rng.chance(0.5) && script.push(op);
                    }
                }
            }
        }
    }

    /// One request of each of `several`, of which all but the first race, and that too if it `follows on`.
    fn round(&mut self, tasks: &Tasks, script: &mut Script, several: &[usize], follows_on: bool) {
        for (place, &one) in several.iter().enumerate() {
            self.step(tasks, script, one, follows_on || place > 0);
        }
    }

    fn plan(&mut self, tasks: &Tasks, script: &mut Script, one: usize) {
        let client = &mut self.clients[one];
        if client.task.is_empty() {
            let task = tasks.next(script);
            client.task.extend(tasks.requests(script, task, client.number));
        }
    }

    fn step(&mut self, tasks: &Tasks, script: &mut Script, one: usize, race: bool) {
        self.plan(tasks, script, one);
        self.clients[one].task.pop_front().into_iter().for_each(|op| self.send(script, op, race));
    }

    /// Has a client go on, with a new task if need be, until so many requests are `left`.
    fn run_until(&mut self, left: usize, tasks: &Tasks, script: &mut Script, one: usize) {
        self.plan(tasks, script, one);
        while self.clients[one].task.len() > left {
            self.step(tasks, script, one, false);
        }
    }

    fn finish(&mut self, script: &mut Script, one: usize) {
        std::mem::take(&mut self.clients[one].task)
            .into_iter()
            .for_each(|op| self.send(script, op, false));
    }

    fn send(&mut self, script: &mut Script, mut op: Op, race: bool) {
        if !race {
            self.values.extend(self.racing.drain(..).rev());
        }
        match op.bare_mut() {
            Op::Put { key, value } => self.racing.push((key.clone(), Some(value.clone()))),
            Op::Delete { key } => self.racing.push((key.clone(), None)),
            Op::Batch { writes } => self.racing.extend(writes.iter().rev().cloned()),
            Op::Swap { key, expect, value } => {
                *expect =
                    self.values.get(key).cloned().flatten().filter(|_| script.rng.chance(0.9));
                self.racing.push((key.clone(), value.clone()));
            }
            _ => {}
        }
        script.push(op.racing(race && script.features.contains(Features::THREADS)));
    }
}
