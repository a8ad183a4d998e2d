//! Each kind of bug that only the exact model sees, planted between it and a sound log.
//!
//! `.ci/mutants planted` puts the same kinds into the log's own source and runs `cascade verify`.

use super::compare::Expected;
use super::disk::on_disk;
use super::drop_counter::{DropCounter, Owned};
use super::forms::{Form, FormDriver};
use super::log_form::{LogForm, Open};
use super::memory::{lossless, summarised};
use super::panic_injector::PanicInjector;
use super::view::{Bounds, Ending, LogReader, RangeIter, RecordRead, Step, View, WindowOutcome};
use crate::util::random::Rng;
use crate::{Class, History, Op, Result, Settings, check};
use cascade_log::{Config, Handle, Policy, Selector, Stats, WindowOptions, WriteError};
use std::cell::Cell;
use std::ops::Bound::{Excluded, Included};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Bug {
    None,
    FoldLosesCost,
    EditLosesRefs,
    CopyLosesRefs,
    WindowOfOne,
    WindowByPrefix,
    AgesLate,
    ShallowFold,
    OtherPolicy,
    LeaksValues,
    NthOffByOne,
    BackFromFront,
    LendSkips,
    LenOffByOne,
    ExcludedStartIncluded,
    LastIsFirst,
    SkipsPublish,
    InventsVersion,
    StaysAhead,
    TakesLateSummary,
    IgnoresPins,
}

thread_local! {
    static PLANTED: Cell<(Bug, Open)> = const { Cell::new((Bug::None, lossless::<u64>)) };
}

fn has(bug: Bug) -> bool {
    PLANTED.get().0 == bug
}

fn open(config: Config) -> Result<Box<dyn LogForm>> {
    let late = Config::new(config.capacity() + u64::from(has(Bug::AgesLate)), config.block())?;
    let policy = if has(Bug::OtherPolicy) { Policy::Paper } else { config.policy() };
    let store = PLANTED.get().1(late.with_policy(policy))?;
    Ok(Box::new(Flawed { store, config, leaked: Vec::new(), publications: 0 }))
}

struct Flawed {
    store: Box<dyn LogForm>,
    config: Config,
    leaked: Vec<Box<dyn View>>,
    publications: u64,
}

impl LogForm for Flawed {
    fn view(&self) -> &dyn View {
        self
    }

    fn config(&self) -> Config {
        self.config
    }

    fn keeps_text(&self) -> [bool; 2] {
        self.store.keeps_text()
    }

    fn update(&mut self, op: &Op) -> Result<Result<u64, WriteError>> {
        if has(Bug::LeaksValues) && matches!(op, Op::Supersede { .. }) {
            self.leaked.push(self.store.view().keep());
        }
        match op {
            Op::Fold { level: 1 } if has(Bug::ShallowFold) => {
                self.store.update(&Op::Fold { level: 0 })
            }
            _ => self.store.update(op),
        }
    }

    fn due(&self) -> Vec<u64> {
        self.store.due()
    }

    fn fold_with(&mut self, handle: u64, between: Option<&Op>, cost: u32) -> Result<[bool; 2]> {
        self.store.fold_with(handle, between.filter(|_| !has(Bug::TakesLateSummary)), cost)
    }

    fn mark(&mut self, model: Expected<'_>) -> Result<Box<dyn View>> {
        self.store.mark(model)
    }

    fn go_back(&mut self, to: &dyn View) -> Result<()> {
        if has(Bug::StaysAhead) { Ok(()) } else { self.store.go_back(to) }
    }

    fn panic_injector(&self) -> Option<&PanicInjector> {
        self.store.panic_injector()
    }

    fn drop_counter(&self) -> Option<&DropCounter> {
        self.store.drop_counter()
    }

    fn reader(&mut self) -> Option<Box<dyn LogReader>> {
        self.store.reader()
    }

    fn publish(&mut self) {
        self.publications += 1;
        if !(has(Bug::SkipsPublish) && self.publications.is_multiple_of(50)) {
            self.store.publish();
        }
    }
}

impl std::fmt::Debug for Flawed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.store.view().fmt(f)
    }
}

impl View for Flawed {
    fn stats(&self) -> Stats {
        self.store.view().stats()
    }

    fn resolve(&self, handle: Handle) -> Result<Option<RecordRead<'_>>> {
        let mut found = self.store.view().resolve(handle)?;
        match &mut found {
            Some(seen) if has(Bug::FoldLosesCost) && seen.folded => seen.cost = 1,
            Some(seen) if has(Bug::EditLosesRefs) && seen.record.version > 0 => {
                seen.refs = vec![].into()
            }
            _ => {}
        }
        Ok(found)
    }

    fn range(&self, (start, end): Bounds) -> Box<dyn RangeIter<'_> + '_> {
        let start = match start {
            Excluded(handle) if has(Bug::ExcludedStartIncluded) => Included(handle),
            _ => start,
        };
        Box::new(FlawedRange(self.store.view().range((start, end))))
    }

    fn window(&self, query: Handle, pinned: &[Handle], how: WindowOptions) -> WindowOutcome<'_> {
        let how = if has(Bug::WindowByPrefix) { how.selector(Selector::Prefix) } else { how };
        let pinned = if has(Bug::IgnoresPins) { &[] } else { pinned };
        let mut window = self.store.view().window(query, pinned, how)?;
        if let (true, Ok(picked)) = (has(Bug::WindowOfOne), &mut window) {
            picked.members.truncate(1);
        }
        Ok(window)
    }

    fn keep(&self) -> Box<dyn View> {
        let copy = self.store.view().keep();
        if has(Bug::CopyLosesRefs) || has(Bug::InventsVersion) {
            Box::new(Bare(copy.into()))
        } else {
            copy
        }
    }
}

/// A snapshot whose point reads are wrong.
#[derive(Clone, Debug)]
struct Bare(Rc<dyn View>);

impl View for Bare {
    fn stats(&self) -> Stats {
        self.0.stats()
    }

    fn resolve(&self, handle: Handle) -> Result<Option<RecordRead<'_>>> {
        let mut found = self.0.resolve(handle)?;
        match &mut found {
            Some(seen) if has(Bug::InventsVersion) => seen.record.version += 1000,
            Some(seen) if seen.folded => seen.refs = vec![].into(),
            _ => {}
        }
        Ok(found)
    }

    fn range(&self, bounds: Bounds) -> Box<dyn RangeIter<'_> + '_> {
        self.0.range(bounds)
    }

    fn window(&self, query: Handle, pinned: &[Handle], how: WindowOptions) -> WindowOutcome<'_> {
        self.0.window(query, pinned, how)
    }

    fn keep(&self) -> Box<dyn View> {
        Box::new(self.clone())
    }
}

struct FlawedRange<'a>(Box<dyn RangeIter<'a> + 'a>);

impl std::fmt::Debug for FlawedRange<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl<'a> RangeIter<'a> for FlawedRange<'a> {
    fn step(&mut self, step: Step) -> Result<Option<RecordRead<'a>>> {
        self.0.step(match step {
            Step::Nth(skip @ 2..) if has(Bug::NthOffByOne) => Step::Nth(skip - 1),
            Step::NextBack if has(Bug::BackFromFront) => Step::Next,
            Step::LendOrClone if has(Bug::LendSkips) => Step::Nth(1),
            _ => step,
        })
    }

    fn end(mut self: Box<Self>, ending: Ending) -> Result<(Vec<RecordRead<'a>>, usize)> {
        if has(Bug::LastIsFirst) && matches!(ending, Ending::Last) {
            let first = Vec::from_iter(self.0.step(Step::Next)?);
            let count = first.len();
            return Ok((first, count));
        }
        self.0.end(ending)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }

    fn len(&self) -> Option<usize> {
        self.0.len().map(|len| len + usize::from(has(Bug::LenOffByOne)))
    }
}

/// A little of everything, with tokens let go often enough for values to be counted.
fn history(seed: u64) -> History {
    let (mut rng, mut handles) = (Rng::new(seed, 0), 1);
    let ops = (0..500).map(|step| {
        let (handle, payload) = (1 + rng.below(handles), step.to_string().into());
        let (cost, token) = (1 + rng.below(9) as u32, 1 + rng.below(2));
        let at = rng.one_in(2).then_some(token);
        match rng.below(20) {
            0..5 => {
                let refs = (0..rng.below(4)).map(|_| 1 + rng.below(handles)).collect();
                handles += 1;
                Op::Append { payload, cost, refs }
            }
            5..8 => Op::Supersede { handle, payload, cost },
            8 => Op::Fold { level: rng.below(3) as u8 },
            9 => Op::Snapshot { token },
            10 | 11 => Op::Release { token },
            12..15 => Op::Range { from: handle, to: handle + rng.below(20), token: at },
            15 | 16 => Op::Window { handle, budget: rng.below(30), token: at },
            17 if rng.one_in(8) => Op::Reopen,
            _ => Op::Resolve { handle, token: at },
        }
    });
    let ops = [Op::append("first")].into_iter().chain(ops).collect();
    History::new(Settings::new(1 + seed % 4, 2 + seed % 3), ops)
}

#[track_caller]
fn is_caught(bug: Bug, form: Open, class: Class, words: &str) {
    let first_finding = |bug| {
        PLANTED.set((bug, form));
        let run =
            |seed| check(&mut FormDriver::new(Policy::Mend, open), &history(seed)).findings.pop();
        (0..12).find_map(run)
    };
    assert_eq!(first_finding(Bug::None), None);
    let finding = first_finding(bug).unwrap_or_else(|| panic!("{bug:?} got through"));
    assert!(finding.class == class && finding.got.contains(words), "{bug:?}: {finding:?}");
}

const MEMORY: Open = summarised::<Owned, u32>;
const DISK: Open = on_disk::<false, false>;

#[test]
fn every_form_is_sound() {
    for form in Form::all().iter().filter(|form| form.readers().is_none()) {
        assert_eq!(check(&mut *form.build(), &history(5)).findings, [], "{}", form.name());
    }
}

#[test]
fn lost_costs_and_references_fail() {
    for form in [MEMORY, DISK] {
        is_caught(Bug::FoldLosesCost, form, Class::Corrupt, "cost of handle");
        is_caught(Bug::EditLosesRefs, form, Class::Corrupt, "references of handle");
        is_caught(Bug::CopyLosesRefs, form, Class::Corrupt, "references of handle");
    }
}

#[test]
fn poor_windows_fail() {
    is_caught(Bug::WindowOfOne, MEMORY, Class::Corrupt, "the window's members");
    is_caught(Bug::WindowByPrefix, MEMORY, Class::Corrupt, "the window's members");
}

#[test]
fn a_window_that_ignores_its_pins_fails() {
    is_caught(Bug::IgnoresPins, MEMORY, Class::Accepted, "the pinned records cost");
}

#[test]
fn a_log_that_does_not_go_back_or_takes_a_late_summary_fails() {
    for form in [MEMORY, DISK] {
        is_caught(Bug::StaysAhead, form, Class::Invariant, "on a detour");
        is_caught(Bug::TakesLateSummary, form, Class::Stale, "an old version");
    }
}

#[test]
fn ageing_within_the_bounds_but_off_the_policy_fails() {
    for bug in [Bug::AgesLate, Bug::ShallowFold, Bug::OtherPolicy] {
        is_caught(bug, lossless::<u64>, Class::Invariant, "statistics");
    }
}

#[test]
fn heap_values_kept_too_long_fail() {
    for form in [MEMORY, lossless::<Owned>, summarised::<u32, Owned>] {
        is_caught(Bug::LeaksValues, form, Class::Invariant, "not yet dropped");
    }
}

#[test]
fn ranges_that_are_only_right_forwards_fail() {
    is_caught(Bug::NthOffByOne, MEMORY, Class::Corrupt, "Nth(");
    is_caught(Bug::BackFromFront, MEMORY, Class::Corrupt, "NextBack");
    is_caught(Bug::LendSkips, DISK, Class::Corrupt, "LendOrClone");
    is_caught(Bug::LenOffByOne, MEMORY, Class::Corrupt, "len");
    is_caught(Bug::ExcludedStartIncluded, MEMORY, Class::Corrupt, "Excluded");
    is_caught(Bug::LastIsFirst, MEMORY, Class::Corrupt, "Last");
}

#[test]
fn one_skipped_publish_in_fifty_fails() {
    is_caught(Bug::SkipsPublish, MEMORY, Class::Stale, "the epoch that a reader sees");
}

#[test]
fn a_version_never_written_is_corrupt_at_an_old_token_too() {
    is_caught(Bug::InventsVersion, MEMORY, Class::Corrupt, "version 100");
}
