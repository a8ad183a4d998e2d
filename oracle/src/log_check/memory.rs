//! The in-memory log, its snapshots, readers and ranges, as the exact judge sees them.

use super::drop_counter::{DropCounter, Stored};
use super::log_form::{LogForm, SUMMARY, SUMMARY_COST};
use super::panic_injector::PanicInjector;
use super::view::{
    Bounds, ChangeRead, Ending, LogReader, RangeIter, RecordRead, Step, View, WindowOutcome,
    WindowRead,
};
use crate::subjects::{fold_level, handles};
use crate::{Body, Op, Record, Result};
use cascade_log::{
    Config, Handle, Log, Range, Reader, Saved, Snapshot, Stats, Window, WindowOptions, WriteError,
};
use std::any::Any;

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

    fn due(&self) -> Vec<u64> {
        self.log.due().iter().map(|(ticket, _)| ticket.handle().0).collect()
    }

    fn fold_with(&mut self, handle: u64, between: Option<&Op>, cost: u32) -> Result<[bool; 2]> {
        let mut tickets = self.log.due().into_iter().map(|(ticket, _)| ticket);
        let ticket = tickets.find(|ticket| ticket.handle().0 == handle).expect("it is due");
        between.map(|op| self.update(op)).transpose()?.transpose()?;
        let summary = S::new(Body::Payload(SUMMARY.into()), &self.drop_counter);
        let first = self.log.fold_with(&ticket, summary.clone(), cost)?;
        Ok([first, self.log.fold_with(&ticket, summary, cost)?])
    }

    fn go_back(&mut self, to: &dyn View) -> Result<()> {
        snapshot(to).into_iter().for_each(|to| self.log.restore(to));
        Ok(())
    }

    fn fork(&self, from: &dyn View) -> Option<Box<dyn LogForm>> {
        let log = self.log.fork(snapshot(from)?).with_summary_cost(|_| SUMMARY_COST);
        Some(Box::new(Self { log, drop_counter: self.drop_counter.clone(), panic_injector: None }))
    }

    fn reloaded(&self, views: &[&dyn View]) -> Option<Result<Vec<Box<dyn View>>>> {
        let mut all = views.iter().map(|view| snapshot::<P, S>(*view).cloned());
        let saved = Saved { present: all.next()??, retained: all.collect::<Option<_>>()? };
        let reload = || -> Result<_> {
            let text = serde_json::to_vec(&saved)?;
            let Saved::<P, S> { present, retained } = serde_json::from_slice(&text)?;
            Ok([present].into_iter().chain(retained).map(|one| Box::new(one) as _).collect())
        };
        Some(self.drop_counter.counting(reload))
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

fn snapshot<P: Stored, S: Stored>(view: &dyn View) -> Option<&Snapshot<P, S>> {
    view.as_any().downcast_ref()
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
            Ok(window.map(|Window { records, cost, coverage, truncated, .. }| WindowRead {
                members: records.into_iter().map(see).collect(),
                cost,
                coverage,
                truncated,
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

    fn as_any(&self) -> &dyn Any {
        self
    }

    fn changes_since<'a>(&'a self, earlier: &'a dyn View) -> Option<Result<Vec<ChangeRead<'a>>>> {
        let changes = self.changes_since(snapshot(earlier)?);
        Some(Ok(changes
            .map(|one| (one.handle.0, [one.before.map(see), one.after.map(see)]))
            .collect()))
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
