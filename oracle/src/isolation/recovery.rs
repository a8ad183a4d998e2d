//! What a crash may leave of several clients' commits.
//!
//! Each commit is there whole or not at all. One that was promised is there, and so is everything
//! that it read from. Those that are there took effect in an order that agrees with what was read
//! of them before the crash.

use super::explain;
use super::rule::Rule;
use super::search::{Answer, Order};
use super::transaction::{Fate, Life, Read, Sight, Transaction};
use super::{Judgement, Violation};
use crate::{Features, Op};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

const RULE: Rule = Rule::Recovery(Order::ByKey);

/// Why a commit has to be there.
#[derive(Clone, Copy)]
pub(super) enum Debt {
    Promised,
    /// A commit that has to be there read from it, in this call.
    ReadBy(u32),
    /// The store is `ordered`, and has kept this later commit.
    Before(u32),
}

pub(super) fn judge(life: &Life<'_>, all: &[Transaction], judgement: &mut Judgement) {
    let Some(recovered) = &life.recovered else { return };
    let mut writers = FxHashMap::<u32, Vec<usize>>::default();
    for (at, one) in all.iter().enumerate() {
        one.effects().iter().for_each(|write| writers.entry(write.version).or_default().push(at));
    }
    let sourceless = |read: &&Read| !read.is_of_nothing() && !writers.contains_key(&read.version);
    if let Some(read) = recovered.reads.iter().find(sourceless) {
        return judgement.violations.push(Violation::of_stray_row(life, all, read));
    }
    let source = |read: &Read| match writers.get(&read.version).map(Vec::as_slice) {
        Some(&[only]) if !read.is_of_nothing() && read.sight != Sight::IsNot => Some(only),
        _ => None,
    };
    let debts = debts(life, all, recovered, source);
    let events = |fate: Fate, recovered: &Transaction| {
        let mut events = Vec::new();
        for (one, debt) in all.iter().zip(&debts) {
            let fate = if debt.is_some() { Fate::Committed } else { fate };
            // What was still in flight took effect before the crash, or never.
            let end = one.end.min(recovered.begin.saturating_sub(1).max(one.commit));
            events.extend(writes_of(life, &Transaction { end, ..one.clone() }, fate));
            let is_sure = |read: &&Read| {
                read.sight == Sight::Is && source(read).is_some_and(|at| debts[at].is_some())
            };
            events.extend(one.reads.iter().filter(is_sure).map(|read| read_alone(life, one, read)));
        }
        events.extend((!recovered.reads.is_empty()).then(|| recovered.clone()));
        events
    };
    if let Some((_, core)) = judgement.core(life, RULE, &events(Fate::Unknown, recovered)) {
        let debt = |one: &Transaction| debts.get(one.id as usize).copied().flatten();
        judgement.violations.push(explain::recovery::violation(life, &core, debt));
    }
    let is_broken = |fate, recovered| {
        u64::from(RULE.in_real_time().ask(life, &events(fate, recovered), 20) == Answer::Broken)
    };
    let mut empty = recovered.clone();
    empty.reads.iter_mut().for_each(|read| read.version = read.key);
    judgement.crashes.promises_tested += is_broken(Fate::Unknown, &empty);
    if judgement.violations.is_empty() {
        judgement.crashes.unpromised_kept += is_broken(Fate::Aborted, recovered);
        judgement.crashes.unpromised_lost += is_broken(Fate::Committed, recovered);
    }
}

/// For each of `all`, why it has to be there, if it has. `source` gives the one that a read is of.
fn debts(
    life: &Life<'_>,
    all: &[Transaction],
    recovered: &Transaction,
    source: impl Fn(&Read) -> Option<usize>,
) -> Vec<Option<Debt>> {
    let has = |feature| life.terms.features.contains(feature);
    let kept = recovered.reads.iter().filter_map(&source).map(|at| &all[at]);
    let last_kept = kept.max_by_key(|one| one.commit).filter(|_| has(Features::ORDERED));
    let debt = |one: &Transaction| {
        let was_recovered = matches!(*life.call(one.last_call()).request, Op::Recover(_));
        match last_kept.filter(|kept| one.end < kept.commit) {
            _ if one.fate != Fate::Committed || one.writes.is_empty() => None,
            _ if has(Features::DURABLE) || one.end < life.synced || was_recovered => {
                Some(Debt::Promised)
            }
            later => later.map(|later| Debt::Before(later.last_call())),
        }
    };
    let mut debts = Vec::from_iter(all.iter().map(debt));
    let mut owed = Vec::from_iter((0..all.len()).filter(|&at| debts[at].is_some()));
    while let Some(reader) = owed.pop() {
        for read in &all[reader].reads {
            if let Some(at) = source(read).filter(|&at| debts[at].is_none()) {
                debts[at] = Some(Debt::ReadBy(read.call));
                owed.push(at);
            }
        }
    }
    debts
}

/// `one`'s writes, with this fate. A lone range delete may be there in part.
fn writes_of(life: &Life<'_>, one: &Transaction, fate: Fate) -> Vec<Transaction> {
    let is_piecemeal = one.is_lone
        && fate == Fate::Unknown
        && one.writes.iter().all(|write| write.is_swept)
        && !life.terms.features.contains(Features::ORDERED);
    let parts = one.effects().chunks(if is_piecemeal { 1 } else { usize::MAX });
    parts
        .map(|writes| Transaction {
            fate,
            reads: smallvec![],
            writes: writes.into(),
            ..one.clone()
        })
        .collect()
}

fn read_alone(life: &Life<'_>, one: &Transaction, read: &Read) -> Transaction {
    let (reads, end) = (smallvec![*read], life.call(read.call).end);
    Transaction { fate: Fate::Committed, end, reads, writes: smallvec![], ..one.clone() }
}
