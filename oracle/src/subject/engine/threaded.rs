//! An [`Engine`] with a thread and a connection for each client.

use super::numbered::{self, Numbered};
use crate::driver::{Answered, Driver, Sink, Threads};
use crate::scramble;
use crate::subject::key_store;
use crate::util::panics;
use crate::{Engine, Error, Features, KeyStore, Keyed, Limits, Op, Reply, Result, Settings};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// How long a thread waits for the others whose requests came with its own.
const GATHERING: Duration = Duration::from_micros(500);

enum Order {
    /// With the number of threads that have yet to wake for the same moment.
    Request(Op, Arc<AtomicUsize>),
    Close,
}

struct Worker {
    orders: Sender<Order>,
    thread: JoinHandle<Result<()>>,
}

pub(super) struct Threaded<E: Engine> {
    workers: BTreeMap<u64, Worker>,
    /// It serves what is not submitted, on the caller's thread.
    first: Keyed<Numbered<E>>,
    clock: Arc<AtomicU64>,
    sink: Sink,
    answers: Receiver<Answered>,
}

/// Threads wake tens of microseconds apart, which is longer than most races last. Some then hang
/// back by up to 64 µs, so that a short request also meets the end of a long one.
fn gather(asleep: &AtomicUsize, chance: u64) {
    let started = Instant::now();
    let is_racing = asleep.fetch_sub(1, SeqCst) > 1;
    while asleep.load(SeqCst) > 0 && started.elapsed() < GATHERING {
        thread::yield_now();
    }
    if is_racing && chance.is_multiple_of(3) {
        let until = Instant::now() + Duration::from_nanos((chance >> 48) >> ((chance >> 8) % 8));
        while Instant::now() < until {
            thread::yield_now();
        }
    }
}

impl<E: Engine + Send> Threaded<E> {
    pub(super) fn new(open: impl FnMut(&Path, Settings) -> Result<E> + 'static) -> Self {
        let (sender, answers) = mpsc::channel();
        let sink = Arc::new(move |answer| drop(sender.send(answer)));
        let (workers, clock) = Default::default();
        Self { workers, first: numbered::subject(open), clock, sink, answers }
    }

    fn start(&mut self, client: u64) -> Result<Worker> {
        let connection = self.first.store()?.connect()?;
        let ((orders, queue), clock, sink) =
            (mpsc::channel(), self.clock.clone(), self.sink.clone());
        let thread = thread::Builder::new().spawn(move || {
            let (mut store, now) =
                (Numbered::new(connection), || clock.fetch_add(1, SeqCst) as f64);
            for order in queue {
                let Order::Request(op, asleep) = order else { return store.shut_down() };
                gather(&asleep, scramble((clock.load(SeqCst) << 8) | (client % 256)));
                let start = now();
                let reply = panics::catch(|| key_store::apply(&mut store, op.bare())).flatten();
                sink(Answered { client, reply, stamps: Some([start, now()]) });
            }
            Ok(())
        })?;
        Ok(Worker { orders, thread })
    }
}

impl<E: Engine> Threaded<E> {
    /// All are told before any is waited for, since one may be waiting for another's transaction.
    fn end_workers(&mut self, cleanly: bool) -> Result<()> {
        let tell = |Worker { orders, thread }| {
            let _ = cleanly.then(|| orders.send(Order::Close));
            thread
        };
        let threads = Vec::from_iter(std::mem::take(&mut self.workers).into_values().map(tell));
        let ends = Vec::from_iter(threads.into_iter().map(JoinHandle::join));
        self.answers.try_iter().for_each(drop);
        ends.into_iter().try_for_each(|end| end.unwrap_or(Err(Error::new("a panic in `close`"))))
    }
}

impl<E: Engine> Drop for Threaded<E> {
    fn drop(&mut self) {
        let _ = self.end_workers(false);
    }
}

impl<E: Engine + Send> Threads for Threaded<E> {
    fn submit(&mut self, requests: &[Op]) {
        for client in requests.iter().map(Op::client) {
            if !self.workers.contains_key(&client) {
                match self.start(client) {
                    Ok(worker) => _ = self.workers.insert(client, worker),
                    Err(why) => (self.sink)(Answered { client, reply: Err(why), stamps: None }),
                }
            }
        }
        let asleep = Arc::new(AtomicUsize::new(requests.len()));
        for op in requests {
            if let Some(worker) = self.workers.get(&op.client()) {
                let _ = worker.orders.send(Order::Request(op.clone(), Arc::clone(&asleep)));
            }
        }
    }

    fn receive(&mut self, patience: Option<Duration>) -> Result<Option<Answered>> {
        Ok(self.answers.recv_timeout(patience.unwrap_or(Duration::MAX)).ok())
    }

    fn answer_to(&mut self, sink: Sink) -> bool {
        self.sink = sink;
        true
    }
}

impl<E: Engine + Send> Driver for Threaded<E> {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        match op {
            Op::Open(_) => drop(self.end_workers(false)),
            Op::Reopen => self.end_workers(true)?,
            _ => {}
        }
        Ok(match Driver::apply(&mut self.first, op)? {
            Reply::Features(own) => Reply::Features(own | Features::CLIENTS | Features::THREADS),
            reply => reply,
        })
    }

    fn threads(&mut self) -> Option<&mut dyn Threads> {
        Some(self)
    }

    fn check(&mut self) -> Result<()> {
        Driver::check(&mut self.first)
    }

    fn locate(&mut self, folder: &Path) {
        Driver::locate(&mut self.first, folder);
    }

    fn options(&self) -> String {
        Driver::options(&self.first)
    }

    fn limits(&self) -> Limits {
        Driver::limits(&self.first)
    }

    fn select_client(&mut self, client: u64) -> bool {
        Driver::select_client(&mut self.first, client)
    }
}
