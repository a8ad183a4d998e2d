//! What the checker concludes about one history.

use crate::{Bytes, ClientCounts, CrashCounts, Features, Limits, Op, Skip, Strike, Witness};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::AddAssign;
use std::sync::Arc;

/// A way to fail. The first four are the anomalies, judged at the instant τ that a read names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Class {
    /// Nothing, for a handle or key that exists at τ.
    Dangling,
    /// A version or value older than the one at τ, or a deleted key.
    Stale,
    /// Another handle, a version never written, wrong content, a repeat, disorder or a stray; a
    /// write that was rolled back; or a wrong handle or version from a write.
    Corrupt,
    /// A version, handle or value from after τ, or a window or scan that no one instant explains.
    Skewed,
    /// The subject panicked.
    Panic,
    /// Its process ended.
    Crash,
    /// It did not answer in time.
    Hang,
    /// It wrote something that is not a reply.
    Protocol,
    /// It refused a valid request.
    Error,
    /// It accepted an invalid write, though it declares that it refuses them.
    Accepted,
    /// More than *C* + *B* records were live, or they cost more than so many could.
    WorkingSet,
    /// The index had more pieces than its policy allows.
    Fragmentation,
    /// Folds made more splices than the paper allows.
    Splices,
    /// A window cost more than its budget.
    WindowBudget,
    /// Its own invariants failed, or its statistics contradict the history or its twin's.
    Invariant,
    /// Transactions broke the store's [level](crate::Isolation).
    Isolation,
    /// No order of the requests outside transactions explains their replies.
    Linearizability,
}

impl Class {
    /// Whether this is one of the four wrong answers, and not some other failure.
    pub fn is_anomaly(self) -> bool {
        self <= Self::Skewed
    }

    /// Whether it is that no order of several clients' calls explains their replies.
    pub fn is_of_order(self) -> bool {
        matches!(self, Self::Isolation | Self::Linearizability)
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// Wrong answers by class. A reply counts once, however many of its records are wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub struct Anomalies {
    pub dangling: u64,
    pub stale: u64,
    pub corrupt: u64,
    pub skewed: u64,
}

impl Anomalies {
    /// All four together.
    pub fn total(&self) -> u64 {
        self.dangling + self.stale + self.corrupt + self.skewed
    }

    /// Adds one of `class`, if that is an anomaly.
    pub fn count(&mut self, class: Class) {
        match class {
            Class::Dangling => self.dangling += 1,
            Class::Stale => self.stale += 1,
            Class::Corrupt => self.corrupt += 1,
            Class::Skewed => self.skewed += 1,
            _ => {}
        }
    }
}

impl AddAssign for Anomalies {
    fn add_assign(&mut self, other: Self) {
        self.dangling += other.dangling;
        self.stale += other.stale;
        self.corrupt += other.corrupt;
        self.skewed += other.skewed;
    }
}

/// One failure, with enough to explain it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// How it failed.
    pub class: Class,
    /// For a failure of isolation or linearizability, its usual name, such as `write-skew`.
    pub anomaly: Option<&'static str>,
    /// How many of the history's operations came before `request`: all, if the audit made it.
    pub after: usize,
    /// If the audit had reopened the store: that reopen, and its requests from there to `request`.
    #[doc(hidden)]
    pub prelude: Vec<Op>,
    /// The request that showed it.
    pub request: Op,
    /// The handle concerned, if there is one.
    pub handle: Option<u64>,
    /// The key concerned, if there is one.
    pub key: Option<Bytes>,
    /// The right answer, in words.
    pub expected: String,
    /// The subject's, in words.
    pub got: String,
    /// Earlier calls that are part of it: each one's step, counted from 1, and its part in words.
    pub cited: Vec<(usize, &'static str)>,
    /// The last fault before it, unless the store had recovered from that.
    #[doc(hidden)]
    pub strike: Option<Strike>,
    /// With several clients, the calls that show it.
    #[doc(hidden)]
    pub witness: Option<Arc<Witness>>,
    /// As [`Verdict::is_timed`].
    pub is_timed: bool,
    /// The [options](crate::Subject::options) that the store had named, if any.
    pub options: String,
    /// What the subject declared, which decides what it was sent.
    pub(crate) terms: (Features, Limits),
}

impl Finding {
    /// What like failures have in common: the class, and the anomaly's name or, for a wrong answer,
    /// the kind of request.
    pub fn kind(&self) -> (Class, &'static str) {
        let read = self.witness.as_ref().and_then(|witness| witness.read);
        kind(self.class, self.anomaly, read.unwrap_or(self.request.name()))
    }
}

pub(crate) fn kind(
    class: Class,
    anomaly: Option<&'static str>,
    request: &'static str,
) -> (Class, &'static str) {
    (class, anomaly.unwrap_or(if class.is_anomaly() { request } else { "" }))
}

/// The result of checking one history.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// What the subject declared.
    pub features: Features,
    /// The limits that it declared.
    pub limits: Limits,
    /// The [options](crate::Subject::options) that it last named, if any.
    pub options: String,
    /// Whether a later version took over from an earlier one.
    pub upgraded: bool,
    /// The history's operations that were sent. The audit's reads are not among them.
    pub operations: u64,
    /// Those that were not.
    pub skipped: u64,
    /// The first thousand of those, each with its index in the history and the reason.
    pub skips: Vec<(usize, Skip)>,
    /// The features that some request needed and was answered for, the audit's included.
    pub used: Features,
    /// Whether the audit read only a sample: at each of very many tokens and cursors, or of very
    /// many keys by single reads.
    pub audit_sampled: bool,
    /// Answers compared with the model, the audit's included. Each record of a reply is one.
    pub checks: u64,
    /// Reads that other threads made beside the writer, and that were judged too. Their number is
    /// a matter of timing, so they are not among the checks or in the fingerprint.
    pub concurrent_reads: u64,
    /// The wrong answers.
    pub anomalies: Anomalies,
    /// The first finding of each [kind](Finding::kind), in order.
    pub findings: Vec<Finding>,
    /// A hash of what was written and what was answered.
    pub fingerprint: u64,
    /// Whether the check was told to stop before it had finished.
    pub interrupted: bool,
    /// The crashes that the subject was put through.
    pub crashes: CrashCounts,
    /// For a history with crashes, the same as it turned out: only the requests that were sent and
    /// the faults that struck, each just before the request that it struck.
    pub as_run: Option<Vec<Op>>,
    /// The indexes in the history of the faults that waited for a file call which never came.
    pub missed: Vec<usize>,
    /// Why there is no verdict: the harness may have caused a failure, and the check then counts as
    /// interrupted, or the search for an order of several clients' calls outgrew its budget.
    pub unjudged: Option<String>,
    /// What several clients did, if the history has them.
    #[doc(hidden)]
    pub clients: ClientCounts,
    /// Whether those had threads, so that the replies and the counts are a matter of timing.
    pub is_timed: bool,
}

impl Verdict {
    /// Whether nothing was found.
    pub fn is_clean(&self) -> bool {
        self.findings.is_empty()
    }
}
