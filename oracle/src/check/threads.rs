//! Real threads: readers check whatever instant they are given while a writer appends and folds.
//!
//! The model is built first, from the whole history, so readers share it without a lock and
//! nothing but the subject orders the threads.

use crate::check::judge::{Judge, Mismatch};
use crate::check::panics;
use crate::check::plan::{Planner, Span};
use crate::model::Model;
use crate::subjects::canary::HalfFold;
use crate::subjects::{Answer, SharedDisk, fold_level, handles};
use crate::{
    Class, Error, Features, Finding, History, Op, Payload, Record, Result, Verdict, scramble,
};
use cascade_log::{Handle, Log, Policy, Reader};
use std::sync::Barrier;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;

/// A store that one thread writes while others read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Publisher {
    /// The Cascade Log, publishing after every write.
    Log(Policy),
    /// A small store that publishes each fold whole, or, if `planted`, in two halves.
    #[allow(missing_docs)]
    Canary { planted: bool },
    /// The disk tier on a device in memory, handing out a snapshot after every write.
    Disk,
}

/// The writing end. It publishes each update before it returns.
pub(crate) trait Writer {
    type Reader: Send;

    fn reader(&mut self) -> Self::Reader;

    fn update(&mut self, op: &Op) -> Result<()>;

    /// The epoch of the latest publication, and from it the records in `from..=to`, read both as
    /// a range and one by one.
    fn read(reader: &Self::Reader, from: u64, to: u64) -> (u64, [Vec<Record>; 2]);
}

impl Writer for Log<Payload, u32> {
    type Reader = Reader<Payload, u32>;

    fn reader(&mut self) -> Self::Reader {
        Log::reader(self)
    }

    fn update(&mut self, op: &Op) -> Result<()> {
        match op {
            Op::Append { payload, cost, refs } => {
                self.append(payload.clone(), *cost, &handles(refs))?;
            }
            Op::Supersede { handle, payload, cost } => {
                self.supersede(Handle(*handle), payload.clone(), *cost)?;
            }
            Op::Fold { level } => self.fold(fold_level(*level))?,
            _ => {}
        }
        self.publish();
        Ok(())
    }

    fn read(reader: &Self::Reader, from: u64, to: u64) -> (u64, [Vec<Record>; 2]) {
        let snapshot = reader.latest();
        let range = snapshot.range(Handle(from)..=Handle(to)).map(u32::record).collect();
        let points = (from..=to).filter_map(|handle| snapshot.resolve(Handle(handle)));
        (snapshot.stats().epoch.0, [range, points.map(u32::record).collect()])
    }
}

/// Applies the history's writes and folds on this thread while `readers` others check, against
/// the model at the epoch they were given, all that they see. They also check that epochs never
/// go back, and that an update published before a read began is visible to it.
///
/// How many reads fit beside the writes is a matter of timing, so that number is returned apart.
/// The verdict counts only each reader's closing audit, and is the same on every clean run.
pub fn check_threads(publisher: Publisher, history: &History, readers: usize) -> (Verdict, u64) {
    match publisher {
        Publisher::Log(policy) => {
            let config = history.settings.config().unwrap_or_default();
            race(u32::log(config.with_policy(policy)), history, readers)
        }
        Publisher::Canary { planted } => {
            race(HalfFold::new(history.settings, planted), history, readers)
        }
        Publisher::Disk => race(SharedDisk::new(history.settings), history, readers),
    }
}

struct Race<'a> {
    model: &'a Model,
    /// Each update, with its place in the history.
    updates: Vec<(usize, &'a Op)>,
    start: Barrier,
    published: AtomicU64,
    finished: AtomicBool,
}

fn race<W: Writer>(mut writer: W, history: &History, readers: usize) -> (Verdict, u64) {
    let mut planner = Planner::new(history.settings, Features::empty());
    let is_update =
        |op: &Op| matches!(op, Op::Append { .. } | Op::Supersede { .. } | Op::Fold { .. });
    let updates = history
        .ops
        .iter()
        .enumerate()
        .filter(|(_, op)| is_update(op) && planner.plan(op).is_some())
        .collect();
    let (start, published, finished) = (Barrier::new(readers + 1), 0.into(), false.into());
    let race = &Race { model: &planner.model, updates, start, published, finished };

    let (mut findings, mut reads) = (Vec::new(), 0);
    thread::scope(|scope| {
        let threads: Vec<_> = (0..readers as u64)
            .map(|seed| (seed, writer.reader()))
            .map(|(seed, reader)| {
                scope.spawn(move || panics::catch(|| race.follow::<W>(&reader, seed)))
            })
            .collect();
        race.start.wait();
        let wrote = panics::catch(|| race.lead(&mut writer)).flatten();
        race.finished.store(true, Release);
        let followed =
            threads.into_iter().map(|thread| thread.join().expect("its panics are caught"));
        for outcome in followed.chain([wrote.map(|()| Ok(0))]) {
            let failed = |error| {
                race.finding(Mismatch::error(&error), race.published.load(Acquire), Op::Stats)
            };
            match outcome.map_err(failed).flatten() {
                Ok(count) => reads += count,
                Err(finding) => findings.push(*finding),
            }
        }
    });

    let operations = race.updates.len() as u64;
    let checks = 2 * race.model.handles() * readers as u64;
    let mut verdict = Verdict {
        features: Features::SNAPSHOT | Features::RANGE,
        operations,
        checks,
        ..Verdict::default()
    };
    verdict.fingerprint = scramble(operations ^ checks.rotate_left(32));
    findings.iter().for_each(|finding| verdict.anomalies.count(finding.class));
    findings.sort_by_key(Finding::kind);
    findings.dedup_by_key(|finding| finding.kind());
    (Verdict { findings, ..verdict }, reads)
}

impl Race<'_> {
    fn lead<W: Writer>(&self, writer: &mut W) -> Result<(), Error> {
        let own = writer.reader();
        for (&(_, op), epoch) in self.updates.iter().zip(1..) {
            writer.update(op)?;
            // The other readers may never look between two updates, and so miss a lost publication.
            let (seen, _) = W::read(&own, 1, 0);
            if seen < epoch {
                let why = format_args!("epoch {seen} from a reader, after publishing {epoch}");
                return Err(Error::of(Class::Stale, why));
            }
            self.published.store(epoch, Release);
            // With fewer cores than threads, the writer would otherwise finish unobserved.
            if epoch % 32 == 0 {
                thread::yield_now();
            }
        }
        Ok(())
    }

    /// Reads until the writer has finished, then audits everything. Returns the number of reads.
    fn follow<W: Writer>(&self, reader: &W::Reader, seed: u64) -> Result<u64, Box<Finding>> {
        self.start.wait();
        let (mut floor, mut reads) = (0, 0);
        while !self.finished.load(Acquire) {
            reads += 1;
            let handles = self.model.handles_at(self.published.load(Acquire));
            let from = 1 + scramble(seed << 48 | reads) % (handles + 1);
            floor = self.read::<W>(reader, floor, from.saturating_sub(32), from + 32)?;
            if reads % 4 == 0 {
                thread::yield_now();
            }
        }
        self.read::<W>(reader, floor, 1, self.model.handles() + 1).map(|_| reads)
    }

    /// Checks one read, whose epoch may not be below `floor`, and returns that epoch.
    fn read<W: Writer>(
        &self,
        reader: &W::Reader,
        floor: u64,
        from: u64,
        to: u64,
    ) -> Result<u64, Box<Finding>> {
        let floor = floor.max(self.published.load(Acquire));
        let (at, answers) = W::read(reader, from, to);
        let last = to.min(self.model.handles_at(at));
        let span = Span { first: from.max(1), last, at, to, count: None };
        let judge = Judge { model: self.model, now: self.model.now };
        let old = || {
            Mismatch::words(
                Class::Stale,
                None,
                format!("epoch {floor} or later"),
                format!("epoch {at}"),
            )
        };
        match (at < floor)
            .then(old)
            .or_else(|| answers.iter().find_map(|got| judge.span(&span, got)))
        {
            Some(fault) => Err(self.finding(fault, at, Op::Range { from, to, token: None })),
            None => Ok(at),
        }
    }

    fn finding(&self, fault: Mismatch<'_>, epoch: u64, request: Op) -> Box<Finding> {
        let done = &self.updates[..self.updates.len().min(epoch as usize)];
        Box::new(fault.into_finding(
            self.model,
            done.last().map_or(0, |(index, _)| index + 1),
            &request,
        ))
    }
}
