//! Judges what a store recovered against what it promised.
//!
//! A recovered state is right if some choice of the writes in doubt gives it. Going from the last
//! write to the first finds such a choice without a search: a write that agrees with every name
//! not yet accounted for can always be taken, since that only leaves less to explain.

use super::ledger::{Holding, Ledger, Name, State, describe};
use crate::judge::classify::{Got, classify};
use crate::judge::mismatch::Mismatch;
use crate::{Class, Reply};
use std::collections::BTreeMap;

/// The answers to reads. A name that could not be read may hold anything.
pub(super) type Found = BTreeMap<Name, Reply>;

fn agrees(found: &Found, name: &Name, holding: &Holding) -> bool {
    found.get(name).is_none_or(|reply| holding.is(name, reply))
}

impl Ledger {
    /// The state that `found` shows, or the promise that it breaks.
    pub(super) fn judge(&self, found: &Found, ordered: bool) -> Result<State, Mismatch<'static>> {
        found.iter().try_for_each(|(name, reply)| self.judge_one(name, reply, self.durable))?;
        let all = self.entries.len();
        let state = match ordered {
            true => (self.durable..=all).rev().find_map(|end| self.fit(found, end, end, true)),
            false => self.fit(found, self.durable, all, false),
        };
        state.ok_or_else(|| self.contradiction(found, ordered))
    }

    /// Judges one name by itself, with the first `binding` entries binding.
    pub(super) fn judge_one(
        &self,
        name: &Name,
        reply: &Reply,
        binding: usize,
    ) -> Result<(), Mismatch<'static>> {
        let options = self.options(name, binding);
        if options.iter().any(|(_, holding)| holding.is(name, reply)) {
            return Ok(());
        }
        let mut expected = match options[options.len() - 1] {
            (Some(entry), holding) => {
                format!(
                    "{name} to hold {holding}, as promised for step {}",
                    self.entries[entry].step
                )
            }
            (None, Holding::Nothing) if !self.recovered.contains_key(name) => {
                format!("{name} to hold nothing")
            }
            (None, holding) => format!("{name} to hold {holding}, as it did when last recovered"),
        };
        if options.len() > 1 {
            expected += ", or what a later write gave it";
        }
        let mut sent = self.sent.get(name).into_iter().flatten();
        let (got, origin, source) = match sent.rfind(|(_, holding)| holding.is(name, reply)) {
            _ if Holding::Nothing.is(name, reply) => (Got::Nothing, String::new(), None),
            Some(&(step, _)) if self.rolled_back.contains(&step) => {
                let origin = format!(", from step {step}, which was never committed");
                (Got::NeverWritten, origin, Some(step))
            }
            Some(&(step, _)) => {
                (Got::WrittenAt(step as u64), format!(", from step {step}"), Some(step))
            }
            None => (Got::NeverWritten, ", which no write gave it".into(), None),
        };
        let promised = options[options.len() - 1].0.map(|entry| (self.entries[entry].step, "lost"));
        let wrong =
            Mismatch::words(classify(got, u64::MAX), None, expected, describe(reply) + &origin);
        Err(wrong.citing(promised).citing(source.map(|step| (step, "came back"))))
    }

    /// The state that a choice among the first `end` entries gives, if one agrees with `found`.
    /// The acknowledged ones among the first `binding` must be chosen.
    fn fit(&self, found: &Found, binding: usize, end: usize, ordered: bool) -> Option<State> {
        let mut state: BTreeMap<&Name, &Holding> = BTreeMap::new();
        for (position, entry) in self.entries[..end].iter().enumerate().rev() {
            let (agreeing, others): (Vec<_>, Vec<_>) = (entry.writes.iter())
                .filter(|(name, _)| !state.contains_key(name))
                .partition(|(name, holding)| agrees(found, name, holding));
            if !others.is_empty() && entry.acknowledged && position < binding {
                return None;
            }
            if others.is_empty() || !(entry.atomic || ordered) {
                state.extend(agreeing);
            }
        }
        let last = |name: &Name| {
            let before = || self.recovered.get(name).unwrap_or(&Holding::Nothing);
            let holding = state.get(name).copied().unwrap_or_else(before);
            agrees(found, name, holding).then(|| (name.clone(), holding.clone()))
        };
        self.sent.keys().map(last).collect()
    }

    /// Each name is right by itself, and they are wrong together: looks for two that show it.
    fn contradiction(&self, found: &Found, ordered: bool) -> Mismatch<'static> {
        let sources = |name| {
            let options = self.options(name, self.durable).into_iter();
            options.filter(move |(_, holding)| agrees(found, name, holding)).map(|(entry, _)| entry)
        };
        let lost = |entry: usize| {
            let mut names = self.entries[entry].writes.keys();
            names.find(|name| sources(name).all(|source| source < Some(entry)))
        };
        let kept = |entry: usize| {
            let mut names = self.entries[entry].writes.keys();
            names.find(|name| sources(name).all(|source| source == Some(entry)))
        };
        let skew = |expected: &str, got: &str| Mismatch::words(Class::Skewed, None, expected, got);
        let entries = || self.entries.iter().enumerate();
        let torn =
            entries().filter(|(_, entry)| entry.atomic || ordered).find_map(|(at, entry)| {
                let (kept, lost) = (kept(at)?, lost(at)?);
                let expected = format!("all of step {} or none of it", entry.step);
                let got = format!("its write to {kept}, without its write to {lost}");
                Some(skew(&expected, &got).citing([(entry.step, "half kept")]))
            });
        let overtaken = || {
            let mut owed = entries().filter(|(_, entry)| ordered && entry.acknowledged);
            let (at, earlier, lost) = owed.find_map(|(at, entry)| Some((at, entry, lost(at)?)))?;
            let (later, kept) =
                entries().skip(at).find_map(|(at, entry)| Some((entry, kept(at)?)))?;
            let (first, second) = (earlier.step, later.step);
            let got = format!("step {second}'s write to {kept}, without step {first}'s to {lost}");
            let wrong = skew("the state at one instant, as it declares `ordered`", &got);
            Some(wrong.citing([(first, "lost"), (second, "kept")]))
        };
        torn.or_else(overtaken).unwrap_or_else(|| {
            let promise = if ordered { "the state at one instant" } else { "whole batches" };
            skew(promise, "a mixture that no choice of the writes in doubt gives")
        })
    }
}
