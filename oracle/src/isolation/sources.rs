//! Every value that is read must have been committed by then, or have been on its way.

use super::Violation;
use super::spans::Spans;
use super::transaction::{Fate, Life, Read, Sight, Transaction, Write};
use crate::{Isolation, Op};

/// The commits of each version, or of each key's puts.
pub(super) fn commits(all: &[Transaction], owner: fn(&Write) -> Option<u32>) -> Spans {
    Spans::new(all.iter().flat_map(|one| {
        one.effects().iter().filter_map(move |write| Some((owner(write)?, one.commit, one.end)))
    }))
}

/// Takes out the reads that have no source, and returns the first of each kind. It also marks the
/// deletes that are doubtful.
pub(super) fn check(life: &Life<'_>, all: &mut [Transaction]) -> Vec<Violation> {
    let versions = commits(all, |write| Some(write.version));
    if all.iter().any(|one| one.writes.iter().any(Write::deletes) && may_miss_rows(life, one)) {
        let puts = commits(all, |write| (!write.deletes()).then_some(write.key));
        for one in all.iter_mut().filter(|one| may_miss_rows(life, one)) {
            for write in one.writes.iter_mut().filter(|write| write.deletes()) {
                write.is_doubtful = puts.overlaps(write.key, one.begin, one.end);
            }
        }
    }
    let is_sound = |one: &Transaction, read: &Read| {
        let last_commit = versions.reach(read.version, life.call(read.call).end);
        match read.sight {
            Sight::Is => read.is_of_nothing() || last_commit.is_some(),
            // The delete saw no row, and the transaction then saw a later commit.
            Sight::Survives => sees_later_commits(life, one) && last_commit >= Some(one.begin),
            Sight::IsNot | Sight::Requires => true,
        }
    };
    let (mut violations, mut explained) = (Vec::<Violation>::new(), 0);
    for at in 0..all.len() {
        let Some(read) = all[at].reads.iter().find(|read| !is_sound(&all[at], read)) else {
            continue;
        };
        // Each explanation looks through the whole history.
        if explained < life.terms.wanted {
            let new = Violation::of_sourceless(life, all, &all[at], read);
            violations
                .extend(violations.iter().all(|known| known.anomaly != new.anomaly).then_some(new));
            explained += 1;
        }
        let mut reads = std::mem::take(&mut all[at].reads);
        reads.retain(|read| is_sound(&all[at], read));
        all[at].reads = reads;
    }
    violations
}

/// Whether its deletes may pass over a row that is committed while it runs. A store makes a batch or
/// a range delete in a transaction, so one that declares a weaker level makes them at that level.
fn may_miss_rows(life: &Life<'_>, one: &Transaction) -> bool {
    let is_weak =
        Isolation::of(life.terms.features).is_some_and(|own| own != Isolation::Serializable);
    let request = || life.call(one.last_call()).request.bare();
    !one.is_lone || (is_weak && matches!(request(), Op::Batch { .. } | Op::DeleteRange { .. }))
}

fn sees_later_commits(life: &Life<'_>, one: &Transaction) -> bool {
    match life.terms.level() {
        Isolation::ReadCommitted => true,
        Isolation::Snapshot => false,
        Isolation::Serializable => one.fate != Fate::Committed,
    }
}
