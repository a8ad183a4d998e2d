//! Puts a broken rule into words.

mod alone;
pub(super) mod core;
mod cycle;
mod name;
pub(super) mod recovery;
mod table;
pub(super) mod witness;

use super::rule::Rule;
use super::transaction::{Life, Transaction};
use crate::{Class, Isolation};
use cycle::{Edge, Reason};

/// One thing that is wrong with a history. Calls are named by their positions in it.
pub(crate) struct Violation {
    pub(crate) class: Class,
    /// Its usual name, if its class is `Isolation` or `Linearizability`.
    pub(crate) anomaly: Option<&'static str>,
    pub(crate) expected: String,
    pub(crate) got: String,
    /// The reads and writes to blame, and those with the other calls that frame them.
    pub(crate) cited: Vec<u32>,
    pub(crate) involved: Vec<u32>,
    /// Pairs of calls, with why the first one's transaction must come before the second's.
    pub(crate) cycle: Vec<([u32; 2], String)>,
}

impl Violation {
    fn new(class: Class, expected: impl ToString, got: impl ToString) -> Self {
        let (expected, got, (cited, involved, cycle)) =
            (expected.to_string(), got.to_string(), Default::default());
        Self { class, anomaly: None, expected, got, cited, involved, cycle }
    }

    /// One of isolation, or of linearizability if it takes no transaction.
    fn named(
        life: &Life<'_>,
        all_lone: bool,
        anomaly: &'static str,
        sentence: impl ToString,
    ) -> Self {
        let expected = match life.terms.level() {
            _ if all_lone => "requests outside transactions to be linearizable",
            Isolation::ReadCommitted => "read committed",
            Isolation::Snapshot => "snapshot isolation",
            Isolation::Serializable => "serializable transactions",
        };
        let class = if all_lone { Class::Linearizability } else { Class::Isolation };
        Self { anomaly: Some(anomaly), ..Self::new(class, expected, sentence) }
    }

    /// Blames these `calls` of `one`.
    fn citing(mut self, one: &Transaction, calls: impl IntoIterator<Item = u32>) -> Self {
        self.cited.extend(calls);
        self.involved.extend([one.calls[0], one.last_call()].iter().chain(&self.cited));
        self
    }

    fn citing_all(self, core: &[Transaction]) -> Self {
        core.iter().fold(self, |violation, one| {
            let writes = one.effects().iter().map(|write| write.call);
            violation.citing(one, one.reads.iter().map(|read| read.call).chain(writes))
        })
    }
}

/// What `core`, which is part of `all`, shows.
pub(super) fn violation(
    life: &Life<'_>,
    rule: Rule,
    core: &[Transaction],
    all: &[Transaction],
) -> Violation {
    let is_committed = matches!(rule, Rule::ReadCommitted | Rule::Linearizable);
    if let Some(dirty) = is_committed.then(|| Violation::of_dirty_delete(life, core, all)).flatten()
    {
        return dirty;
    }
    let cycle = cycle::find(life, rule, core);
    let (anomaly, sentence) = name::of(life, rule, core, &cycle);
    let mut violation =
        Violation::named(life, core.iter().all(|one| one.is_lone), anomaly, sentence)
            .citing_all(core);
    violation.involved.extend(cycle.iter().flat_map(|edge| edge.calls));
    violation.cycle = cycle.iter().map(|edge| (edge.calls, reason(life, edge))).collect();
    violation
}

/// A call's number, for people.
fn step(life: &Life<'_>, call: u32) -> usize {
    life.call(call).step + 1
}

fn reason(life: &Life<'_>, edge: &Edge) -> String {
    let [first, second] = edge.calls.map(|call| step(life, call));
    let key = edge.key.map(|key| life.versions.name(key).to_string()).unwrap_or_default();
    match edge.reason {
        Reason::Seen => format!("{first} wrote {key}, and {second} saw that"),
        Reason::Missed => format!("{first} read {key}, and missed the write at {second}"),
        Reason::Overwritten => format!("{first} wrote {key}, and {second} wrote over it"),
        Reason::Earlier => format!("{first} was answered before {second} was sent"),
        Reason::Snapshot => format!("{first} had its snapshot before {second} was sent"),
    }
}
