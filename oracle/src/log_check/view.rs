//! The log's public API as trait objects, so that one exact judge serves every form of it.

use crate::{Record, Result};
use cascade_log::{Handle, Stats, WindowError, WindowOptions};
use std::any::Any;
use std::borrow::Cow;
use std::fmt::Debug;
use std::ops::Bound;

/// All that a read says of one record.
#[derive(Debug)]
pub(super) struct RecordRead<'a> {
    pub(super) record: Record,
    pub(super) cost: u32,
    pub(super) refs: Cow<'a, [Handle]>,
    pub(super) folded: bool,
}

/// All that a window says.
pub(super) struct WindowRead<'a> {
    pub(super) members: Vec<RecordRead<'a>>,
    pub(super) cost: u64,
    pub(super) coverage: f64,
    pub(super) truncated: bool,
}

/// A handle, and its record before and after.
pub(super) type ChangeRead<'a> = (u64, [Option<RecordRead<'a>>; 2]);

/// The outer error is a failure, and the inner one a refusal.
pub(super) type WindowOutcome<'a> = Result<Result<WindowRead<'a>, WindowError>>;
pub(super) type Bounds = (Bound<Handle>, Bound<Handle>);

/// A log or a snapshot.
pub(super) trait View: Debug {
    fn stats(&self) -> Stats;

    fn resolve(&self, handle: Handle) -> Result<Option<RecordRead<'_>>>;

    fn range(&self, bounds: Bounds) -> Box<dyn RangeIter<'_> + '_>;

    fn window(&self, query: Handle, pinned: &[Handle], how: WindowOptions) -> WindowOutcome<'_>;

    /// A log's snapshot, or a snapshot's clone.
    fn keep(&self) -> Box<dyn View>;

    fn check(&self) -> Result<()> {
        Ok(())
    }

    /// The snapshot itself, for calls that take another of its type.
    fn as_any(&self) -> &dyn Any {
        &()
    }

    /// What has changed since `earlier`, if both are snapshots of one type.
    fn changes_since<'a>(&'a self, _earlier: &'a dyn View) -> Option<Result<Vec<ChangeRead<'a>>>> {
        None
    }

    /// The first and last handle of each run, if it lists them.
    fn runs(&self) -> Option<Vec<(u64, u64)>> {
        None
    }
}

/// A call that takes one record from a range.
#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    Next,
    NextBack,
    Nth(usize),
    NthBack(usize),
    /// `lend` on disk. In memory, `next` on a clone that takes the range's place.
    LendOrClone,
}

/// A call that uses a range up.
#[derive(Clone, Copy, Debug)]
pub(super) enum Ending {
    Collect,
    Reversed,
    Fold,
    FoldBack,
    Last,
    Count,
}

/// A range being read.
pub(super) trait RangeIter<'a>: Debug {
    fn step(&mut self, step: Step) -> Result<Option<RecordRead<'a>>>;

    /// The records that it gave, and how many there were, or it counted.
    fn end(self: Box<Self>, ending: Ending) -> Result<(Vec<RecordRead<'a>>, usize)>;

    fn size_hint(&self) -> (usize, Option<usize>);

    fn len(&self) -> Option<usize> {
        None
    }
}

impl Step {
    pub(super) fn take<I: DoubleEndedIterator>(self, range: &mut I) -> Option<I::Item> {
        match self {
            Self::Next | Self::LendOrClone => range.next(),
            Self::NextBack => range.next_back(),
            Self::Nth(n) => range.nth(n),
            Self::NthBack(n) => range.nth_back(n),
        }
    }
}

impl Ending {
    pub(super) fn take<I: DoubleEndedIterator>(self, range: I) -> (Vec<I::Item>, usize) {
        let push = |mut items: Vec<_>, item| {
            items.push(item);
            items
        };
        let items = match self {
            Self::Collect => range.collect(),
            Self::Reversed => range.rev().collect(),
            Self::Fold => range.fold(Vec::new(), push),
            Self::FoldBack => range.rfold(Vec::new(), push),
            #[allow(clippy::double_ended_iterator_last, reason = "`last` is under test")]
            Self::Last => range.last().into_iter().collect(),
            Self::Count => return (Vec::new(), range.count()),
        };
        let count = items.len();
        (items, count)
    }
}

/// A `Reader`.
pub(super) trait LogReader: Debug {
    fn latest(&self) -> Box<dyn View>;

    fn fork(&self) -> Box<dyn LogReader>;
}
