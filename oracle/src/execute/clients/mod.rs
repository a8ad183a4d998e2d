//! Runs a history with several clients.
//!
//! Without `threads`, each request is answered before the next is sent. With them, a request first
//! waits for the replies to those before it, unless it [races](Op::races) or they seem to be
//! waiting for another client. All that can go then leave together.

mod cursors;
pub(super) mod sessions;
mod threads;

use super::executor::{Executor, Flow};
use crate::Op;
use crate::history::call::{Outcome, Source};
use cursors::Cursors;
use std::collections::{BTreeMap, VecDeque};
use std::ops::ControlFlow::Continue;
use threads::{InFlight, Patience};

/// After so many calls of unknown outcome in one life, nothing more is sent until the next.
const MOST_UNKNOWN: u32 = 8;

/// A request that has yet to be answered.
struct Request {
    step: usize,
    op: Op,
    source: Source,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Standing {
    #[default]
    Idle,
    InTransaction,
    /// A conflict has ended its transaction, of which the history may have more.
    RolledBack,
    /// Nobody knows whether its transaction is open.
    Lost,
}

#[derive(Default)]
struct Client {
    standing: Standing,
    cursors: Cursors,
    queue: VecDeque<Request>,
    in_flight: Option<InFlight>,
}

#[derive(Default)]
pub(super) struct Clients {
    all: BTreeMap<u64, Client>,
    unknown: u32,
    patience: Patience,
}

impl Client {
    /// Whether `op`, which is its next, is still to be sent.
    fn wants(&mut self, op: &Op) -> bool {
        match (self.standing, op.bare()) {
            (Standing::RolledBack, Op::Commit | Op::Rollback) => self.standing = Standing::Idle,
            (Standing::RolledBack | Standing::Lost, _) => {}
            (_, Op::Next { cursor, .. }) => return self.cursors.can_go_on(*cursor),
            _ => return true,
        }
        false
    }

    fn follow(&mut self, op: &Op, outcome: &Outcome) {
        let (op, ends) = (op.bare(), matches!(op.bare(), Op::Commit | Op::Rollback));
        let is_inside = self.standing == Standing::InTransaction || *op == Op::Begin;
        self.standing = match outcome {
            _ if !is_inside => Standing::Idle,
            Outcome::Error(_) | Outcome::Unknown => Standing::Lost,
            _ if ends => Standing::Idle,
            Outcome::Conflict(_) => Standing::RolledBack,
            Outcome::Reply(_) => Standing::InTransaction,
        };
        self.cursors.follow(op, outcome.reply());
    }
}

impl Clients {
    /// Takes in what came of a request.
    pub(super) fn follow(&mut self, op: &Op, outcome: &Outcome) {
        let is_unknown = matches!(outcome, Outcome::Unknown);
        match op {
            Op::Open(_) | Op::Reopen | Op::Upgrade if is_unknown => self.unknown = MOST_UNKNOWN,
            Op::Open(_) => (self.all, self.unknown) = Default::default(),
            _ if op.takes_a_client() => {
                self.all.entry(op.client()).or_default().follow(op, outcome)
            }
            _ => {}
        }
        self.unknown += u32::from(is_unknown);
    }

    fn standing(&self, standing: Standing) -> impl Iterator<Item = (&u64, &Client)> {
        self.all.iter().filter(move |(_, client)| client.standing == standing)
    }
}

impl Executor<'_, '_> {
    fn clients(&mut self) -> &mut Clients {
        self.clients.as_mut().expect("the history has clients")
    }

    /// Sends the history's `op`, which has been admitted, as soon as it can go.
    pub(super) fn offer(&mut self, step: usize, op: &Op) -> Flow {
        if !op.takes_a_client() {
            self.settle(step)?;
            let is_sound = self.clients().standing(Standing::Lost).next().is_none();
            return if is_sound { self.send_now(step, op, Source::History) } else { Continue(()) };
        }
        if !op.races() {
            // The others go on while a commit waits for the sync that a crash will interrupt.
            self.catch_up_or_overtake(self.script.interrupts())?;
        }
        self.enqueue(Request { step, op: op.clone(), source: Source::History })
    }

    fn enqueue(&mut self, request: Request) -> Flow {
        let is_timed = self.verdict().is_timed;
        let client = self.clients().all.entry(request.op.client()).or_default();
        if is_timed {
            client.queue.push_back(request);
        } else if client.wants(&request.op) {
            self.send_now(request.step, &request.op, request.source)?;
        }
        Continue(())
    }

    fn can_send(&mut self) -> bool {
        !self.is_dead && self.clients().unknown < MOST_UNKNOWN
    }

    fn send_now(&mut self, step: usize, op: &Op, source: Source) -> Flow {
        if !self.can_send() {
            return Continue(());
        }
        if source == Source::History {
            self.announce(step, op);
        }
        self.call(step, &op.clone().racing(false), source)
    }

    /// Waits for every reply, and rolls back each transaction that the history has left open.
    pub(super) fn settle(&mut self, step: usize) -> Flow {
        while self.clients.is_some() {
            self.catch_up()?;
            let idle = self
                .clients()
                .standing(Standing::InTransaction)
                .filter(|(_, one)| one.in_flight.is_none());
            let idle = idle.map(|(&number, _)| number).min();
            match idle.filter(|_| self.can_send()) {
                Some(client) => self.enqueue(Request {
                    step,
                    op: Op::Rollback.by(client),
                    source: Source::Audit,
                })?,
                None if self.is_busy() => self.wait_for_any()?,
                None => break,
            }
        }
        self.clients
            .iter_mut()
            .for_each(|clients| clients.all.retain(|_, one| one.standing == Standing::Lost));
        Continue(())
    }
}
