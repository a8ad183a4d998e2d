//! Differential testing: two designs that age alike must answer alike.

use crate::subject::driver;
use crate::util::words::clip;
use crate::{Class, Error, Features, Footprint, Op, Reply, Result, Stats, Subject};
use std::fmt;

/// A subject with a twin that gets the same operations.
///
/// The checker sees the first one's answers. Wherever the twin has the feature, its answer must
/// be the same, down to which records are folded. After each write so must its statistics, those
/// of the index only if the two share a fold policy. Otherwise the operation fails with
/// [`Class::Invariant`].
pub struct Lockstep {
    subject: Box<dyn Subject>,
    twin: Box<dyn Subject>,
    /// The features that both have, and those that only one has.
    shared: Features,
    differing: Features,
    /// What drops the tokens and cursors, for a twin that cannot follow a reopen.
    drops: Vec<Op>,
}

impl Lockstep {
    /// Pairs `subject` with `twin`.
    pub fn new(subject: Box<dyn Subject>, twin: Box<dyn Subject>) -> Self {
        let (shared, differing, drops) = Default::default();
        Self { subject, twin, shared, differing, drops }
    }

    fn compare_stats(&mut self) -> Result<()> {
        let comparable = |stats: Stats| match self.differing.contains(Features::MEND) {
            true => Stats::new(stats.handles, stats.live, 0, stats.working_set),
            false => stats,
        };
        let [ours, theirs] = [&mut self.subject, &mut self.twin].map(|one| one.apply(&Op::Stats));
        match (ours?, theirs?) {
            (Reply::Stats(ours), Reply::Stats(theirs)) => {
                agree(&comparable(ours), &comparable(theirs))
            }
            (ours, theirs) => agree(&ours, &theirs),
        }
    }
}

fn agree<T: PartialEq + fmt::Debug>(ours: &T, theirs: &T) -> Result<()> {
    if ours == theirs {
        return Ok(());
    }
    let [ours, theirs] = [ours, theirs].map(|answer| clip(&format!("{answer:?}"), 200));
    Err(Error::of(Class::Invariant, format_args!("{ours}, where its twin has {theirs}")))
}

impl driver::Driver for Lockstep {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let reply = self.subject.apply(op);
        if let (&Op::Open(settings), &Ok(Reply::Features(ours))) = (op, &reply) {
            let theirs = self.twin.open(settings)?;
            (self.shared, self.differing) = (ours & theirs, ours ^ theirs);
        } else if *op != Op::Stats && self.shared.contains(op.needs()) {
            agree(&reply.as_ref().ok(), &self.twin.apply(op).as_ref().ok())?;
        }
        match *op {
            _ if !self.differing.contains(Features::REOPEN) => {}
            Op::Open(_) => self.drops.clear(),
            Op::Snapshot { token } => self.drops.push(Op::Release { token }),
            Op::Scan { cursor, .. } => self.drops.push(Op::Close { cursor }),
            // Some have been dropped already, and are refused.
            Op::Reopen => self.drops.drain(..).for_each(|op| drop(self.twin.apply(&op))),
            _ => {}
        }
        if op.is_update() && self.shared.contains(Features::STATS) {
            self.compare_stats()?;
        }
        reply
    }

    fn check(&mut self) -> Result<()> {
        self.subject.check().and(self.twin.check())
    }

    fn extras(&mut self) -> driver::Extras {
        driver::Extras { streams: false, ..self.subject.extras() }
    }

    fn footprint(&self) -> Option<Footprint> {
        self.subject.footprint()
    }
}

impl fmt::Debug for Lockstep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lockstep").field("shared", &self.shared).finish_non_exhaustive()
    }
}
