//! The disk log, its snapshots and its ranges, as the exact judge sees them.

use crate::log_check::view::{
    Bounds, ChangeRead, Ending, RangeIter, RecordRead, Step, View, WindowOutcome, WindowRead,
};
use crate::{Class, Error, Record, Result};
use cascade_log::disk::{self, Log, Range, Snapshot};
use cascade_log::{Change, Handle, Stats, Window, WindowOptions};
use std::any::Any;

/// Begins a summary. No text has this byte.
const MARK: u8 = 0xFF;

pub(super) fn summarise(payload: &[u8]) -> Vec<u8> {
    [&[MARK][..], &crc32fast::hash(payload).to_le_bytes()].concat()
}

fn see(found: Result<disk::Record<'_>, disk::Error>) -> Result<RecordRead<'static>> {
    let found = found?;
    let (handle, version) = (found.handle.0, found.version.0);
    let record = match (found.bytes(), str::from_utf8(found.bytes())) {
        (_, Ok(text)) => Record::new(handle, version, text),
        (&[MARK, a, b, c, d], _) => {
            Record::folded(handle, version, u32::from_le_bytes([a, b, c, d]))
        }
        _ => return Err(Error::of(Class::Corrupt, format_args!("{found:?} was never written"))),
    };
    Ok(RecordRead { record, cost: found.cost, refs: found.refs().collect(), folded: found.folded })
}

/// The reads that a log and a snapshot both have.
macro_rules! reads {
    () => {
        fn stats(&self) -> Stats {
            self.stats()
        }

        fn resolve(&self, handle: Handle) -> Result<Option<RecordRead<'_>>> {
            self.resolve(handle).transpose().map(see).transpose()
        }

        fn range(&self, bounds: Bounds) -> Box<dyn RangeIter<'_> + '_> {
            Box::new(self.range(bounds))
        }

        fn window(
            &self,
            query: Handle,
            pinned: &[Handle],
            how: WindowOptions,
        ) -> WindowOutcome<'_> {
            let window = match pinned {
                [] => self.window(query, how),
                _ => self.window_with(query, pinned, how),
            };
            let Window { records, cost, coverage, truncated, .. } = match window {
                Err(disk::Error::Window(refusal)) => return Ok(Err(refusal)),
                window => window?,
            };
            let members = records.into_iter().map(Ok).map(see).collect::<Result<_>>()?;
            Ok(Ok(WindowRead { members, cost, coverage, truncated }))
        }
    };
}

impl View for Log {
    reads!();

    fn keep(&self) -> Box<dyn View> {
        Box::new(self.snapshot())
    }

    fn check(&self) -> Result<()> {
        Ok(self.check()?)
    }
}

impl View for Snapshot {
    reads!();

    fn keep(&self) -> Box<dyn View> {
        Box::new(self.clone())
    }

    fn as_any(&self) -> &dyn Any {
        self
    }

    fn changes_since<'a>(&'a self, earlier: &'a dyn View) -> Option<Result<Vec<ChangeRead<'a>>>> {
        let read = |change: Result<Change<_>, disk::Error>| {
            let Change { handle, before, after, .. } = change?;
            let [before, after] = [before, after].map(|record| record.map(Ok).map(see).transpose());
            Ok((handle.0, [before?, after?]))
        };
        Some(self.changes_since(earlier.as_any().downcast_ref()?).map(read).collect())
    }
}

impl<'a> RangeIter<'a> for Range<'a> {
    fn step(&mut self, step: Step) -> Result<Option<RecordRead<'a>>> {
        match step {
            Step::LendOrClone => self.lend().map(see).transpose(),
            _ => step.take(self).map(see).transpose(),
        }
    }

    fn end(self: Box<Self>, ending: Ending) -> Result<(Vec<RecordRead<'a>>, usize)> {
        let (records, count) = ending.take(*self);
        Ok((records.into_iter().map(see).collect::<Result<_>>()?, count))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        Iterator::size_hint(self)
    }
}
