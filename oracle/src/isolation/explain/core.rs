//! The few reads and writes of a history that break a rule by themselves.
//!
//! Whatever is left out takes with it each read that it might have explained. So what remains asks
//! less of the store than the whole did, and if no order explains it, none explains the whole.

use crate::isolation::rule::Rule;
use crate::isolation::search::Answer;
use crate::isolation::sources;
use crate::isolation::spans::Spans;
use crate::isolation::transaction::{Fate, Life, Read, Sight, Transaction, Write};

/// Each try gets one part in so many of the search's budget.
const SHARE: u64 = 100;
/// The most transactions that all tries may have between them, beyond a few times the history's.
const WORK: usize = 300_000;
const START: usize = 1000;

struct Cutter<'a> {
    life: &'a Life<'a>,
    rule: Rule,
    best: Vec<Transaction>,
    work_left: usize,
}

/// The start of a long history, if that breaks `rule` by itself. What is wrong with a store is mostly
/// wrong all along.
pub(crate) fn start(life: &Life<'_>, rule: Rule, all: &[Transaction]) -> Option<Vec<Transaction>> {
    let mut places = 0..;
    let is_long = all.len() > 32 * START;
    let start = is_long.then(|| without(rule, all, |_| places.next() >= Some(START))).flatten();
    start.filter(|start| has_sources(life, start) && rule.ask(life, start, SHARE) == Answer::Broken)
}

/// `all` must break `rule`.
pub(crate) fn of(life: &Life<'_>, rule: Rule, all: &[Transaction]) -> Vec<Transaction> {
    let best = start(life, rule, all).unwrap_or_else(|| all.to_vec());
    let mut cutter = Cutter { life, rule, best, work_left: WORK + 20 * all.len() };
    let cells = |all: &[Transaction]| all.iter().map(|one| one.keys().count()).sum::<usize>();
    loop {
        let before = (cutter.best.len(), cells(&cutter.best));
        cutter.cut(
            |all| all.len(),
            |all, gone| {
                let mut places = 0..;
                without(rule, all, |_| places.next().is_some_and(|place| gone.contains(&place)))
            },
        );
        cutter.cut(cells, |all, gone| {
            let mut places = 0..;
            without_cells(rule, all, |_| places.next().is_some_and(|place| gone.contains(&place)))
        });
        if before == (cutter.best.len(), cells(&cutter.best)) {
            return cutter.best;
        }
    }
}

/// Whether each value that is read is also written. A read of one that has long been overwritten
/// would otherwise be shown alone.
fn has_sources(life: &Life<'_>, all: &[Transaction]) -> bool {
    let commits = sources::commits(all, |write| Some(write.version));
    let has_source = |read: &Read| commits.reach(read.version, life.call(read.call).end).is_some();
    let mut reads = all.iter().flat_map(|one| &one.reads);
    reads.all(|read| read.sight != Sight::Is || read.is_of_nothing() || has_source(read))
}

impl Cutter<'_> {
    /// Tries without each half of the parts, each quarter and so on, from the last.
    fn cut(
        &mut self,
        parts: impl Fn(&[Transaction]) -> usize,
        without: impl Fn(&[Transaction], std::ops::Range<usize>) -> Option<Vec<Transaction>>,
    ) {
        let mut size = parts(&self.best);
        while size > 1 {
            size = size.min(parts(&self.best)).div_ceil(2);
            let mut end = parts(&self.best);
            while end > 0 && self.work_left > 0 {
                let start = end.saturating_sub(size);
                self.work_left = self.work_left.saturating_sub(self.best.len());
                match without(&self.best, start..end)
                    .filter(|rest| has_sources(self.life, rest))
                    .map(|rest| (self.rule.ask(self.life, &rest, SHARE), rest))
                {
                    Some((Answer::Broken, rest)) => self.best = rest,
                    Some((Answer::Unknown, _)) => {
                        self.work_left = self.work_left.saturating_sub(WORK / 100)
                    }
                    _ => {}
                }
                end = start.min(parts(&self.best));
            }
        }
    }
}

/// `all` without the transactions that are `gone`, unless that might ask more of the store.
pub(crate) fn without(
    rule: Rule,
    all: &[Transaction],
    mut gone: impl FnMut(&Transaction) -> bool,
) -> Option<Vec<Transaction>> {
    let (mut kept, mut dropped) = (Vec::new(), Vec::new());
    for one in all {
        match gone(one) {
            true => dropped.extend(one.effects().iter().map(|write| (*write, one.begin, one.end))),
            false => kept.push(one.clone()),
        }
    }
    relax(rule, kept, &dropped)
}

/// The same for single reads and writes.
fn without_cells(
    rule: Rule,
    all: &[Transaction],
    mut gone: impl FnMut(()) -> bool,
) -> Option<Vec<Transaction>> {
    let (mut kept, mut dropped) = (all.to_vec(), Vec::new());
    for one in &mut kept {
        one.reads.retain(|_| !gone(()));
        one.writes.retain(|write| {
            let is_gone = gone(());
            dropped.extend(
                (is_gone && one.fate != Fate::Aborted).then_some((*write, one.begin, one.end)),
            );
            !is_gone
        });
    }
    relax(rule, kept, &dropped)
}

/// Takes out of `kept` each read whose source may be among the `dropped` writes and their spans.
fn relax(
    rule: Rule,
    mut kept: Vec<Transaction>,
    dropped: &[(Write, u64, u64)],
) -> Option<Vec<Transaction>> {
    let writes = || kept.iter().flat_map(|one| one.effects().iter().map(move |write| (one, write)));
    if matches!(rule, Rule::Snapshot { .. }) && dropped.iter().any(|(write, ..)| write.deletes()) {
        // Without a delete, a snapshot may see a row that it did not, and so have a claim to it.
        let puts = Spans::new(
            writes()
                .filter(|(_, write)| !write.deletes())
                .map(|(one, write)| (write.key, one.begin, 0)),
        );
        let claims = Spans::new(
            writes().filter(|(one, _)| !one.is_lone).map(|(one, write)| (write.key, 0, one.end)),
        );
        let matters = |&(write, begin, end): &(Write, u64, u64)| {
            write.deletes()
                && puts.overlaps(write.key, 0, end)
                && claims.overlaps(write.key, begin, 0)
        };
        if dropped.iter().any(matters) {
            return None;
        }
    }
    // By its end and its beginning, each write that surely hides those that were over by then.
    let is_sure =
        |(one, write): &(&Transaction, &Write)| one.fate == Fate::Committed && !write.is_doubtful;
    let covers =
        Spans::new(writes().filter(is_sure).map(|(one, write)| (write.key, one.end, one.begin)));
    let last_end = kept.iter().map(|one| one.end).max().unwrap_or(0);
    let by = |owner: fn(&Write) -> u32| {
        let in_time = dropped.iter().filter(|(_, begin, _)| *begin <= last_end);
        Spans::new(in_time.map(|(write, begin, end)| (owner(write), *begin, *end)))
    };
    let (by_version, by_key) = (by(|write| write.version), by(|write| write.key));
    for one in &mut kept {
        let (begin, end) = (one.begin, one.end);
        let has_lost_a_source = |read: &Read| {
            let since =
                begin.checked_sub(1).and_then(|before| covers.reach(read.key, before)).unwrap_or(0);
            match read.sight {
                Sight::IsNot => by_key.overlaps(read.key, since, end),
                _ => by_version.overlaps(read.version, since, end),
            }
        };
        one.reads.retain(|read| !has_lost_a_source(read));
    }
    kept.retain(|one| !one.reads.is_empty() || !one.effects().is_empty());
    Some(kept)
}
