//! A store whose synced bytes were changed while it was down: right answers, or errors.
//!
//! Everything is read by every path, and again after a fold, which can give bad data a fresh
//! checksum. Each name is judged by itself, and the history ends there.

use super::ledger::{Holding, Ledger, Name, describe};
use crate::history::call::{Call, Outcome};
use crate::judge::answers::keys::misplacement;
use crate::judge::classify::{Got, classify};
use crate::judge::mismatch::Mismatch;
use crate::judge::{Ruling, Then};
use crate::model::KeyRange;
use crate::{Class, Damage, Error, Features, Op, Reply, Selection, Verdict};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// A list that fails says nothing of its later rows, so there are several, of at most so many names.
const LISTS: usize = 3;
const MOST_ROWS: usize = 256;
const AFTERWARDS: &str = "after the damage";

pub(super) struct Damaged {
    /// What each name may hold, with what it should hold first.
    allowed: BTreeMap<Name, Vec<Holding>>,
    /// The step that wrote the damaged bytes.
    step: usize,
    /// What has been done to the store since, in words.
    since: &'static str,
    is_reported: bool,
}

/// The steps whose writes may be lost, as the damage could pass for a torn write.
///
/// It cannot if the file has bytes that were written after the damaged ones had been promised, and
/// that were promised in their turn. If only another file has such bytes, this file's end may be
/// lost. If none has, this is what the store wrote last, and anything may have depended on it.
fn excused(promises: &[usize], damage: &Damage) -> Option<RangeInclusive<usize>> {
    let first =
        promises.iter().rfind(|&step| step < damage.steps.start()).map_or(0, |step| step + 1);
    let last = promises.iter().find(|&step| step >= damage.steps.end()).map_or(usize::MAX, |&s| s);
    let later =
        damage.later.iter().filter(|&(step, _)| last < *step && Some(step) <= promises.last());
    match later.map(|(_, &is_in_the_file)| is_in_the_file).max() {
        Some(true) => None,
        Some(false) => Some(first..=last),
        None => Some(0..=usize::MAX),
    }
}

impl Damaged {
    pub(super) fn new(ledger: &Ledger, damage: &Damage, verdict: &mut Verdict) -> Self {
        let excused = excused(&ledger.promises, damage);
        let mut allowed = BTreeMap::new();
        for (name, sent) in &ledger.sent {
            let options = ledger.options(name, ledger.durable).into_iter().rev();
            let mut own = Vec::from_iter(options.map(|(_, holding)| holding.clone()));
            if excused.iter().any(|steps| sent.iter().any(|(step, _)| steps.contains(step))) {
                let committed = sent.iter().filter(|(step, _)| !ledger.rolled_back.contains(step));
                own.extend(committed.map(|(_, holding)| holding.clone()).chain([Holding::Nothing]));
            }
            allowed.insert(name.clone(), own);
        }
        verdict.crashes.damage_excused += u64::from(excused == Some(0..=usize::MAX));
        if allowed.values().any(|own| !own.contains(&Holding::Nothing)) {
            verdict.crashes.promises_tested += 1;
            verdict.used |= verdict.features & (Features::PATH | Features::CHECKSUMS);
        }
        Self { allowed, step: damage.step, since: "", is_reported: false }
    }

    /// A read may fill a cache or put the store on its guard, so `seed` varies what comes first.
    pub(super) fn requests(
        &self,
        seed: u64,
        Verdict { features, limits, .. }: &Verdict,
    ) -> Vec<Op> {
        let names = Vec::from_iter(self.allowed.keys());
        let mut paths = [Vec::from_iter(names.iter().map(|name| name.read())), lists(&names)];
        paths.rotate_left(seed as usize % 2);
        let reads = paths.concat();
        let write = match names.get(seed as usize % names.len().max(1)) {
            Some(Name::Key(key)) => {
                let length = AFTERWARDS.len().clamp(limits.value[0], limits.value[1]);
                Some(Op::put(key.clone(), Vec::from_iter(AFTERWARDS.bytes().cycle().take(length))))
            }
            name => name.map(|_| Op::append(AFTERWARDS)),
        };
        let mut all = if seed % 3 == 2 { Vec::new() } else { reads.clone() };
        all.extend(write.into_iter().chain([0, 1, 2].map(|level| Op::Fold { level })));
        all.extend_from_slice(&reads);
        if features.contains(Features::REOPEN) {
            all.extend([Op::Reopen].into_iter().chain(reads));
        }
        all.push(Op::Check);
        all.retain(|op| features.contains(op.needs()));
        all
    }

    pub(super) fn read(
        &mut self,
        call: &Call<'_>,
        ledger: &Ledger,
        verdict: &mut Verdict,
    ) -> Ruling<'static> {
        let op = &*call.request;
        self.since = match op {
            Op::Fold { .. } => ", after a fold",
            Op::Reopen => ", after a fold and a reopen",
            _ => self.since,
        };
        let ruling = match &call.outcome {
            Outcome::Reply(reply) => answers(op, reply, &self.allowed).and_then(|answers| {
                verdict.checks += answers.len() as u64;
                answers.iter().try_for_each(|(name, got)| self.judge(op, name, got, ledger))?;
                Ok(Then::NextCall)
            }),
            Outcome::Error(error) | Outcome::Conflict(error) => self.refusal(op, error, verdict),
            Outcome::Unknown => Ok(Then::Stop),
        };
        self.note_write(op, call.outcome.reply());
        ruling.map_err(|wrong| {
            wrong.citing([(self.step, "damaged")].into_iter().filter(|one| one.0 > 0)).fatal()
        })
    }

    fn refusal(&mut self, op: &Op, error: &Error, verdict: &mut Verdict) -> Ruling<'static> {
        if error.class != Class::Error && !error.is_an_exit() {
            let expected = format!("an answer to `{}`{}, or an error", op.name(), self.since);
            return Err(Mismatch::words(error.class, None, expected, error));
        }
        let is_first = !std::mem::replace(&mut self.is_reported, true);
        verdict.crashes.damage_reported += u64::from(is_first);
        let is_closed = error.is_an_exit() || matches!(op, Op::Open(_) | Op::Reopen);
        Ok(if is_closed { Then::Stop } else { Then::NextCall })
    }

    fn judge(
        &self,
        op: &Op,
        name: &Name,
        got: &Reply,
        ledger: &Ledger,
    ) -> Result<(), Mismatch<'static>> {
        let allowed = self.allowed.get(name).map_or(&[Holding::Nothing][..], Vec::as_slice);
        if allowed.iter().any(|holding| holding.is(name, got)) {
            return Ok(());
        }
        let source = ledger.sent.get(name).into_iter().flatten().rfind(|sent| sent.1.is(name, got));
        let source = source.filter(|(step, _)| !ledger.rolled_back.contains(step));
        let origin = match Holding::Nothing.is(name, got) {
            true => Got::Nothing,
            false => source.map(|&(step, _)| step as u64).into(),
        };
        let expected = format!("{name} to hold {}, or an error", allowed[0]);
        let got = format!("{}, from `{}`{}", describe(got), op.name(), self.since);
        Err(Mismatch::words(classify(origin, u64::MAX), None, expected, got))
    }

    /// A write that got no `reply` may have taken effect all the same.
    fn note_write(&mut self, op: &Op, reply: Option<&Reply>) {
        match (op, reply) {
            (Op::Put { key, value }, _) => {
                let allowed = self.allowed.entry(Name::Key(key.clone())).or_default();
                allowed.retain(|_| reply.is_none());
                allowed.push(Holding::Value(value.clone()));
            }
            (Op::Append { payload, .. }, _) => {
                let free = self.allowed.values_mut().filter(|own| own.contains(&Holding::Nothing));
                free.for_each(|own| own.push(Holding::Version(0, payload.clone())));
            }
            _ => {}
        }
    }
}

/// Ranges that cover `names` between them. Keys are listed in both directions.
fn lists(names: &[&Name]) -> Vec<Op> {
    let parts = Vec::from_iter(names.chunks(names.len().div_ceil(LISTS).clamp(1, MOST_ROWS)));
    let start = |at: usize| match parts.get(at).filter(|_| at > 0)?[0] {
        Name::Key(key) => Some(key.clone()),
        Name::Handle(_) => None,
    };
    let of_part = |(at, part): (usize, &&[&Name])| match (part[0], part[part.len() - 1]) {
        (&Name::Handle(from), &Name::Handle(to)) => vec![Op::Range { from, to, token: None }],
        _ => Vec::from([false, true].map(|reverse| {
            let rows =
                Box::new(Selection { reverse, ..Selection::between(start(at), start(at + 1)) });
            Op::List { rows, limit: None, token: None }
        })),
    };
    parts.iter().enumerate().flat_map(of_part).collect()
}

/// What `reply` says of each name, as if that had been read by itself.
fn answers<T>(
    op: &Op,
    reply: &Reply,
    known: &BTreeMap<Name, T>,
) -> Result<BTreeMap<Name, Reply>, Mismatch<'static>> {
    let disorder = |got: String| {
        let expected = "what was asked for, in order and once each, or an error";
        Err(Mismatch::words(Class::Corrupt, None, expected, got))
    };
    match (op, reply) {
        (Op::List { rows, .. }, Reply::Rows(got)) => {
            if let Some((at, why)) = misplacement(&KeyRange::of(rows), usize::MAX, got) {
                return disorder(format!("key {} as row {} of a list: {why}", got[at].0, at + 1));
            }
            let asked =
                known.keys().filter(|name| matches!(name, Name::Key(key) if rows.contains(key)));
            let got =
                got.iter().cloned().map(|(key, value)| (Name::Key(key), Reply::Value(Some(value))));
            Ok(asked.map(|name| (name.clone(), Reply::Value(None))).chain(got).collect())
        }
        (&Op::Range { from, to, .. }, Reply::Records(got)) => {
            let handles = Vec::from_iter(got.iter().map(|record| record.handle));
            if !handles.is_sorted_by(|a, b| a < b)
                || handles.iter().any(|h| !(from..=to).contains(h))
            {
                return disorder(format!("handles {handles:?} for {from}..={to}"));
            }
            let got =
                got.iter().map(|one| (Name::Handle(one.handle), Reply::Record(Some(one.clone()))));
            Ok((from..=to)
                .map(|handle| (Name::Handle(handle), Reply::Record(None)))
                .chain(got)
                .collect())
        }
        _ => Ok(Name::read_by(op).map(|name| (name, reply.clone())).into_iter().collect()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Fault, FaultKind};

    #[test]
    fn a_loss_is_excused_only_where_the_damage_could_be_a_torn_write() {
        let of = |steps: RangeInclusive<usize>, later: &[(usize, bool)]| {
            let (aim, later) = (Fault::new(FaultKind::Damage), later.iter().copied().collect());
            excused(&[3, 6, 9], &Damage { aim, step: *steps.start(), steps, later })
        };
        let all = Some(0..=usize::MAX);
        assert_eq!(of(4..=4, &[(7, true), (8, false)]), None);
        assert_eq!(of(4..=4, &[(5, true), (7, false)]), Some(4..=6), "one sync covered 4 and 5");
        assert_eq!(of(2..=5, &[(9, false)]), Some(0..=6));
        assert_eq!(of(4..=4, &[(10, true)]), all, "10 was never promised");
        assert_eq!(of(4..=7, &[(8, true)]), all);
        assert_eq!(of(10..=10, &[(11, true)]), all);
    }
}
