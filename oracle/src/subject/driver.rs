//! The trait for subjects that take whole requests, as wrappers and other processes do.

pub use super::threads::{Answered, Sink, Threads};
use super::{Error, Footprint, Result, Subject};
use crate::judge::Judge;
use crate::{Features, Limits, Machine, Op, Payload, Record, Reply, Settings, Stats};
use std::path::Path;
use std::sync::Arc;

/// Applies requests to a store. Every `Driver` is a [`Subject`], whose methods for single requests
/// all come here. The optional methods mean what their namesakes there do.
#[allow(unused_variables, missing_docs, clippy::missing_errors_doc)]
pub trait Driver {
    /// Answers any request, `open` included.
    fn apply(&mut self, op: &Op) -> Result<Reply>;

    fn check(&mut self) -> Result<()> {
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        Ok(())
    }

    fn footprint(&self) -> Option<Footprint> {
        None
    }

    fn bare_read(&self, op: &Op) -> Option<()> {
        None
    }

    fn locate(&mut self, folder: &Path) {}

    fn machine(&mut self) -> Option<&mut dyn Machine> {
        None
    }

    fn limits(&self) -> Limits {
        Limits::default()
    }

    fn options(&self) -> String {
        String::new()
    }

    fn pipeline(&mut self, upcoming: &mut dyn Iterator<Item = &Op>) {}

    fn select_client(&mut self, client: u64) -> bool {
        false
    }

    fn threads(&mut self) -> Option<&mut dyn Threads> {
        None
    }

    fn extras(&mut self) -> Extras {
        Extras::default()
    }
}

/// Answers a `range` or a `resolve` from the latest publication, and says of which instant that is.
pub(crate) type Read = Arc<dyn Fn(&Op) -> Result<(u64, Reply)> + Send + Sync>;

/// Answers a request that a [`Read`] gets, by `range` or by `point`.
pub(crate) fn read(
    op: &Op,
    range: impl FnOnce(u64, u64) -> Result<Vec<Record>>,
    point: impl FnOnce(u64) -> Result<Option<Record>>,
) -> Result<Reply> {
    match *op {
        Op::Range { from, to, .. } => range(from, to).map(Reply::Records),
        Op::Resolve { handle, .. } => point(handle).map(Reply::Record),
        _ => Error::undeclared(op.name()),
    }
}

/// What a built-in subject offers the executor beyond requests.
#[derive(Default)]
#[allow(missing_debug_implementations)]
pub struct Extras {
    /// A judge of its own, for promises that other stores do not make.
    pub(crate) judge: Option<Box<dyn Judge>>,
    /// A way to read it from other threads, and how many should.
    pub(crate) readers: Option<(Read, usize)>,
    /// Whether it can be told of further requests while earlier ones are still unanswered.
    pub(crate) streams: bool,
}

/// Implements each method by making a request, and unwrapping the kind of reply that it names.
macro_rules! requests {
    ($($name:ident($($arg:ident: $type:ty),*) = $op:expr;)+) => {$(
        fn $name(&mut self, $($arg: $type),*) -> Result<()> {
            Driver::apply(self, &$op).map(drop)
        }
    )+};
    ($($name:ident($($arg:ident: $type:ty),*) -> $reply:ident($out:ty) = $op:expr;)+) => {$(
        fn $name(&mut self, $($arg: $type),*) -> Result<$out> {
            match Driver::apply(self, &$op)? {
                Reply::$reply(answer) => Ok(answer),
                other => Err(Error::new(format_args!("unexpected reply {other:?}"))),
            }
        }
    )+};
}

/// Implements each method by its namesake in `Driver`.
macro_rules! forward {
    ($($name:ident(self: $this:ty $(, $arg:ident: $type:ty)*) -> $out:ty;)+) => {$(
        fn $name(self: $this $(, $arg: $type)*) -> $out {
            Driver::$name(self $(, $arg)*)
        }
    )+};
}

impl<D: Driver> Subject for D {
    requests! {
        open(settings: Settings) -> Features(Features) = Op::Open(settings);
        append(payload: &Payload, cost: u32, refs: &[u64]) -> Handle(u64) =
            Op::Append { payload: payload.clone(), cost, refs: refs.to_vec() };
        supersede(handle: u64, payload: &Payload, cost: u32) -> Version(u64) =
            Op::Supersede { handle, payload: payload.clone(), cost };
        resolve(handle: u64, token: Option<u64>) -> Record(Option<Record>) =
            Op::Resolve { handle, token };
        range(from: u64, to: u64, token: Option<u64>) -> Records(Vec<Record>) =
            Op::Range { from, to, token };
        next(cursor: u64, count: u64) -> Records(Vec<Record>) = Op::Next { cursor, count };
        window(handle: u64, budget: u64, token: Option<u64>) -> Records(Vec<Record>) =
            Op::Window { handle, budget, token };
        stats() -> Stats(Stats) = Op::Stats;
    }

    requests! {
        fold(level: u8) = Op::Fold { level };
        snapshot(token: u64) = Op::Snapshot { token };
        release(token: u64) = Op::Release { token };
        scan(cursor: u64, from: u64, to: u64, token: Option<u64>) =
            Op::Scan { cursor, from, to, token };
        close(cursor: u64) = Op::Close { cursor };
        reopen() = Op::Reopen;
    }

    forward! {
        apply(self: &mut Self, op: &Op) -> Result<Reply>;
        check(self: &mut Self) -> Result<()>;
        commit(self: &mut Self) -> Result<()>;
        footprint(self: &Self) -> Option<Footprint>;
        bare_read(self: &Self, op: &Op) -> Option<()>;
        locate(self: &mut Self, folder: &Path) -> ();
        machine(self: &mut Self) -> Option<&mut dyn Machine>;
        limits(self: &Self) -> Limits;
        options(self: &Self) -> String;
        extras(self: &mut Self) -> Extras;
        threads(self: &mut Self) -> Option<&mut dyn Threads>;
        pipeline(self: &mut Self, upcoming: &mut dyn Iterator<Item = &Op>) -> ();
        select_client(self: &mut Self, client: u64) -> bool;
    }
}
