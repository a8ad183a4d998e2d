//! `cascade-log` as a subject.

use super::consume;
use crate::subject::driver::{self, Extras};
use crate::subject::held::Cursor;
use crate::{
    Body, Error, Features, Footprint, Held, Op, Payload, Record, Reply, Result, Settings, Stats,
    Subject,
};
use cascade_log::{Config, FoldLevel, Handle, Log, Policy, Snapshot, WindowOptions};
use std::sync::Arc;

/// What a folded record is kept as: a checksum, or the payload itself.
pub(crate) trait Answer: Clone + 'static {
    fn summarise(payload: &Payload) -> Self;

    fn body(&self) -> Body;

    fn log(config: Config) -> Log<Payload, Self> {
        Log::new(config, Self::summarise)
    }

    #[inline]
    fn record(found: cascade_log::Record<'_, Payload, Self>) -> Record {
        let body = match found.body {
            cascade_log::Body::Payload(payload) => payload.body(),
            cascade_log::Body::Summary(summary) => summary.body(),
        };
        Record { handle: found.handle.0, version: found.version.0, body }
    }
}

impl Answer for u32 {
    fn summarise(payload: &Payload) -> Self {
        payload.summary()
    }

    fn body(&self) -> Body {
        Body::Summary(*self)
    }
}

impl Answer for Payload {
    fn summarise(payload: &Payload) -> Self {
        payload.clone()
    }

    fn body(&self) -> Body {
        Body::Payload(self.clone())
    }
}

pub(crate) fn fold_level(level: u8) -> FoldLevel {
    match level {
        0 => FoldLevel::Pending,
        1 => FoldLevel::All,
        _ => FoldLevel::Compact,
    }
}

pub(crate) fn handles(numbers: &[u64]) -> Vec<Handle> {
    numbers.iter().copied().map(Handle).collect()
}

pub(super) struct Cascade<S> {
    log: Log<Payload, S>,
    tokens: Held<Snapshot<Payload, S>>,
    cursors: Held<Cursor<Snapshot<Payload, S>>>,
}

impl Cascade<u32> {
    pub(super) fn boxed(policy: Policy, lossless: bool) -> Box<dyn Subject> {
        let config = Config::default().with_policy(policy);
        if lossless {
            Box::new(Cascade::<Payload>::new(config))
        } else {
            Box::new(Self::new(config))
        }
    }
}

impl<S: Answer> Cascade<S> {
    fn new(config: Config) -> Self {
        Self { log: S::log(config), tokens: Held::tokens(), cursors: Held::cursors() }
    }

    fn at(&self, token: Option<u64>) -> Result<Option<&Snapshot<Payload, S>>> {
        token.map(|token| self.tokens.get(token)).transpose()
    }

    /// The members of a window.
    fn choose(
        &self,
        query: u64,
        budget: u64,
        token: Option<u64>,
    ) -> Result<Vec<cascade_log::Record<'_, Payload, S>>> {
        let (query, options) = (Handle(query), WindowOptions::new(budget));
        let window = match self.at(token)? {
            Some(snapshot) => snapshot.window(query, options),
            None => self.log.window(query, options),
        };
        Ok(window?.records)
    }
}

impl<S: Answer> Subject for Cascade<S> {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        let policy = self.log.config().policy();
        *self = Self::new(settings.config()?.with_policy(policy));
        let mut features = Features::all() - Features::REOPEN;
        features.set(Features::MEND, policy == Policy::Mend);
        Ok(features)
    }

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        Ok(self.log.append(payload.clone(), cost, &handles(refs))?.0)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64> {
        Ok(self.log.supersede(Handle(handle), payload.clone(), cost)?.0)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        Ok(match self.at(token)? {
            Some(snapshot) => snapshot.resolve(Handle(handle)).map(S::record),
            None => self.log.resolve(Handle(handle)).map(S::record),
        })
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        Ok(self.log.fold(fold_level(level))?)
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, self.log.snapshot())
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(drop)
    }

    fn range(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Vec<Record>> {
        let bounds = Handle(from)..=Handle(to);
        let range = match self.at(token)? {
            Some(snapshot) => snapshot.range(bounds),
            None => self.log.range(bounds),
        };
        // The protocol only reads forwards. Filling some replies from the back checks that too.
        if to % 4 != 3 {
            return Ok(range.map(S::record).collect());
        }
        let mut records: Vec<Record> = range.rev().map(S::record).collect();
        records.reverse();
        Ok(records)
    }

    fn scan(&mut self, cursor: u64, from: u64, to: u64, token: Option<u64>) -> Result<()> {
        let view = self.at(token)?.map_or_else(|| self.log.snapshot(), Snapshot::clone);
        let handles = view.stats().handles;
        self.cursors.insert(cursor, Cursor::new(view, from, to, handles))
    }

    fn next(&mut self, cursor: u64, count: u64) -> Result<Vec<Record>> {
        let cursor = self.cursors.get_mut(cursor)?;
        let (first, last) = cursor.advance(count);
        Ok(cursor.view.range(Handle(first)..=Handle(last)).map(S::record).collect())
    }

    fn close(&mut self, cursor: u64) -> Result<()> {
        self.cursors.remove(cursor).map(drop)
    }

    fn window(&mut self, handle: u64, budget: u64, token: Option<u64>) -> Result<Vec<Record>> {
        Ok(self.choose(handle, budget, token)?.into_iter().map(S::record).collect())
    }

    fn bare_read(&self, op: &Op) -> Option<()> {
        match *op {
            Op::Resolve { handle, token } => consume(match self.at(token).ok()? {
                Some(snapshot) => snapshot.resolve(Handle(handle)),
                None => self.log.resolve(Handle(handle)),
            }),
            Op::Range { from, to, token } => match self.at(token).ok()? {
                Some(snapshot) => snapshot.range(Handle(from)..=Handle(to)).for_each(consume),
                None => self.log.range(Handle(from)..=Handle(to)).for_each(consume),
            },
            Op::Next { cursor, count } => {
                let cursor = self.cursors.get(cursor).ok()?;
                let (first, last) = cursor.ahead(count);
                cursor.view.range(Handle(first)..=Handle(last)).for_each(consume);
            }
            Op::Window { handle, budget, token } => consume(self.choose(handle, budget, token)),
            _ => return None,
        }
        Some(())
    }

    fn stats(&mut self) -> Result<Stats> {
        Ok(self.log.stats().into())
    }

    fn check(&mut self) -> Result<()> {
        self.log.check()?;
        self.tokens.iter().try_for_each(|(_, snapshot)| snapshot.check().map_err(Error::new))
    }

    fn footprint(&self) -> Option<Footprint> {
        let runs = self.log.snapshot().runs().map(|run| run.end().0 - run.start().0 + 1).collect();
        Some(Footprint { runs, ..Footprint::from(Stats::from(self.log.stats())) })
    }
}

/// The log, publishing after every update.
pub(super) struct Published {
    subject: Cascade<u32>,
    readers: usize,
}

impl Published {
    pub(super) fn new(policy: Policy, readers: usize) -> Self {
        Self { subject: Cascade::new(Config::default().with_policy(policy)), readers }
    }
}

impl driver::Driver for Published {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let reply = self.subject.apply(op);
        if op.is_update() {
            self.subject.log.publish();
        }
        reply
    }

    fn check(&mut self) -> Result<()> {
        self.subject.check()
    }

    fn extras(&mut self) -> Extras {
        let reader = self.subject.log.reader();
        let read = move |op: &Op| {
            let latest = reader.latest();
            let range =
                |from, to| Ok(latest.range(Handle(from)..=Handle(to)).map(u32::record).collect());
            let point = |handle| Ok(latest.resolve(Handle(handle)).map(u32::record));
            Ok((latest.stats().epoch.0, driver::read(op, range, point)?))
        };
        Extras { readers: Some((Arc::new(read), self.readers)), ..Extras::default() }
    }
}
