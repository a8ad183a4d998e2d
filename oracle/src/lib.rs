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

mod canary;
mod check;
mod designs;
mod draws;
mod explain;
mod fault;
mod features;
mod folder;
pub mod fuzz;
mod held;
mod keys;
mod model;
mod op;
mod payload;
mod protocol;
mod reached;
mod reply;
mod strata;
mod subject;
mod text;
mod threads;
mod trace;
mod verdict;
mod words;

pub use canary::Canary;
pub use check::{Checker, CrashCounts, Exchange, Health, Machine, Rehearsal, Skip, check};
pub use designs::{Design, Disk, Form, Lockstep, RangeBy, Treap, hash_spine_with_ranges};
pub use fault::{CallKind, Fault, FaultKind, Persistence, Recovery};
pub use features::Features;
pub use folder::Folder;
pub use held::Held;
pub use keys::bytes::{Bytes, Limits, Row};
pub use keys::selection::{Move, Selection};
pub use keys::store::{KeyStore, Keyed};
pub use op::{Op, Settings};
pub use payload::Payload;
#[cfg(fuzzing)]
pub use protocol::decode_as_every_reply;
pub use protocol::{Command, Process, serve, serve_in_batches};
pub use reached::{Effect, Situations};
pub use reply::{Body, Record, Reply, Stats};
pub use subject::{Error, Footprint, Result, Subject};
pub use text::{InputError, read_text};
pub use threads::{Publisher, check_threads};
pub use trace::{Allowance, History, Trace};
pub use verdict::{Anomalies, Class, Finding, Verdict};
pub use words::nearest;

/// Scrambles a word (the finaliser of SplitMix64), the same way on every machine.
fn scramble(word: u64) -> u64 {
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}
