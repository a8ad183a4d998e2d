//! Writing on from a snapshot.
//!
//! A snapshot has no ageing list, which would slow every write to share. The first write after a
//! restore rebuilds the list from the epochs of the live records.

use super::{Log, State};
use crate::Snapshot;
use crate::ageing::Ageing;
use std::borrow::Cow;
use std::sync::Arc;

impl<P, S: Clone> Log<P, S> {
    /// Makes the log exactly what it was at `snapshot`, to read and to write on from. That may be
    /// an earlier instant, a later one that an earlier restore left, or one of another log, whose
    /// settings it then takes. O(1), and the next write adds O(*C* + *B*) lookups.
    ///
    /// Handles and versions are those of the snapshot, so the next append gets the handle after its
    /// last. No snapshot changes: take one first to keep the records that this leaves behind.
    /// [`Reader`](crate::Reader)s see nothing until [`publish`](Self::publish).
    ///
    /// ```
    /// use cascade_log::{Config, Log};
    ///
    /// let mut log = Log::lossless(Config::default());
    /// let title = log.append("draft", 1, &[])?;
    /// let undo = log.snapshot();
    /// log.supersede(title, "a mistake", 1)?;
    /// let redo = log.snapshot();
    ///
    /// log.restore(&undo);
    /// assert_eq!(log.resolve(title).map(|record| *record.value()), Some("draft"));
    /// log.supersede(title, "final", 1)?;
    /// assert_eq!(redo.resolve(title).map(|record| *record.value()), Some("a mistake"));
    /// # Ok::<(), cascade_log::WriteError>(())
    /// ```
    #[inline]
    pub fn restore(&mut self, snapshot: &Snapshot<P, S>) {
        // Reference counts are most of the cost, so what the two already share is left alone.
        let Snapshot { index, tail, stats, branch, edits, demotions } = snapshot;
        let now = &mut self.now;
        // These are dropped last, when a payload's `Drop` can panic and do no harm.
        let _left = (std::mem::replace(&mut now.index, index.clone()), now.tail.replace_by(tail));
        if now.branch.id() != branch.id() {
            now.branch = branch.clone();
        }
        now.edits.replace_by(edits);
        (now.stats, now.demotions) = (*stats, *demotions);
        self.note_restored();
    }

    /// A second log that starts at `snapshot`, and summarises as this one does. The two share
    /// memory, and neither sees the other's writes. It costs what [`restore`](Self::restore) does.
    #[must_use]
    pub fn fork(&self, snapshot: &Snapshot<P, S>) -> Self {
        let mut fork = Self::at(snapshot.clone(), Arc::clone(&self.summarise));
        (fork.summary_cost, fork.keep) = (self.summary_cost.clone(), self.keep);
        fork.note_restored();
        fork
    }

    fn note_restored(&mut self) {
        (self.state, self.ageing.demotions) = (State::Restored, self.now.demotions);
        self.note_shared();
    }

    /// If the log was restored, prepares it for writes, which go on a branch of their own.
    #[cold]
    #[inline(never)]
    pub(super) fn resume(&mut self) {
        if let Cow::Owned(ageing) = self.current_ageing() {
            self.ageing = ageing;
            self.now.branch = self.now.branch.child(self.now.stats.epoch);
            self.now.edits.close();
            self.state = State::Ready;
        }
    }
}

impl<P, S> Log<P, S> {
    pub(super) fn current_ageing(&self) -> Cow<'_, Ageing> {
        if self.state != State::Restored {
            return Cow::Borrowed(&self.ageing);
        }
        let records = self.now.live_records();
        let slots = records.iter().map(|(handle, live)| (*handle, live.slot));
        Cow::Owned(Ageing::of(self.config(), self.now.demotions, slots))
    }
}
