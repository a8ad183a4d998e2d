//! The disk tier under the harness, and through the command.
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod campaigns;
#[cfg(unix)]
mod killed;
mod served;

const CASCADE: &str = env!("CARGO_BIN_EXE_cascade");
