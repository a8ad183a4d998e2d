//! Histories, and their form on disk: one protocol request a line.

mod allowance;
mod layout;
pub(crate) mod lines;
mod names;
mod ranks;
mod read;
pub(crate) mod recorded;
mod request;

pub use allowance::Allowance;
pub use read::Trace;
pub(crate) use request::{parse, write_line};
