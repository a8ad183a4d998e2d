//! What "correct" means for a store: one of handles that folds old records into colder tiers, or
//! one of keys and values.
//!
//! A [`History`] of [`Op`]s runs against a [`Subject`] and an independent model side by side, and
//! [`check`] judges every answer. Seeded campaigns, fuzzing, replay and shrinking all come down
//! to that one call.
//!
//! ```
//! use cascade_oracle::{Design, History, Op, Settings, check};
//!
//! let ops = ["a", "b", "c"].map(Op::append).to_vec();
//! let history = History::new(Settings::new(1, 1), ops);
//!
//! assert!(check(&mut *Design::named("cascade").unwrap().build(), &history).is_clean());
//!
//! // The obvious tiered design has already lost the first record.
//! let verdict = check(&mut *Design::named("naive-tier").unwrap().build(), &history);
//! assert_eq!(verdict.anomalies.dangling, 1);
//! ```

mod coverage;
mod execute;
pub mod fuzz;
mod history;
mod isolation;
mod judge;
mod log_check;
mod model;
mod protocol;
mod subject;
mod subjects;
mod trace;
mod util;

pub use execute::{Checker, Exchange, check};
pub use history::History;
pub use history::bytes::{Bytes, Row};
pub use history::claimed_bounds::ClaimedBounds;
pub use history::fault::{CallKind, Fault, FaultKind, Persistence, Recovery};
pub use history::file_name::FileName;
pub use history::level::Isolation;
pub use history::limits::Limits;
pub use history::op::Op;
pub use history::payload::Payload;
pub use history::reply::{Body, Record, Reply, Stats};
pub use history::selection::{Move, Selection};
pub use history::settings::Settings;
pub use history::skip::Skip;
pub use judge::verdict::{Anomalies, Class, Finding, Verdict};
pub use log_check::Form;
#[cfg(fuzzing)]
pub use protocol::decode_as_every_reply;
pub use protocol::{serve, serve_in_batches, serve_with_threads};
pub use subject::engine::{Cursor, Engine};
pub use subject::features::Features;
pub use subject::held::Held;
pub use subject::key_store::{KeyStore, Keyed};
pub use subject::machine::CrashCounts;
pub use subject::{Error, Footprint, Result, Subject};
pub use subjects::Design;
pub use subjects::canary::Canary;
pub use trace::lines::InputError;

// What `cascade-sim` needs of this crate, and a store's author does not.
#[doc(hidden)]
pub use {
    coverage::{Effect, Situations},
    execute::Rehearsal,
    history::fault::Strike,
    isolation::{ClientCounts, Witness},
    protocol::{Command, Process, Requests},
    subject::folder::Folder,
    subject::machine::{Damage, Health, Machine},
    subjects::published::{Publisher, check_threads},
    subjects::{Disk, Lockstep, RangeBy, Treap, hash_spine_with_ranges},
    trace::{Allowance, Trace, lines::read_text, recorded::Recorded},
    util::words::nearest,
};

use util::random::scramble;

/// Kept out of the crate's root, where a glob import would make `Subject`'s methods ambiguous.
#[doc(hidden)]
pub mod driver {
    pub use crate::subject::driver::{Answered, Driver, Sink, Threads};
}
