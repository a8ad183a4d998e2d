//! Keeps several clients' requests in flight at once.

use super::{Request, Standing};
use crate::Result;
use crate::driver::Answered;
use crate::execute::executor::{Executor, Flow};
use crate::history::call::{Outcome, Source};
use crate::util::panics;
use std::ops::ControlFlow::Continue;
use std::time::{Duration, Instant};

/// Longer than a machine holds up any file call.
const SLOWEST_CALL: Duration = Duration::from_millis(60);

pub(super) struct InFlight {
    request: Request,
    start: u64,
    sent: Instant,
    /// Whether it has taken so long that it is thought to be waiting for another client.
    is_blocked: bool,
}

/// A moving average of how long a reply takes.
#[derive(Default)]
pub(super) struct Patience(Duration);

impl Patience {
    /// How long a request may take before it is thought to be blocked. To be wrong about that only
    /// makes more requests overlap.
    fn limit(&self) -> Duration {
        Duration::from_millis(2) + 4 * self.0
    }

    fn note(&mut self, took: Duration) {
        self.0 = (7 * self.0 + took) / 8;
    }
}

impl Executor<'_, '_> {
    pub(super) fn is_busy(&mut self) -> bool {
        self.clients().all.values().any(|client| client.in_flight.is_some())
    }

    /// Sends what is queued, until each client is done or blocked.
    pub(crate) fn catch_up(&mut self) -> Flow {
        self.catch_up_or_overtake(false)
    }

    /// The same. If the others may `overtake` a request, it counts as blocked whenever it is slow.
    pub(super) fn catch_up_or_overtake(&mut self, overtake: bool) -> Flow {
        while self.clients.is_some() && self.verdict().is_timed {
            self.release();
            let clients = self.clients();
            let in_flight = || clients.all.values().filter_map(|client| client.in_flight.as_ref());
            let open =
                clients.standing(Standing::InTransaction).chain(clients.standing(Standing::Lost));
            let patience = match open.filter(|(_, client)| client.in_flight.is_none()).count() {
                _ if in_flight().next().is_none() => break,
                // No request can be waiting for one that has yet to be sent.
                0 if !overtake => None,
                _ if in_flight().all(|one| one.is_blocked) => Some(Duration::ZERO),
                _ => Some(clients.patience.limit()),
            };
            if !self.take_answer(patience)? {
                let in_flight =
                    self.clients().all.values_mut().filter_map(|client| client.in_flight.as_mut());
                in_flight.for_each(|one| one.is_blocked = true);
                break;
            }
            while self.is_busy() && self.take_answer(Some(Duration::ZERO))? {}
        }
        Continue(())
    }

    /// Before a crash, gives a fault that is held for a slow call the time to strike that call.
    pub(crate) fn wait_for_strike(&mut self) -> Flow {
        let may_strike = self.clients.is_some() && self.script.interrupts();
        while may_strike && self.is_busy() && self.take_answer(Some(SLOWEST_CALL))? {}
        Continue(())
    }

    pub(super) fn wait_for_any(&mut self) -> Flow {
        self.take_answer(None).map_continue(drop)
    }

    /// Sends the next request of each client that has none in flight.
    fn release(&mut self) {
        let (can_send, mut next) = (self.can_send(), Vec::new());
        for client in self.clients().all.values_mut().filter(|client| client.in_flight.is_none()) {
            while let Some(request) = client.queue.pop_front() {
                if can_send && client.wants(&request.op) {
                    next.push(request);
                    break;
                }
            }
        }
        next.sort_by_key(|request| request.step);
        let ops = Vec::from_iter(next.iter().map(|request| request.op.clone().racing(false)));
        for request in next {
            if request.source == Source::History {
                self.announce(request.step, &request.op);
                self.verdict().operations += 1;
            }
            let (client, start, sent) = (request.op.client(), self.tick(), Instant::now());
            self.clients().all.entry(client).or_default().in_flight =
                Some(InFlight { request, start, sent, is_blocked: false });
        }
        if let Some(threads) = self.subject.threads().filter(|_| !ops.is_empty()) {
            threads.submit(&ops);
        }
    }

    /// Records the next answer, and says whether one came.
    fn take_answer(&mut self, patience: Option<Duration>) -> Flow<bool> {
        let receive =
            || self.subject.threads().map_or(Ok(None), |threads| threads.receive(patience));
        let answer: Result<_> = panics::catch(receive).flatten();
        match answer {
            Ok(None) => return Continue(false),
            Ok(Some(Answered { client, reply, stamps })) => {
                let outcome = self.outcome(reply);
                self.land(client, outcome, stamps)?;
            }
            Err(error) => {
                let outcome = self.outcome(Err(error));
                self.land_all(&outcome)?;
            }
        }
        if self.is_dead {
            self.land_all(&Outcome::Unknown)?;
        }
        Continue(true)
    }

    /// Gives up on whatever is blocked, since the store is about to be crashed.
    pub(crate) fn abandon_clients(&mut self) -> Flow {
        if self.clients.is_some() { self.land_all(&Outcome::Unknown) } else { Continue(()) }
    }

    fn land_all(&mut self, outcome: &Outcome) -> Flow {
        let clients = Vec::from_iter(self.clients().all.keys().copied());
        clients.into_iter().try_for_each(|client| self.land(client, outcome.clone(), None))
    }

    fn land(&mut self, client: u64, outcome: Outcome, stamps: Option<[f64; 2]>) -> Flow {
        let clients = self.clients();
        let Some(landed) = clients.all.get_mut(&client).and_then(|client| client.in_flight.take())
        else {
            return Continue(());
        };
        if !landed.is_blocked {
            clients.patience.note(landed.sent.elapsed());
        }
        let Request { step, op, source } = landed.request;
        self.resume_call(landed.start, stamps);
        self.record(step, &op, source, outcome)
    }
}
