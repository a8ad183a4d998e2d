//! The trait that puts a store under test.

pub(crate) mod driver;
pub(crate) mod engine;
pub(crate) mod features;
pub(crate) mod folder;
pub(crate) mod held;
pub(crate) mod key_store;
pub(crate) mod machine;
pub(crate) mod threads;

use crate::{Class, Features, Limits, Machine, Op, Payload, Record, Reply, Settings, Stats};
use std::fmt;
use std::path::Path;

/// What a subject's methods return.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A subject's refusal or failure. `?` converts any standard error into one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub(crate) class: Class,
    pub(crate) message: String,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Failure,
    Conflict,
    Cancelled,
    /// The process was ended by a signal, and did not choose to exit.
    Signal,
}

impl Error {
    /// An error that says why.
    pub fn new(why: impl fmt::Display) -> Self {
        Self::of(Class::Error, why)
    }

    /// The store rolled the transaction back, because of another client's. With no other client at
    /// work, that is a finding.
    pub fn conflict(why: impl fmt::Display) -> Self {
        Self { cause: Cause::Conflict, ..Self::new(why) }
    }

    /// A failure of a class other than [`Class::Error`].
    #[doc(hidden)]
    pub fn of(class: Class, why: impl fmt::Display) -> Self {
        Self { class, message: why.to_string(), cause: Cause::Failure }
    }

    /// The end of a wait for a reply that the caller no longer wants.
    pub(crate) fn cancelled() -> Self {
        let hang = Self::of(Class::Hang, "no reply by the time the run was cancelled");
        Self { cause: Cause::Cancelled, ..hang }
    }

    /// The end of a process, which may have been `by_signal`.
    pub(crate) fn ended(why: impl fmt::Display, by_signal: bool) -> Self {
        let cause = if by_signal { Cause::Signal } else { Cause::Failure };
        Self { cause, ..Self::of(Class::Crash, why) }
    }

    /// Whether the process chose to exit.
    pub(crate) fn is_an_exit(&self) -> bool {
        self.class == Class::Crash && self.cause != Cause::Signal
    }

    /// Whether it is a [`conflict`](Self::conflict).
    pub fn is_conflict(&self) -> bool {
        self.cause == Cause::Conflict
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cause == Cause::Cancelled
    }

    pub(crate) fn undeclared<T>(feature: &str) -> Result<T> {
        Err(Self::new(format_args!("this subject does not have the feature `{feature}`")))
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A subject's size in the paper's abstract units.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Footprint {
    /// The sum of the materialised records' costs.
    pub working_set: u64,
    /// Entries in the index.
    pub pieces: u64,
    /// The working set, plus one for each piece and each folded handle, where the design has them.
    pub total: u64,
    /// The length of each run, for designs that coalesce them.
    pub runs: Vec<u64>,
}

impl From<Stats> for Footprint {
    /// That of a design which keeps a summary of each folded record, without its runs' lengths.
    fn from(Stats { handles, live, fragmentation: pieces, working_set, .. }: Stats) -> Self {
        let total = working_set.saturating_add(pieces).saturating_add(handles.saturating_sub(live));
        Self { working_set, pieces, total, runs: Vec::new() }
    }
}

/// A store of handles under test. For one of keys, see [`Engine`](crate::Engine).
///
/// Four methods are required. Add others as you declare their [`Features`]. A `token` of `None`
/// means now, and the caller numbers tokens and cursors ([`Held`](crate::Held) keeps track).
///
/// ```
/// use cascade_oracle::{Features, History, Op, Payload, Record, Result, Settings, Subject, check};
///
/// #[derive(Default)]
/// struct Table(Vec<Record>);
///
/// impl Subject for Table {
///     fn open(&mut self, _: Settings) -> Result<Features> {
///         self.0.clear();
///         Ok(Features::empty())
///     }
///     fn append(&mut self, payload: &Payload, _cost: u32, _refs: &[u64]) -> Result<u64> {
///         let handle = self.0.len() as u64 + 1;
///         self.0.push(Record::new(handle, 0, payload.clone()));
///         Ok(handle)
///     }
///     fn supersede(&mut self, handle: u64, payload: &Payload, _cost: u32) -> Result<u64> {
///         let record = &mut self.0[handle as usize - 1];
///         *record = Record::new(handle, record.version + 1, payload.clone());
///         Ok(record.version)
///     }
///     fn resolve(&mut self, handle: u64, _token: Option<u64>) -> Result<Option<Record>> {
///         Ok(self.0.get((handle as usize).wrapping_sub(1)).cloned())
///     }
/// }
///
/// let history = History::new(Settings::default(), vec![Op::append("a"), Op::supersede(1, "b")]);
/// assert!(check(&mut Table::default(), &history).is_clean());
/// ```
#[allow(unused_variables, clippy::missing_errors_doc)]
pub trait Subject {
    /// Starts a new, empty log, dropping any earlier one with its tokens and cursors.
    fn open(&mut self, settings: Settings) -> Result<Features>;

    /// Adds a record at version 0 and returns its handle. Handles count from 1.
    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64>;

    /// Writes a record's next version and returns it.
    fn supersede(&mut self, handle: u64, payload: &Payload, cost: u32) -> Result<u64>;

    /// The record, or `None` if it does not exist at that instant.
    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>>;

    /// Moves data down the tiers: 0 is a flush, 1 a minor compaction and 2 a major one.
    fn fold(&mut self, level: u8) -> Result<()> {
        Ok(())
    }

    /// Keeps this instant readable under `token`.
    fn snapshot(&mut self, token: u64) -> Result<()> {
        Error::undeclared("snapshot")
    }

    /// Lets go of a token. Cursors opened at it go on working.
    fn release(&mut self, token: u64) -> Result<()> {
        Error::undeclared("snapshot")
    }

    /// The records in `from..=to`, in order. The bounds may pass either end, or be backwards.
    fn range(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Vec<Record>> {
        Error::undeclared("range")
    }

    /// Opens a cursor over `from..=to`, at the token's instant or else at this one.
    fn scan(&mut self, cursor: u64, from: u64, to: u64, token: Option<u64>) -> Result<()> {
        Error::undeclared("cursor")
    }

    /// A cursor's next `count` records, or fewer at its end.
    fn next(&mut self, cursor: u64, count: u64) -> Result<Vec<Record>> {
        Error::undeclared("cursor")
    }

    /// Lets go of a cursor.
    fn close(&mut self, cursor: u64) -> Result<()> {
        Error::undeclared("cursor")
    }

    /// Distinct records of one instant, related to `handle`, that cost at most `budget` in all.
    /// It is not empty if `handle` alone would fit.
    fn window(&mut self, handle: u64, budget: u64, token: Option<u64>) -> Result<Vec<Record>> {
        Error::undeclared("window")
    }

    /// Restarts cleanly, keeping every record and dropping tokens and cursors.
    fn reopen(&mut self) -> Result<()> {
        Error::undeclared("reopen")
    }

    /// The current sizes.
    fn stats(&mut self) -> Result<Stats> {
        Error::undeclared("stats")
    }

    /// Checks the store's own invariants. The checker calls this at the end of each history.
    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    /// Makes the writes so far durable. [`serve`](crate::serve) calls this before it replies.
    fn commit(&mut self) -> Result<()> {
        Ok(())
    }

    /// The current size, for reports. It may take time in proportion to the log.
    fn footprint(&self) -> Option<Footprint> {
        None
    }

    /// Names the folder for the files of each later [`open`](Self::open), which takes up whatever
    /// is there. A subject that has files and is told of no folder finds an empty one.
    fn locate(&mut self, folder: &Path) {}

    /// The machine under it, if that can be made to fail. Without one, a history's faults are
    /// skipped.
    #[doc(hidden)]
    fn machine(&mut self) -> Option<&mut dyn Machine> {
        None
    }

    /// How long keys and values may be, once it is open and if it has keys.
    fn limits(&self) -> Limits {
        Limits::default()
    }

    /// The options that it drew from the seed when it was opened, in words to go with a failure.
    fn options(&self) -> String {
        String::new()
    }

    /// Announces the operations that [`apply`](Self::apply) will get next, so that a subject at
    /// the far end of a pipe can send them all at once. An `open` may cut the list short.
    fn pipeline(&mut self, upcoming: &mut dyn Iterator<Item = &Op>) {}

    /// What a built-in subject offers the executor beyond requests. It is asked after `open`.
    #[doc(hidden)]
    fn extras(&mut self) -> driver::Extras {
        driver::Extras::default()
    }

    /// Makes the read that `op` asks for, but builds no reply and moves no cursor, so that the read
    /// alone can be timed. Returns `None` if it does not make that kind, or cannot.
    #[doc(hidden)]
    fn bare_read(&self, op: &Op) -> Option<()> {
        None
    }

    /// Its clients' threads, if it has any.
    #[doc(hidden)]
    fn threads(&mut self) -> Option<&mut dyn threads::Threads> {
        None
    }

    /// Chooses the client that makes the requests from now on, which is 0 at first and after each
    /// `open` or `reopen`. Returns `false`, and does nothing, if the subject ignores clients.
    #[doc(hidden)]
    fn select_client(&mut self, client: u64) -> bool {
        false
    }

    /// Calls the method that `op` names.
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let done = |()| Reply::Done;
        match *op {
            Op::Open(settings) => self.open(settings).map(Reply::Features),
            Op::Append { ref payload, cost, ref refs } => {
                self.append(payload, cost, refs).map(Reply::Handle)
            }
            Op::Supersede { handle, ref payload, cost } => {
                self.supersede(handle, payload, cost).map(Reply::Version)
            }
            Op::Resolve { handle, token } => self.resolve(handle, token).map(Reply::Record),
            Op::Fold { level } => self.fold(level).map(done),
            Op::Snapshot { token } => self.snapshot(token).map(done),
            Op::Release { token } => self.release(token).map(done),
            Op::Range { from, to, token } => self.range(from, to, token).map(Reply::Records),
            Op::Scan { cursor, from, to, token } => self.scan(cursor, from, to, token).map(done),
            Op::Next { cursor, count } => self.next(cursor, count).map(Reply::Records),
            Op::Close { cursor } => self.close(cursor).map(done),
            Op::Window { handle, budget, token } => {
                self.window(handle, budget, token).map(Reply::Records)
            }
            Op::Reopen => self.reopen().map(done),
            Op::Stats => self.stats().map(Reply::Stats),
            Op::Sync => self.commit().map(done),
            Op::Check => self.check().map(done),
            Op::Upgrade => Err(Error::new("this subject has no earlier version")),
            Op::Fault(_) | Op::Recover(_) => Err(Error::new("a fault is the harness's to inject")),
            _ => Error::undeclared("keys"),
        }
    }
}
