//! The oracle's own verdicts, its laws and its file format.
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod audits;
mod classifies;
mod clients;
mod keys;
mod laws;
mod reads_traces;

use cascade_oracle::{Design, Subject};

fn design(name: &str) -> Box<dyn Subject> {
    Design::named(name).unwrap().build()
}
