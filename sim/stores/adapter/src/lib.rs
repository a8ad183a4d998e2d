//! What the adapters share. Implement [`Engine`] for a key-value store, and call [`serve`].

mod handles;
mod options;

pub use cascade_oracle::{Bytes, Cursor, Engine, Error, Features, Limits, Move, Result};
pub use cascade_oracle::{Row, Selection};
use cascade_oracle::{Settings, Subject};
pub use options::Options;
use std::io;
use std::path::Path;
use std::process::ExitCode;

/// A key and its new value, or `None` to delete it.
pub type Write = (Bytes, Option<Bytes>);

/// The default limits, but with keys of up to 4 KiB.
pub fn long_keys() -> Limits {
    Limits::new(1..=4096, 0..=100_000)
}

const USAGE: &str = "\
Run this under `cascade verify --exec` or `cascade crash --exec`, with any of:
  --durable    sync every write, and declare `durable`, if the store can
  --threads    give each client a thread, if the store can
  --checksums  turn on any check for damage that the store leaves off by default
or else with:
  --handles    serve handles in place of keys";

type Open<E> = fn(&Path, Options) -> Result<E>;
type Opener<E> = Box<dyn FnMut(&Path, Settings) -> Result<E>>;

/// Answers the protocol on standard input and output, as the command line asks. `open` opens the
/// store in a folder, with whatever an earlier one left there.
pub fn serve<E: Engine>(open: Open<E>) -> ExitCode {
    serve_as(open, |_| None)
}

/// As [`serve`], for a store whose connections can be given threads.
pub fn serve_shared<E: Engine + Send>(open: Open<E>) -> ExitCode {
    serve_as(open, |open| Some(E::threaded(open)))
}

fn serve_as<E: Engine>(
    open: Open<E>,
    threaded: fn(Opener<E>) -> Option<Box<dyn Subject>>,
) -> ExitCode {
    let flags = Vec::from_iter(std::env::args_os().skip(1));
    let has = |name| flags.iter().any(|flag| flag == name);
    let chosen @ [durable, threads, checksums] = ["--durable", "--threads", "--checksums"].map(has);
    let keys: Opener<E> = Box::new(move |folder, settings| {
        let options =
            Options { durable, threads, checksums, ..Options::drawn(settings.seed, None) };
        let engine = open(folder, options)?;
        if durable && !engine.features().contains(Features::DURABLE) {
            return Err(Error::new("this store cannot sync every write; leave out --durable"));
        }
        Ok(engine)
    });
    let subject = match flags.len() - chosen.iter().filter(|given| **given).count() {
        0 if threads => threaded(keys),
        0 => Some(E::subject(keys)),
        _ if flags == ["--handles"] => Some(handles::over(E::subject(move |folder, sizes| {
            let draw = |seed| Options::drawn(seed, Some((sizes.capacity, sizes.block)));
            open(folder, draw(draw(0).memtable + draw(0).table))
        }))),
        _ => None,
    };
    let Some(mut subject) = subject else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    let served = cascade_oracle::serve_with_threads(&mut *subject, io::stdin(), io::stdout());
    served.inspect_err(|why| eprintln!("{why}")).map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}

/// What these stores promise of a crash, given whether every write is synced.
pub fn promises(durable: bool) -> Features {
    Features::PATH | Features::ORDERED | if durable { Features::DURABLE } else { Features::empty() }
}

/// Copies a row out of a store's own types.
pub fn row((key, value): (impl AsRef<[u8]>, impl AsRef<[u8]>)) -> Row {
    (key.as_ref().into(), value.as_ref().into())
}

/// Takes the open transaction, to end it.
pub fn take_open<T>(transaction: &mut Option<T>) -> Result<T> {
    transaction.take().ok_or_else(|| Error::new("no transaction is open"))
}

/// Gives the bounds `from` and `to` to a store's cursor that has none. It never skips a row: it
/// only starts at one bound, and stops on passing the one that it is moving towards.
pub fn within<F: FnMut(&Move) -> Result<Option<Row>>>(
    selection: &Selection,
    mut step: F,
) -> impl FnMut(&Move) -> Result<Option<Row>> + use<F> {
    let (from, to) = (selection.from.clone(), selection.to.clone());
    let seek = |key: &Bytes| Move::Seek { key: key.clone() };
    move |asked| {
        let row = match (asked, &from, &to) {
            (Move::First, Some(from), _) => step(&seek(from))?,
            (Move::Seek { key }, Some(from), _) if key < from => step(&seek(from))?,
            (Move::Last, _, Some(to)) => match step(&seek(to))? {
                Some(_) => step(&Move::Prev)?,
                None => step(&Move::Last)?,
            },
            _ => step(asked)?,
        };
        Ok(row.filter(|(key, _)| match asked {
            Move::Last | Move::Prev => from.as_ref().is_none_or(|from| key >= from),
            _ => to.as_ref().is_none_or(|to| key < to),
        }))
    }
}
