//! Gathers calls into transactions, and finds the replies that are wrong whatever the others were.

mod conflicts;
mod reader;

use super::transaction::{Fate, Life, NEVER, Transaction};
use super::versions::Versions;
use super::{Terms, Violation};
use crate::Op;
use crate::history::call::{Call, Outcome};
use reader::Reader;
use rustc_hash::FxHashMap;
use smallvec::smallvec;
use std::ops::Range;

/// Why a history cannot be judged, with the call that is the cause if one is.
type Refusal = (Option<usize>, &'static str);
type Assembled<'a> = ((Life<'a>, Vec<Transaction>), Vec<Violation>);

/// The life of the calls at `span`, which the `recover` at `crash` ends if there is one.
pub(super) fn life<'a>(
    calls: &'a [Call<'a>],
    span: Range<usize>,
    crash: Option<usize>,
    terms: Terms,
) -> Result<Assembled<'a>, Refusal> {
    let versions = Versions::of(&calls[span.start..span.end + usize::from(crash.is_some())]);
    let is_sync = |call: &&Call<'_>| *call.request == Op::Sync && call.outcome.reply().is_some();
    let synced = calls[span.clone()].iter().rfind(is_sync).map_or(0, |call| call.start);
    let mut life = Life { calls, versions, terms, synced, recovered: None };
    let mut all = group(calls, span)?;
    let mut violations = Vec::from_iter(conflicts::stray(&life, &all));
    let mut reader = Reader::new(&mut life);
    all.iter_mut().try_for_each(|transaction| reader.fill(transaction))?;
    let recovered = crash.map(|at| reader.recovered(starting(all.len(), calls, at)));
    violations.extend(reader.violations);
    life.recovered = recovered;
    all.retain(|one| one.keys().next().is_some() || !one.is_lone);
    if !terms.lists_at_once() {
        all = all.into_iter().flat_map(row_by_row).collect();
    }
    (0..).zip(all.iter_mut().chain(&mut life.recovered)).for_each(|(id, one)| one.id = id);
    Ok(((life, all), violations))
}

fn end_of(call: &Call<'_>) -> u64 {
    if matches!(call.outcome, Outcome::Reply(_) | Outcome::Conflict(_)) { call.end } else { NEVER }
}

fn fate_of(call: &Call<'_>) -> Fate {
    match call.outcome {
        Outcome::Reply(_) => Fate::Committed,
        Outcome::Conflict(_) => Fate::Aborted,
        Outcome::Error(_) | Outcome::Unknown => Fate::Unknown,
    }
}

/// The transaction whose first call is at this position.
fn starting(id: usize, calls: &[Call<'_>], at: usize) -> Transaction {
    let (call, is_lone) = (&calls[at], *calls[at].request.bare() != Op::Begin);
    Transaction {
        id: id as u32,
        client: call.client,
        is_lone,
        fate: if is_lone { fate_of(call) } else { Fate::Aborted },
        calls: smallvec![at as u32],
        begin: call.start,
        first_reply: NEVER,
        commit: call.start,
        end: end_of(call),
        reads: smallvec![],
        writes: smallvec![],
    }
}

/// The transactions, each with its calls and times.
fn group(calls: &[Call<'_>], span: Range<usize>) -> Result<Vec<Transaction>, Refusal> {
    let (mut all, mut open) = (Vec::<Transaction>::new(), FxHashMap::<u64, usize>::default());
    for at in span {
        let (call, refuse) = (&calls[at], |why| Err((Some(at), why)));
        let (op, is_conflict) = (call.request.bare(), matches!(call.outcome, Outcome::Conflict(_)));
        match (op, open.get(&call.client)) {
            (Op::Open(_) | Op::Sync, _) | (Op::Rollback, None) => {}
            (Op::Reopen | Op::Upgrade, _) => open.clear(),
            (Op::Begin, Some(_)) => return refuse("this client already has a transaction open"),
            (Op::Commit, None) => return refuse("this client has no transaction to commit"),
            (_, None) if op.is_of_a_cursor() => return refuse("a cursor must be in a transaction"),
            (_, None) => {
                open.extend((*op == Op::Begin && !is_conflict).then_some((call.client, all.len())));
                all.push(starting(all.len(), calls, at));
            }
            (_, Some(&index)) => {
                let own = &mut all[index];
                own.calls.push(at as u32);
                (own.commit, own.end) = (call.start, end_of(call));
                if !matches!(op, Op::Iterate { .. } | Op::Close { .. }) {
                    own.first_reply = own.first_reply.min(own.end);
                }
                if *op == Op::Commit {
                    own.fate = fate_of(call);
                }
                if is_conflict || matches!(op, Op::Commit | Op::Rollback) {
                    open.remove(&call.client);
                }
            }
        }
    }
    Ok(all)
}

/// A lone list as a read of each key by itself.
fn row_by_row(mut one: Transaction) -> Vec<Transaction> {
    if !one.is_lone || one.reads.len() < 2 {
        return vec![one];
    }
    let reads = std::mem::take(&mut one.reads);
    reads.into_iter().map(|read| Transaction { reads: smallvec![read], ..one.clone() }).collect()
}
