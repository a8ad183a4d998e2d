//! What the adapters share. Implement [`Engine`] for a key-value store, and call [`serve`].
//!
//! [`Store`] is the smaller trait for a store that is tested through handles alone.

mod handles;
mod keys;

pub use cascade_oracle::{Bytes, Error, Features, Limits, Move, Result, Row, Selection};
pub use handles::{Key, Rows, Store, Tuning, main};
pub use keys::{Cursor, Engine, Options, Write, row, within};
use std::io;
use std::process::ExitCode;

const USAGE: &str = "\
Run this under `cascade verify --exec` or `cascade crash --exec`, with at most one of:
  --durable  sync every write, and declare `durable`, if the store can
  --handles  serve handles in place of keys, if the store has snapshots and cursors";

/// Answers the protocol on standard input and output, as the command line asks.
pub fn serve<E: Engine + 'static>() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let has = |features| E::features().contains(features);
    let keys = |durable| {
        cascade_oracle::serve(&mut keys::subject::<E>(durable), io::stdin(), io::stdout())
    };
    let served = match &arguments[..] {
        [] => keys(has(Features::DURABLE) && !has(Features::SYNC)),
        [flag] if flag == "--durable" && has(Features::DURABLE) => keys(true),
        [flag] if flag == "--handles" && has(Features::SNAPSHOT | Features::CURSOR) => {
            main::<handles::OverEngine<E>>()
        }
        _ => Err(io::Error::other(USAGE)),
    };
    served.inspect_err(|why| eprintln!("{why}")).map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}
