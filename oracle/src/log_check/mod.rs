//! The log held to everything that its API promises, which is more than other stores are.
//!
//! [`Exact`] is a subject like any other, so campaigns, the shrinker, replay and the fuzzer need
//! nothing new. Inside, it compares each answer with a ledger that knows costs,
//! references, ageing, runs and windows. It also makes the calls that the protocol has no words for,
//! drawn from each request and the log's state, never from a clock or the request's place in the
//! history, so a trace replays them. A disagreement is an error with a class, and ends the history.

mod compare;
mod constants;
mod disk;
mod drop_counter;
mod forms;
mod ledger;
mod long_log;
mod memory;
mod panic_injector;
mod ranges;
mod ranking;
mod readers;
#[cfg(test)]
mod tests;
mod updates;
mod view;
mod windows;

use crate::check::plan::audit_budget;
use crate::driver;
use crate::subject::held::Cursor;
use crate::util::random::Rng;
use crate::{Class, Error, Features, Footprint, Held, Op, Reply, Result, Settings, Subject};
use cascade_log::{Config, Policy};
use compare::{Expected, agree, describes, during};
pub use forms::Form;
use ledger::{Instant, Ledger};
use readers::Readers;
use view::{LogForm, View};

/// A history in memory with more records than this also pays for a look at a long log.
const LONG_LOG_AFTER: u64 = 1 << 16;

/// Makes an empty log of one form.
type Open = fn(Config) -> Result<Box<dyn LogForm>>;

struct Exact {
    policy: Policy,
    open: Open,
    exam: Option<Exam>,
}

/// A snapshot, and the instant that it must show.
type Kept = (Box<dyn View>, Instant);

/// One history's log and model. What reads the log comes first, so as to be dropped first.
struct Exam {
    tokens: Held<Kept>,
    cursors: Held<Cursor<Kept>>,
    readers: Readers,
    store: Box<dyn LogForm>,
    ledger: Ledger,
    text: [bool; 2],
    /// The first few updates, and the instant after them.
    opening: (Vec<Op>, Instant),
    requests: u64,
}

impl Exact {
    fn new(policy: Policy, open: Open) -> Self {
        Self { policy, open, exam: None }
    }

    fn start(&mut self, settings: Settings) -> Result<Features> {
        self.exam = None;
        let config = settings.config()?.with_policy(self.policy);
        let store = (self.open)(config)?;
        let got = store.config();
        let (got, given) = (
            (got.capacity(), got.block(), got.policy()),
            (settings.capacity, settings.block, self.policy),
        );
        agree(Class::Invariant, "the settings", got, given)?;

        let mut features = Features::all();
        features.set(Features::REOPEN, store.can_reopen());
        features.set(Features::MEND, self.policy == Policy::Mend);
        self.exam = Some(Exam {
            tokens: Held::tokens(),
            cursors: Held::cursors(),
            readers: Readers::default(),
            text: store.keeps_text(),
            store,
            ledger: Ledger::new(settings, self.policy),
            opening: Default::default(),
            requests: 0,
        });
        Ok(features)
    }
}

impl driver::Driver for Exact {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        match (op, &mut self.exam) {
            (&Op::Open(settings), _) => self.start(settings).map(Reply::Features),
            (_, Some(exam)) => exam.apply(op),
            (_, None) => self.start(Settings::default()).and_then(|_| Subject::apply(self, op)),
        }
    }

    fn check(&mut self) -> Result<()> {
        self.exam.as_mut().map_or(Ok(()), |exam| exam.audit(self.open))
    }

    fn footprint(&self) -> Option<Footprint> {
        let view = self.exam.as_ref()?.store.view();
        let runs = view.runs().into_iter().flatten().map(|(first, last)| last - first + 1);
        Some(Footprint { runs: runs.collect(), ..Footprint::of(view.stats()) })
    }
}

impl Ledger {
    fn present(&self, text: [bool; 2]) -> Expected<'_> {
        Expected { ledger: self, at: &self.now, text }
    }
}

impl Exam {
    fn at(&self, token: Option<u64>) -> Result<(&dyn View, Expected<'_>)> {
        let model = self.ledger.present(self.text);
        let Some(token) = token else { return Ok((self.store.view(), model)) };
        let (view, at) = self.tokens.get(token)?;
        Ok((&**view, Expected { at, ..model }))
    }

    fn apply(&mut self, op: &Op) -> Result<Reply> {
        self.requests += 1;
        let model = self.ledger.present(self.text);
        match *op {
            Op::Append { .. } => return self.update(op).map(Reply::Handle),
            Op::Supersede { .. } => return self.update(op).map(Reply::Version),
            Op::Fold { .. } => _ = self.update(op)?,
            Op::Resolve { handle, token } => {
                let (view, model) = self.at(token)?;
                return model.resolve(view, handle).map(Reply::Record);
            }
            Op::Range { from, to, token } => {
                let (view, model) = self.at(token)?;
                return model.range(view, from, to).map(Reply::Records);
            }
            Op::Window { handle, budget, token } => {
                let (view, model) = self.at(token)?;
                return model.window(view, handle, budget).map(Reply::Records);
            }
            Op::Next { cursor, count } => {
                let cursor = self.cursors.get_mut(cursor)?;
                let ((first, last), (view, at)) = (cursor.advance(count), &cursor.view);
                return Expected { at, ..model }.forwards(&**view, first, last).map(Reply::Records);
            }
            Op::Stats => {
                self.readers.publish(&mut *self.store, model)?;
                self.store.after(op, model)?;
                return Ok(Reply::Stats(self.store.view().stats().into()));
            }
            // Odd tokens come from a reader, which lasts as long as they do.
            Op::Snapshot { token } => {
                let through_reader = token % 2 == 1 && self.tokens.get(token).is_err();
                let view =
                    through_reader.then(|| self.readers.add(token, &mut *self.store, *model.at));
                let view = view.flatten().unwrap_or_else(|| self.store.view().keep());
                self.readers.check(model)?;
                model.stats(&*view)?;
                self.tokens.insert(token, (view, *model.at))?;
            }
            Op::Release { token } => {
                let (view, at) = self.tokens.remove(token)?;
                Expected { at: &at, ..model }.stats(&*view)?;
                drop(view);
                self.readers.remove(token);
                self.count_values()?;
            }
            Op::Scan { cursor, from, to, token } => {
                let (view, Expected { at, .. }) = self.at(token)?;
                let open = Cursor::new((view.keep(), *at), from, to, at.counts.handles);
                self.cursors.insert(cursor, open)?;
            }
            Op::Close { cursor } => {
                self.cursors.remove(cursor)?;
                self.count_values()?;
            }
            Op::Reopen if self.store.can_reopen() => {
                self.tokens.clear();
                self.cursors.clear();
                self.store.reopen(model)?;
            }
            _ => return Error::undeclared(op.name()),
        }
        Ok(Reply::Done)
    }

    /// With no snapshot held, the log owns one value for each record and no more.
    fn count_values(&self) -> Result<()> {
        let alone = self.tokens.iter().next().is_none() && self.cursors.iter().next().is_none();
        let Some(drop_counter) = self.store.drop_counter().filter(|_| alone) else { return Ok(()) };
        let needed = drop_counter.needed(&self.ledger.now.counts);
        agree(
            Class::Invariant,
            "payloads and summaries not yet dropped",
            drop_counter.alive(),
            needed,
        )
    }

    fn audit(&mut self, open: Open) -> Result<()> {
        self.refused_writes()?;
        // Where this leaves tokens out, so has the checker's audit, and its verdict says so.
        let affordable = audit_budget(self.requests) / self.ledger.now.counts.handles.max(1);
        let stride = self.tokens.len().div_ceil(affordable as usize).max(1);
        let held = self.tokens.iter().step_by(stride).map(|(token, _)| Some(token));
        for token in [None].into_iter().chain(held) {
            let (view, model) = self.at(token)?;
            model.shape(view)?;
            model.refused_windows(view)?;
            [0, u64::MAX]
                .into_iter()
                .try_for_each(|absent| model.resolve(view, absent).map(drop))?;
        }
        let model = self.ledger.present(self.text);
        if model.is_short() {
            describes(&self.store.view(), &["Log"])?;
            describes(&self.store.view().keep(), &["Snapshot"])?;
            constants::check()?;
        }
        let handles = model.at.counts.handles;
        if handles > LONG_LOG_AFTER && self.store.drop_counter().is_some() {
            long_log::check(self.store.config().policy(), &mut Rng::new(handles, 0))?;
        }
        self.readers.audit(model)?;
        self.store.audit(model)?;
        self.outlive(open).map_err(during("in a snapshot that outlived its log"))
    }

    /// Replays the opening into a second log, to see what is left when that is dropped.
    fn outlive(&self, open: Open) -> Result<()> {
        if self.store.drop_counter().is_none() {
            return Ok(());
        }
        let (mut store, (updates, at)) = (open(self.store.config())?, &self.opening);
        for op in updates {
            store.update(op)??;
        }
        let (snapshot, drop_counter) = (store.view().keep(), store.drop_counter().cloned());
        drop(store);
        Expected { at, ..self.ledger.present(self.text) }.forwards(&*snapshot, 0, u64::MAX)?;
        drop(snapshot);
        agree(
            Class::Invariant,
            "values left when all is dropped",
            drop_counter.map(|all| all.alive()),
            Some(0),
        )
    }
}
