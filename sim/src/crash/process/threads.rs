//! A store that is crashed while several of its clients have requests in flight.

use super::CrashableProcess;
use cascade_oracle::driver::{Answered, Threads};
use cascade_oracle::{Error, Op, Result};
use std::time::Duration;

impl Threads for CrashableProcess {
    fn submit(&mut self, requests: &[Op]) {
        // Its threads may be waiting for one another when its life ends.
        (self.has_raced, self.is_well) = (true, false);
        self.backend.iter_mut().for_each(|backend| backend.race());
        for op in requests {
            self.backend.iter_mut().for_each(|backend| backend.request(op));
            self.timer.request(op, &self.group);
        }
        self.process.submit(requests);
    }

    fn receive(&mut self, patience: Option<Duration>) -> Result<Option<Answered>> {
        let answer = self.process.receive(patience);
        let reply = answer.as_ref().map(|answer| answer.as_ref().map(|answer| &answer.reply));
        if !matches!(reply, Ok(None)) {
            let is_ok = matches!(reply, Ok(Some(reply)) if reply.as_ref().err().is_none_or(Error::is_conflict));
            self.backend.iter_mut().for_each(|backend| backend.answered(is_ok));
            (self.health, self.struck) =
                (self.health_now(), self.volume(|volume| volume.injector.struck).flatten());
        }
        answer
    }
}
