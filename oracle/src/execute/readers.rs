//! Reader threads: further clients, which read the latest publication while the history runs.
//!
//! Their calls are judged on the executor's thread, between two of its own. The readers rest
//! meanwhile, as a read that overlaps no write shows little.

use super::executor::Flow;
use crate::Op;
use crate::history::call::{Call, Outcome, Source};
use crate::judge::Panel;
use crate::subject::driver::Read;
use crate::util::panics;
use crate::util::random::Rng;
use std::borrow::Cow;
use std::ops::ControlFlow::Continue;
use std::sync::atomic::Ordering::{Acquire, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Barrier};
use std::thread;

/// The most reads that wait to be judged.
const BACKLOG: usize = 1024;
/// They are judged after every so many of the executor's calls.
const TURN: u64 = 32;

struct Shared {
    read: Read,
    start: Barrier,
    /// It goes up at the start and the end of each call, the executor's too.
    clock: AtomicU64,
    /// The number of handles after the executor's last call.
    handles: AtomicU64,
    resting: AtomicBool,
    finished: AtomicBool,
}

pub(super) struct Readers {
    shared: Arc<Shared>,
    made: Receiver<Call<'static>>,
    calls: u64,
    /// The instant of the last update.
    instant: u64,
}

impl Readers {
    pub(super) fn start(read: Read, count: usize, clock: u64) -> Self {
        let ((handles, resting, finished), clock, start) =
            (Default::default(), clock.into(), Barrier::new(count + 1));
        let shared = Arc::new(Shared { read, start, clock, handles, resting, finished });
        let (sender, made) = mpsc::sync_channel(BACKLOG);
        for client in 1..=count as u64 {
            let (shared, sender) = (Arc::clone(&shared), sender.clone());
            thread::spawn(move || shared.work(client, &sender));
        }
        shared.start.wait();
        Self { shared, made, calls: 0, instant: 0 }
    }

    pub(super) fn tick(&self) -> u64 {
        self.shared.tick()
    }

    /// Follows a call of the executor's, which has been judged.
    pub(super) fn follow(&mut self, panel: &mut Panel<'_>, step: usize) -> Flow {
        let (shared, model) = (&*self.shared, &panel.context.model);
        let (handle, instant) = (model.handles(), model.now);
        shared.handles.store(handle, Release);
        if std::mem::replace(&mut self.instant, instant) < instant {
            // The others may never look between two updates, and so miss a lost publication.
            judge(shared.call(0, Op::Resolve { handle, token: None }, false), panel, step)?;
        }
        self.calls += 1;
        if self.calls.is_multiple_of(TURN) {
            // With fewer cores than threads, the writer would otherwise finish unobserved.
            thread::yield_now();
            shared.resting.store(true, Release);
            self.made.try_iter().take(BACKLOG).try_for_each(|call| judge(call, panel, step))?;
            shared.resting.store(false, Release);
        }
        Continue(())
    }

    /// Has each reader audit the last publication, and waits for them all.
    pub(super) fn finish(self, panel: &mut Panel<'_>, step: usize) -> Flow {
        self.shared.finished.store(true, Release);
        self.made.iter().try_for_each(|call| judge(call, panel, step))
    }
}

impl Drop for Readers {
    fn drop(&mut self) {
        self.shared.finished.store(true, Release);
    }
}

impl Shared {
    fn tick(&self) -> u64 {
        self.clock.fetch_add(1, SeqCst) + 1
    }

    fn call(&self, client: u64, request: Op, concurrent: bool) -> Call<'static> {
        let start = self.tick();
        let (instant, outcome) = match panics::catch(|| (self.read)(&request)).flatten() {
            Ok((instant, reply)) => (instant, Outcome::Reply(reply)),
            Err(error) => (0, Outcome::Error(error)),
        };
        let (end, source) = (self.tick(), Source::Reader { instant, concurrent });
        Call {
            client,
            request: Cow::Owned(request),
            step: 0,
            source,
            start,
            end,
            stamps: None,
            outcome,
        }
    }

    /// Reads until the history is over, and then reads everything. It stops if nobody listens.
    fn work(&self, client: u64, judges: &SyncSender<Call<'static>>) -> Option<()> {
        let point = |handle| Op::Resolve { handle, token: None };
        let range = |from| Op::Range { from, to: from + 64, token: None };
        let mut rng = Rng::new(client, 0);
        self.start.wait();
        while !self.finished.load(Acquire) {
            for _ in (0..4).take_while(|_| !self.resting.load(Acquire)) {
                let handle = 1 + rng.below(self.handles.load(Acquire) + 1);
                for request in [range(handle.saturating_sub(32)), point(handle)] {
                    judges.send(self.call(client, request, true)).ok()?;
                }
            }
            thread::yield_now();
        }
        let all = 1..=self.handles.load(Acquire) + 1;
        let mut audit = all.clone().step_by(65).map(range).chain(all.map(point));
        audit.try_for_each(|request| judges.send(self.call(client, request, false)).ok())
    }
}

fn judge(call: Call<'_>, panel: &mut Panel<'_>, step: usize) -> Flow {
    panel.read(&Call { step, ..call }).1
}
