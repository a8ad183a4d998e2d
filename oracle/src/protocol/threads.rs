//! A store in another process that declares `threads`: its replies are matched by their client.

use super::{Process, wire};
use crate::driver::{Answered, Threads};
use crate::{Class, Error, Op, Result};
use std::time::Duration;

const DEADLOCK: &str = "hint: flush each reply, and answer a deadlock with a conflict";

impl Process {
    fn next_answer(&mut self, patience: Option<Duration>) -> Result<Option<Answered>> {
        let timeout = self.launch.timeout;
        let child = self.child.as_mut().ok_or_else(|| Error::new("no store is open"))?;
        let Some(line) = child.receive(patience.unwrap_or(timeout))? else {
            let words = |op: &Op| format!("client {}'s `{}`", op.client(), op.name());
            let waiting = Vec::from_iter(self.in_flight.values().map(words)).join(", ");
            let hang = format!("no reply in {timeout:?} to {waiting}\n{DEADLOCK}");
            return if patience.is_some() { Ok(None) } else { Err(Error::of(Class::Hang, hang)) };
        };
        let (client, stamps) = wire::decode_client(line)?;
        let Some(request) = self.in_flight.remove(&client) else {
            let why = format_args!("a reply for client {client}, which has no request in flight");
            return Err(Error::of(Class::Protocol, why));
        };
        self.unread -= 1;
        match wire::decode(&request, line) {
            Err(error) if error.class == Class::Protocol => Err(error),
            reply => Ok(Some(Answered { client, reply, stamps })),
        }
    }
}

impl Threads for Process {
    fn submit(&mut self, requests: &[Op]) {
        self.in_flight.extend(requests.iter().map(|op| (op.client(), op.clone())));
        self.send(requests.iter());
    }

    fn receive(&mut self, patience: Option<Duration>) -> Result<Option<Answered>> {
        self.next_answer(patience).map_err(|error| self.give_up(error))
    }
}
