//! What a recorded input asked for and was not sent, and whether the rest proves anything.

use crate::import::Input;
use crate::print::{counted, grouped};
use cascade_oracle::{Class, FaultKind, Features, Op, Rehearsal, Skip, Verdict};
use std::path::Path;

/// The most reasons, and the most places for each, that are named.
const NAMED: usize = 10;

pub(super) struct Skips<'a> {
    name: &'a str,
    input: &'a Input,
    reasons: Vec<Reason>,
    sent: u64,
    reads_sent: u64,
    /// The place and reason of the first operation skipped, and of the first read.
    first: Option<String>,
    first_read: Option<String>,
    /// What a saved failure needs and the subject does not declare.
    lost: Vec<String>,
    /// The place of the first fault that never struck, with the fault.
    missed: Option<String>,
}

struct Reason {
    why: Skip,
    places: Vec<u64>,
    count: u64,
}

impl<'a> Skips<'a> {
    pub(super) fn new(name: &'a str, input: &'a Input) -> Self {
        let (reasons, first, first_read, lost, missed) = Default::default();
        Self { name, input, reasons, sent: 0, reads_sent: 0, first, first_read, lost, missed }
    }

    /// Takes in the verdict on the history at `position`.
    pub(super) fn note(&mut self, position: usize, verdict: &Verdict) {
        let ops = &self.input.histories[position].ops;
        let mut needs = self.input.needs(position).to_vec();
        if needs.is_empty() && is_named_as_a_failure(self.name) {
            needs = ops.iter().map(Op::needs).collect::<Features>().names();
        }
        needs
            .retain(|name| Features::named(name).is_none_or(|one| !verdict.features.contains(one)));
        self.lost.extend(needs);
        self.sent += verdict.operations;
        if let (None, Some(&index)) = (&self.missed, verdict.missed.first()) {
            let place = self.input.line(position, index).unwrap_or(index as u64 + 1);
            self.missed = Some(format!("{} {place}: `{}`", self.unit(), ops[index]));
        }

        if verdict.crashes.faults.contains_key(&FaultKind::Damage) {
            let is_damage = |op: &Op| matches!(op, Op::Fault(one) if one.kind == FaultKind::Damage);
            let rest = ops.iter().enumerate().skip_while(|(_, op)| !is_damage(op));
            for (index, op) in rest.skip_while(|(_, op)| !matches!(op, Op::Recover(_))).skip(1) {
                let place = self.input.line(position, index).unwrap_or(index as u64 + 1);
                self.skip(place, op, Skip::Invalid("damage ends a history"));
            }
            self.reads_sent += verdict.checks;
        }
        // A verdict keeps only its first skips, so they are worked out again.
        let has_clients = self.input.histories[position].has_clients();
        let mut rehearsal = (verdict.skipped > 0)
            .then(|| Rehearsal::new(verdict.features, verdict.limits).with_clients(has_clients));
        for (index, op) in ops.iter().enumerate() {
            match rehearsal.as_mut().map_or(Ok(()), |rehearsal| rehearsal.admit(op)) {
                Ok(()) => self.reads_sent += u64::from(op.is_read()),
                Err(why) => {
                    let place = self.input.line(position, index).unwrap_or(index as u64 + 1);
                    self.skip(place, op, why);
                }
            }
        }
    }

    fn unit(&self) -> &'static str {
        if self.input.kind == "trace" { "line" } else { "operation" }
    }

    fn skip(&mut self, place: u64, op: &Op, why: Skip) {
        let unit = self.unit();
        let words = || format!("{unit} {place}: `{}` was skipped, as {why}", op.name());
        self.first.get_or_insert_with(words);
        if op.is_read() {
            self.first_read.get_or_insert_with(words);
        }
        match self.reasons.iter().position(|reason| reason.why == why) {
            Some(known) => {
                let reason = &mut self.reasons[known];
                reason.places.extend((reason.places.len() < NAMED).then_some(place));
                reason.count += 1;
            }
            None if self.reasons.len() == NAMED => {}
            None => self.reasons.push(Reason { why, places: vec![place], count: 1 }),
        }
    }

    /// Why a clean replay of the input would show nothing, if it would not.
    pub(super) fn unproven(&self) -> Option<String> {
        let why = match (&self.first, &self.first_read, &self.missed) {
            (first, ..) if !self.lost.is_empty() => format!(
                "this failure needs `{}`, which the subject does not declare{}",
                self.lost.join("`, `"),
                first.as_ref().map(|first| format!("; {first}")).unwrap_or_default()
            ),
            (.., Some(fault)) => format!(
                "{fault} never struck, as the store made no such call; aim it at one that the store \
                 makes, or run the campaign again"
            ),
            (_, Some(read), _) if self.reads_sent == 0 => {
                format!("{read}; no read is left to check")
            }
            _ if self.sent > 0 => return None,
            (Some(first), ..) => format!("{first}; nothing is left to check"),
            (None, ..) if self.input.histories.iter().any(|one| !one.ops.is_empty()) => {
                "none of its operations was sent, so there is nothing to check".into()
            }
            (None, ..) => "it holds no operations, so there is nothing to check".into(),
        };
        Some(format!("{}: {why}", self.name))
    }

    /// A line for each reason, with its places.
    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        self.reasons.iter().map(|Reason { why, places, count }| {
            let unit = counted(*count, self.unit());
            let unit = unit.rsplit(' ').next().unwrap_or_default();
            let more = match count - places.len() as u64 {
                0 => String::new(),
                more => format!(" and {} more", grouped(more)),
            };
            let places: Vec<String> = places.iter().map(u64::to_string).collect();
            format!("{}: skipped {unit} {}{more}, as {why}", self.name, places.join(", "))
        })
    }
}

/// Early failures do not list their needs, but are known by their names: `stale-1f2e3d4c.jsonl`.
fn is_named_as_a_failure(path: &str) -> bool {
    let stem = Path::new(path).file_stem().and_then(|stem| stem.to_str()?.rsplit_once('-'));
    stem.is_some_and(|(class, hash)| {
        serde_json::from_value::<Class>(class.into()).is_ok()
            && hash.len() == 8
            && u32::from_str_radix(hash, 16).is_ok()
    })
}
