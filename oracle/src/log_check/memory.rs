//! The in-memory log, its snapshots, readers and ranges, as the exact judge sees them.

use super::drop_counter::{DropCounter, Stored};
use super::log_form::LogForm;
use super::panic_injector::PanicInjector;
use super::view::{
    Bounds, Ending, LogReader, RangeIter, RecordRead, Step, View, WindowOutcome, WindowRead,
};
use crate::subjects::{fold_level, handles};
use crate::{Body, Op, Record, Result};
use cascade_log::{
    Config, Handle, Log, Range, Reader, Snapshot, Stats, Window, WindowOptions, WriteError,
};

struct InMemory<P, S> {
    log: Log<P, S>,
    drop_counter: DropCounter,
    panic_injector: Option<PanicInjector>,
}

/// A log that folds each `P` into an `S`.
pub(super) fn summarised<P: Stored, S: Stored>(config: Config) -> Result<Box<dyn LogForm>> {
    let (drop_counter, panic_injector) = (DropCounter::new::<P, S>(), PanicInjector::default());
    let (counter, injector) = (drop_counter.clone(), panic_injector.clone());
    let log = Log::new(config, move |payload: &P| {
        injector.on_call();
        S::new(payload.body(), &counter)
    });
    Ok(Box::new(InMemory { log, drop_counter, panic_injector: Some(panic_injector) }))
}

pub(super) fn lossless<P: Stored>(config: Config) -> Result<Box<dyn LogForm>> {
    let (log, drop_counter) = (Log::<P>::lossless(config), DropCounter::new::<P, P>());
    Ok(Box::new(InMemory { log, drop_counter, panic_injector: None }))
}

impl<P: Stored, S: Stored> LogForm for InMemory<P, S> {
    fn view(&self) -> &dyn View {
        &self.log
    }

    fn config(&self) -> Config {
        self.log.config()
    }

    fn keeps_text(&self) -> [bool; 2] {
        [P::OWNS, P::OWNS && S::OWNS]
    }

    fn update(&mut self, op: &Op) -> Result<Result<u64, WriteError>> {
        let stored =
            |text: &crate::Payload| P::new(Body::Payload(text.clone()), &self.drop_counter);
        Ok(match *op {
            Op::Append { ref payload, cost, ref refs } => {
                self.log.append(stored(payload), cost, &handles(refs)).map(|handle| handle.0)
            }
            Op::Supersede { handle, ref payload, cost } => {
                self.log.supersede(Handle(handle), stored(payload), cost).map(|version| version.0)
            }
            Op::Fold { level } => self.log.fold(fold_level(level)).map(|()| 0).map_err(Into::into),
            _ => unreachable!("{op} is not an update"),
        })
    }

    fn panic_injector(&self) -> Option<&PanicInjector> {
        self.panic_injector.as_ref()
    }

    fn drop_counter(&self) -> Option<&DropCounter> {
        Some(&self.drop_counter)
    }

    fn reader(&mut self) -> Option<Box<dyn LogReader>> {
        Some(Box::new(self.log.reader()))
    }

    fn publish(&mut self) {
        self.log.publish();
    }
}

fn see<P: Stored, S: Stored>(found: cascade_log::Record<'_, P, S>) -> RecordRead<'_> {
    let (body, folded) = match found.body {
        cascade_log::Body::Payload(payload) => (payload.body(), false),
        cascade_log::Body::Summary(summary) => (summary.body(), true),
    };
    let record = Record { handle: found.handle.0, version: found.version.0, body };
    RecordRead { record, cost: found.cost, refs: found.refs.into(), folded }
}

/// The reads that a log and a snapshot both have.
macro_rules! reads {
    () => {
        fn stats(&self) -> Stats {
            self.stats()
        }

        fn resolve(&self, handle: Handle) -> Result<Option<RecordRead<'_>>> {
            Ok(self.resolve(handle).map(see))
        }

        fn range(&self, bounds: Bounds) -> Box<dyn RangeIter<'_> + '_> {
            Box::new(self.range(bounds))
        }

        fn window(&self, query: Handle, how: WindowOptions) -> WindowOutcome<'_> {
            Ok(self.window(query, how).map(|Window { records, cost, coverage, .. }| WindowRead {
                members: records.into_iter().map(see).collect(),
                cost,
                coverage,
            }))
        }

        fn check(&self) -> Result<()> {
            Ok(self.check()?)
        }
    };
}

impl<P: Stored, S: Stored> View for Log<P, S> {
    reads!();

    fn keep(&self) -> Box<dyn View> {
        Box::new(self.snapshot())
    }

    fn runs(&self) -> Option<Vec<(u64, u64)>> {
        View::runs(&self.snapshot())
    }
}

impl<P: Stored, S: Stored> View for Snapshot<P, S> {
    reads!();

    fn keep(&self) -> Box<dyn View> {
        Box::new(self.clone())
    }

    fn runs(&self) -> Option<Vec<(u64, u64)>> {
        Some(self.runs().map(|run| (run.start().0, run.end().0)).collect())
    }
}

impl<P: Stored, S: Stored> LogReader for Reader<P, S> {
    fn latest(&self) -> Box<dyn View> {
        Box::new(self.latest())
    }

    fn fork(&self) -> Box<dyn LogReader> {
        Box::new(self.clone())
    }
}

impl<'a, P: Stored, S: Stored> RangeIter<'a> for Range<'a, P, S> {
    fn step(&mut self, step: Step) -> Result<Option<RecordRead<'a>>> {
        if let Step::LendOrClone = step {
            *self = self.clone();
        }
        Ok(step.take(self).map(see))
    }

    fn end(self: Box<Self>, ending: Ending) -> Result<(Vec<RecordRead<'a>>, usize)> {
        let (records, count) = ending.take(*self);
        Ok((records.into_iter().map(see).collect(), count))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        Iterator::size_hint(self)
    }

    fn len(&self) -> Option<usize> {
        Some(ExactSizeIterator::len(self))
    }
}
