//! Going back, forking, saving, and summaries that the caller makes: all that a history has no
//! requests for.
//!
//! Now and then the log leaves the history, takes other writes and comes back. The rest of the
//! history then shows whether it came back exactly.

use super::compare::{Expected, agree, during, ensure};
use super::driver::OpenLog;
use super::judge::Exact;
use super::log_form::{LogForm, SUMMARY, SUMMARY_COST};
use super::view::{RecordRead, View};
use crate::util::random::Rng;
use crate::{Body, Class, Op, Payload, Result};
use cascade_log::Handle;
use std::collections::BTreeMap;

/// The text of the last write that a detour made to each handle.
type Written = BTreeMap<u64, Payload>;

impl Exact {
    /// A detour takes time for each record, so they come more seldom as the log grows.
    pub(super) fn sometimes_detour(
        &self,
        op: &Op,
        log: &mut OpenLog,
        now: Expected<'_>,
    ) -> Result<()> {
        let (mut rng, counts) =
            (Rng::new(Rng::of(op).below(u64::MAX), now.at.counts.epoch), now.at.counts);
        log.abandoned.take_if(|_| rng.one_in(8));
        if !rng.one_in(if now.is_short() { 12 } else { 2 * counts.epoch }) {
            return Ok(());
        }
        let start = log.store.mark(now)?;
        let held = self.tokens.iter().nth(rng.below(self.tokens.len() as u64 + 1) as usize);
        let held = held.map(|(&token, at)| (log.tokens.get(token), Expected { at, ..now }));
        let (then, earlier) = match held {
            Some((view, then)) => (then, &**view?),
            None => (now, &*start),
        };
        now.changes(&*start, then, earlier)?;
        then.changes(earlier, now, &*start)?;

        let abandoned = match log.store.fork(earlier) {
            Some(mut fork) if rng.one_in(3) => {
                then.on_fork(&mut *fork, earlier, &mut rng).map_err(during("in a fork"))?
            }
            Some(_) if rng.one_in(2) => {
                log.store.go_back(earlier)?;
                then.detour(&mut *log.store, earlier, &mut rng)?
            }
            _ => now.detour(&mut *log.store, &*start, &mut rng)?,
        };
        log.store.go_back(&*start)?;
        now.stats(log.store.view().stats()).map_err(during("after going back"))?;
        if rng.one_in(4) {
            self.reload(log, &*start, now).map_err(during("in a log that was saved and loaded"))?;
        } else {
            log.abandoned = Some(abandoned);
        }
        Ok(())
    }

    /// Saves the present with some tokens, and goes on from the copy unless a snapshot is held.
    fn reload(&self, log: &mut OpenLog, present: &dyn View, now: Expected<'_>) -> Result<()> {
        let (mut views, mut instants) = (vec![present], vec![now]);
        for (&token, at) in self.tokens.iter().step_by(self.tokens.len().div_ceil(4).max(1)) {
            views.push(&**log.tokens.get(token)?);
            instants.push(Expected { at, ..now });
        }
        let Some(loaded) = log.store.reloaded(&views).transpose()? else { return Ok(()) };
        agree(Class::Dangling, "the number of instants", loaded.len(), views.len())?;
        for (view, then) in loaded.iter().zip(instants) {
            then.whole(&**view)?;
            now.changes(&*loaded[0], then, &**view)?;
        }
        if log.tokens.len() + log.cursors.len() == 0 {
            log.store.go_back(&*loaded[0])
        } else {
            Ok(())
        }
    }
}

impl Expected<'_> {
    /// The live records, least recently written first.
    fn live(self) -> Vec<u64> {
        let truths = (1..=self.at.counts.handles).filter_map(|at| Some((at, self.truth(at)?)));
        let live = truths.filter(|(_, truth)| truth.digest.is_none());
        let mut live: Vec<_> = live.map(|(handle, truth)| (truth.written, handle)).collect();
        live.sort_unstable();
        live.into_iter().map(|(_, handle)| handle).collect()
    }

    /// Leaves this instant twice by different writes, and returns where the first led. `store` must
    /// be at `start`, and is left anywhere.
    fn detour(
        self,
        store: &mut dyn LogForm,
        start: &dyn View,
        rng: &mut Rng,
    ) -> Result<Box<dyn View>> {
        let mut trip = || {
            let mut written = self.hand_back(store, rng)?;
            written.extend(stray(store, "first", rng)?);
            let left = store.view().keep();
            lists(&*left, start, &written, true)?;
            if self.is_short() {
                store.view().check()?;
            }

            store.go_back(start)?;
            self.stats(store.view().stats())?;
            written.keys().try_for_each(|&handle| self.resolve(store.view(), handle))?;
            let again = stray(store, "second", rng)?;
            holds(&*left, &written)?;
            written.extend(again);
            lists(&*store.view().keep(), &*left, &written, false).map(|()| left)
        };
        trip().map_err(during(format_args!("on a detour from epoch {}", self.at.counts.epoch)))
    }

    fn on_fork(
        self,
        fork: &mut dyn LogForm,
        start: &dyn View,
        rng: &mut Rng,
    ) -> Result<Box<dyn View>> {
        let left = self.detour(fork, start, rng)?;
        fork.go_back(start)?;
        self.folds_at_summary_cost(fork).map(|()| left)
    }

    /// `store` must be at this instant, and charge [`SUMMARY_COST`].
    pub(super) fn folds_at_summary_cost(self, store: &mut dyn LogForm) -> Result<()> {
        store.update(&Op::Fold { level: 1 })??;
        agree(Class::Invariant, "the working set", store.view().stats().working_set, 0)?;
        self.live().into_iter().try_for_each(|handle| {
            let cost = store.view().resolve(Handle(handle))?.map(|read| read.cost);
            agree(
                Class::Corrupt,
                format_args!("cost of summary {handle}"),
                cost,
                Some(SUMMARY_COST),
            )
        })
    }

    /// Summarises some of the records that are due, in any order. The last may be superseded while
    /// its summary is being made.
    pub(super) fn hand_back(self, store: &mut dyn LogForm, rng: &mut Rng) -> Result<Written> {
        let (mut due, mut counts) = (self.live(), self.at.counts);
        due.truncate(counts.live.saturating_sub(store.config().capacity()) as usize);
        loop {
            agree(Class::Invariant, "the records that are due", &store.due(), &due)?;
            if due.is_empty() || rng.one_in(4) {
                return Ok(Written::new());
            }
            let (handle, cost) =
                (due.remove(rng.below(due.len() as u64) as usize), rng.pick(&[1, 9, SUMMARY_COST]));
            if rng.one_in(5) {
                let payload = Payload::from("written meanwhile");
                let edit = Op::Supersede { handle, payload: payload.clone(), cost: 1 };
                let taken = store.fold_with(handle, Some(&edit), cost)?;
                agree(Class::Stale, "a summary of an old version is taken", taken, [false; 2])?;
                return Ok([(handle, payload)].into());
            }
            let taken = store.fold_with(handle, None, cost)?;
            agree(Class::Invariant, "a summary is taken once", taken, [true, false])?;
            let (view, truth) = (store.view(), self.truth(handle).expect("it is live"));
            let read = view.resolve(Handle(handle))?;
            let got = read.as_ref().map(|read| {
                (
                    read.record.version,
                    read.folded,
                    read.cost,
                    &*read.refs,
                    is(&read.record.body, &SUMMARY.into()),
                )
            });
            let expected = (truth.version, true, cost, truth.refs, true);
            agree(
                Class::Corrupt,
                format_args!("handle {handle}, summarised"),
                got,
                Some(expected),
            )?;

            (counts.epoch, counts.folded) = (counts.epoch + 1, counts.folded + 1);
            (counts.live, counts.working_set) =
                (counts.live - 1, counts.working_set - u64::from(truth.cost));
            let stats = view.stats();
            agree(
                Class::Invariant,
                "the epoch, and the records folded and live, and their cost",
                [stats.epoch.0, stats.folded, stats.live, stats.working_set],
                [counts.epoch, counts.folded, counts.live, counts.working_set],
            )?;
        }
    }
}

fn is(body: &Body, text: &Payload) -> bool {
    *body == Body::Payload(text.clone()) || *body == Body::Summary(text.summary())
}

/// Makes some writes and folds that no history has. Long payloads make a disk log spill.
pub(super) fn stray(store: &mut dyn LogForm, name: &str, rng: &mut Rng) -> Result<Written> {
    let (mut written, padding) = (Written::new(), ".".repeat(rng.pick(&[0, 0, 0, 1500])));
    for step in 0..rng.pick(&[1, 2, 5, 20]) {
        let (handles, cost) = (store.view().stats().handles, 1 + rng.below(9) as u32);
        let payload = Payload::from(format!("{name} detour, step {step}{padding}"));
        let any = 1 + rng.below(handles.max(1));
        let handle = rng.pick(&[1, handles, any]);
        if handles == 0 || rng.one_in(2) {
            let refs = Vec::from_iter((handles > 0 && rng.one_in(2)).then_some(handle));
            let handle = store.update(&Op::Append { payload: payload.clone(), cost, refs })??;
            agree(Class::Corrupt, "the next handle", handle, handles + 1)?;
            written.insert(handle, payload);
        } else {
            store.update(&Op::Supersede { handle, payload: payload.clone(), cost })??;
            written.insert(handle, payload);
        }
        if rng.one_in(6) {
            store.update(&Op::Fold { level: rng.below(3) as u8 })??;
        }
    }
    holds(store.view(), &written).map(|()| written)
}

fn holds(view: &dyn View, written: &Written) -> Result<()> {
    written.iter().try_for_each(|(&handle, text)| {
        let found = view.resolve(Handle(handle))?.is_some_and(|read| is(&read.record.body, text));
        agree(Class::Corrupt, format_args!("handle {handle} has its last write"), found, true)
    })
}

/// Checks that the changes between two views include all that was `written`, and if `linear` no more.
fn lists(view: &dyn View, other: &dyn View, written: &Written, linear: bool) -> Result<()> {
    let Some(changes) = view.changes_since(other).transpose()? else { return Ok(()) };
    ensure("the changes are in order", changes.is_sorted_by(|a, b| a.0 < b.0))?;
    // Across branches, a record that only folded differently may be listed too.
    let is_folded =
        |reads: &[Option<RecordRead<'_>>; 2]| reads.iter().flatten().any(|read| read.folded);
    let counted = changes
        .iter()
        .filter(|(at, reads)| linear || written.contains_key(at) || !is_folded(reads));
    let handles: Vec<u64> = counted.map(|(handle, _)| *handle).collect();
    agree(Class::Corrupt, "the records that changed", handles, written.keys().copied().collect())
}
