//! Judges what several clients were told, from their calls and times alone.
//!
//! [`judge`] is a function of a recorded history. It knows nothing of how that was made, so one
//! judge serves a campaign, a crash, the log's reader threads and `cascade check`.
//!
//! | Step | Finds |
//! |---|---|
//! | [`assemble`] | Transactions, with what each read and wrote, and replies that are wrong by themselves |
//! | [`sources`] | Reads that no committed write can explain |
//! | [`committed`] | Whether one order of the writes keeps read committed, without a search |
//! | [`search`] | Whether any order explains the reads, for linearizability and the higher levels |
//! | [`recovery`] | Whether what a crash left is what was promised |
//! | [`explain`] | The few reads and writes to blame, their cycle and its name |

mod assemble;
mod chances;
mod committed;
mod explain;
mod recovery;
mod rule;
mod search;
mod sources;
mod spans;
mod stamps;
#[cfg(test)]
mod tests;
mod transaction;
mod versions;

use crate::history::call::Call;
use crate::{CrashCounts, Features, Isolation, Op};
pub use chances::ClientCounts;
pub(crate) use explain::Violation;
pub use explain::witness::Witness;
use rule::Rule;
use search::Answer;
pub(crate) use stamps::narrowed;
use std::borrow::Cow;
use transaction::{Life, Transaction};

/// A longer history gets one violation explained, however many it has.
const MOST_TO_JUDGE_AGAIN: usize = 5000;
/// So many breaches of real time are looked into before the whole history is searched without it.
const CORES_IN_REAL_TIME: usize = 8;

/// What a store is held to.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    pub(crate) features: Features,
    /// The most violations to look for. They are distinct, but may be of one kind.
    pub(crate) wanted: usize,
}

impl Terms {
    pub(crate) fn level(self) -> Isolation {
        Isolation::of(self.features).unwrap_or(Isolation::ReadCommitted)
    }

    fn has_threads(self) -> bool {
        self.features.contains(Features::THREADS)
    }

    /// Whether a list outside a transaction is of one instant.
    fn lists_at_once(self) -> bool {
        !self.has_threads() || self.features.contains(Features::ATOMIC)
    }
}

#[derive(Default)]
pub(crate) struct Judgement {
    /// Each names calls by their positions in the history.
    pub(crate) violations: Vec<Violation>,
    pub(crate) counts: ClientCounts,
    /// Only the counts of promises are filled in.
    pub(crate) crashes: CrashCounts,
    /// Why there is no verdict, if there is none: the call that is the cause, if one is, and words.
    pub(crate) undecided: Option<(Option<usize>, &'static str)>,
}

const OUT_OF_BUDGET: &str = "the search for an order of the calls outgrew its budget; \
    use fewer clients, fewer calls of unknown outcome, or values that do not repeat";

/// Judges `calls`, which are in order of their starts, from the position `from` on. That is 0, or
/// the position of a `recover`, whose reply has the rows that the next life starts with.
pub(crate) fn judge(calls: &[Call<'_>], from: usize, terms: Terms) -> Judgement {
    let mut judgement = Judgement::default();
    let is_crash = |at: &usize| matches!(*calls[*at].request, Op::Recover(_));
    let mut start = from;
    for crash in (from + 1..calls.len()).filter(is_crash).map(Some).chain([None]) {
        let span = start..crash.unwrap_or(calls.len());
        match assemble::life(calls, span, crash, terms) {
            Ok((life, violations)) => judgement.add(life, violations),
            Err(why) => judgement.undecided = Some(why),
        }
        if !judgement.violations.is_empty() {
            break;
        }
        start = crash.unwrap_or(start);
    }
    judgement.violations.truncate(terms.wanted);
    judgement
}

/// `all` without the transaction of `core` that ends last.
fn without_one_of(
    core: &[Transaction],
    rule: Rule,
    all: &[Transaction],
) -> Option<Vec<Transaction>> {
    let last = core.iter().max_by_key(|one| one.last_call())?;
    explain::core::without(rule, all, |one| one.id == last.id)
}

/// A core that breaks `rule`, among the first few of `all` that break it in real time.
///
/// Real time is more than was promised. But a few transactions are far easier to search without it
/// than the whole, and those that break the one mostly break the other.
fn core_by_real_time(life: &Life<'_>, rule: Rule, all: &[Transaction]) -> Option<Vec<Transaction>> {
    let (strict, mut rest) = (rule.in_real_time(), Cow::Borrowed(all));
    for _ in 0..CORES_IN_REAL_TIME {
        let core = explain::core::of(life, strict, &rest);
        if rule.ask(life, &core, 1) == Answer::Broken {
            return Some(core);
        }
        let next = without_one_of(&core, rule, &rest);
        rest = Cow::Owned(next.filter(|next| strict.ask(life, next, 1) == Answer::Broken)?);
    }
    None
}

impl Judgement {
    fn add(
        &mut self,
        (life, mut transactions): (Life<'_>, Vec<Transaction>),
        found: Vec<Violation>,
    ) {
        self.violations.extend(found);
        self.counts += &chances::count(&life, &transactions);
        self.violations.extend(sources::check(&life, &mut transactions));
        if self.violations.is_empty() && life.recovered.is_some() {
            // The reads before the crash come first, as a wrong one would also spoil the recovery.
            self.order(&life, transactions.clone());
            if self.violations.is_empty() {
                recovery::judge(&life, &transactions, self);
            }
        } else {
            self.order(&life, transactions);
        }
    }

    /// Holds the transactions to their level, again without one of each violation's.
    fn order(&mut self, life: &Life<'_>, mut transactions: Vec<Transaction>) {
        while self.violations.len() < life.terms.wanted {
            let mut rules = Rule::of(life, &transactions).into_iter();
            let Some((rule, core)) = rules.find_map(|rule| self.core(life, rule, &transactions))
            else {
                return;
            };
            self.violations.push(explain::violation(life, rule, &core, &transactions));
            let is_short = transactions.len() <= MOST_TO_JUDGE_AGAIN;
            let rest = is_short.then(|| without_one_of(&core, rule, &transactions));
            let Some(rest) = rest.flatten() else { return };
            transactions = rest;
        }
    }

    /// If `transactions` break `rule`: the few that do, and the plainest rule that those break.
    fn core(
        &mut self,
        life: &Life<'_>,
        rule: Rule,
        transactions: &[Transaction],
    ) -> Option<(Rule, Vec<Transaction>)> {
        let strict = rule.in_real_time();
        let mut answer = strict.ask(life, transactions, 1);
        if answer == Answer::Broken && rule == strict {
            let is_broken = |plainer: &Rule| plainer.ask(life, transactions, 1) == Answer::Broken;
            let rule = rule.plainer().into_iter().find(is_broken).unwrap_or(rule);
            return Some((rule, explain::core::of(life, rule, transactions)));
        } else if answer == Answer::Broken {
            let start = explain::core::start(life, strict, transactions);
            let mut parts = start.as_deref().into_iter().chain([transactions]);
            if let Some(core) = parts.find_map(|part| core_by_real_time(life, rule, part)) {
                return Some((rule, core));
            }
            answer = rule.ask(life, transactions, 1);
        }
        if answer == Answer::Unknown {
            self.undecided = Some((None, OUT_OF_BUDGET));
        }
        (answer == Answer::Broken).then(|| (rule, explain::core::of(life, rule, transactions)))
    }
}
