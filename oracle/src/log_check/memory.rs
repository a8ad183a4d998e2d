//! The in-memory log, its snapshots, readers and ranges, as the examiner sees them.

use super::drop_counter::{Cargo, Census};
use super::panic_injector::Tripwire;
use super::view::{Bounds, Ending, Follower, Picked, Seen, Step, Store, View, Walk};
use crate::subjects::{fold_level, handles};
use crate::{Body, Op, Record, Result};
use cascade_log::{
    Config, Handle, Log, Range, Reader, Snapshot, Stats, Window, WindowError, WindowOptions,
    WriteError,
};

struct InMemory<P, S> {
    log: Log<P, S>,
    census: Census,
    tripwire: Option<Tripwire>,
}

/// A log that folds each `P` into an `S`.
pub(super) fn summarised<P: Cargo, S: Cargo>(config: Config) -> Result<Box<dyn Store>> {
    let (census, tripwire) = (Census::new::<P, S>(), Tripwire::default());
    let (counter, wire) = (census.clone(), tripwire.clone());
    let log = Log::new(config, move |payload: &P| {
        wire.cross();
        S::new(payload.body(), &counter)
    });
    Ok(Box::new(InMemory { log, census, tripwire: Some(tripwire) }))
}

pub(super) fn lossless<P: Cargo>(config: Config) -> Result<Box<dyn Store>> {
    let (log, census) = (Log::<P>::lossless(config), Census::new::<P, P>());
    Ok(Box::new(InMemory { log, census, tripwire: None }))
}

impl<P: Cargo, S: Cargo> Store for InMemory<P, S> {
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
        let cargo = |text: &crate::Payload| P::new(Body::Payload(text.clone()), &self.census);
        Ok(match *op {
            Op::Append { ref payload, cost, ref refs } => {
                self.log.append(cargo(payload), cost, &handles(refs)).map(|handle| handle.0)
            }
            Op::Supersede { handle, ref payload, cost } => {
                self.log.supersede(Handle(handle), cargo(payload), cost).map(|version| version.0)
            }
            Op::Fold { level } => self.log.fold(fold_level(level)).map(|()| 0).map_err(Into::into),
            _ => unreachable!("{op} is not an update"),
        })
    }

    fn tripwire(&self) -> Option<&Tripwire> {
        self.tripwire.as_ref()
    }

    fn census(&self) -> Option<&Census> {
        Some(&self.census)
    }

    fn reader(&mut self) -> Option<Box<dyn Follower>> {
        Some(Box::new(self.log.reader()))
    }

    fn publish(&mut self) {
        self.log.publish();
    }
}

fn see<P: Cargo, S: Cargo>(found: cascade_log::Record<'_, P, S>) -> Seen<'_> {
    let (body, folded) = match found.body {
        cascade_log::Body::Payload(payload) => (payload.body(), false),
        cascade_log::Body::Summary(summary) => (summary.body(), true),
    };
    let record = Record { handle: found.handle.0, version: found.version.0, body };
    Seen { record, cost: found.cost, refs: found.refs.into(), folded }
}

/// The reads that a log and a snapshot both have.
macro_rules! reads {
    () => {
        fn stats(&self) -> Stats {
            self.stats()
        }

        fn resolve(&self, handle: Handle) -> Result<Option<Seen<'_>>> {
            Ok(self.resolve(handle).map(see))
        }

        fn range(&self, bounds: Bounds) -> Box<dyn Walk<'_> + '_> {
            Box::new(self.range(bounds))
        }

        fn window(
            &self,
            query: Handle,
            how: WindowOptions,
        ) -> Result<Result<Picked<'_>, WindowError>> {
            Ok(self.window(query, how).map(|Window { records, cost, coverage, .. }| Picked {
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

impl<P: Cargo, S: Cargo> View for Log<P, S> {
    reads!();

    fn keep(&self) -> Box<dyn View> {
        Box::new(self.snapshot())
    }

    fn runs(&self) -> Option<Vec<(u64, u64)>> {
        View::runs(&self.snapshot())
    }
}

impl<P: Cargo, S: Cargo> View for Snapshot<P, S> {
    reads!();

    fn keep(&self) -> Box<dyn View> {
        Box::new(self.clone())
    }

    fn runs(&self) -> Option<Vec<(u64, u64)>> {
        Some(self.runs().map(|run| (run.start().0, run.end().0)).collect())
    }
}

impl<P: Cargo, S: Cargo> Follower for Reader<P, S> {
    fn latest(&self) -> Box<dyn View> {
        Box::new(self.latest())
    }

    fn fork(&self) -> Box<dyn Follower> {
        Box::new(self.clone())
    }
}

impl<'a, P: Cargo, S: Cargo> Walk<'a> for Range<'a, P, S> {
    fn step(&mut self, step: Step) -> Result<Option<Seen<'a>>> {
        if let Step::LendOrClone = step {
            *self = self.clone();
        }
        Ok(step.take(self).map(see))
    }

    fn end(self: Box<Self>, ending: Ending) -> Result<(Vec<Seen<'a>>, usize)> {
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
