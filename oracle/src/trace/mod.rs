//! Histories, and their form on disk: one protocol request a line.

mod allowance;
mod history;
mod layout;
mod names;
mod read;
mod request;

pub(crate) use crate::words::clip;
pub use allowance::Allowance;
pub use history::History;
pub use read::Trace;
pub(crate) use request::{parse, write_line};
