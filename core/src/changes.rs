//! What differs between two instants.
//!
//! Whatever the two share in memory is the same in both, so only the rest is compared.

use crate::branch::Branch;
use crate::{Epoch, Handle, Record, Snapshot};

/// One record that differs between two instants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change<R> {
    /// The record's name.
    pub handle: Handle,
    /// What it was, or `None` if it had not been appended.
    pub before: Option<R>,
    /// What it became. `None` only if this instant does not descend from the other.
    pub after: Option<R>,
}

/// How two instants are related.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Relation {
    /// One descends from the other, so a handle and a version name the same write in both.
    Linear,
    /// Both have been written since this epoch.
    Diverged(Epoch),
    Unrelated,
}

impl<P, S> Snapshot<P, S> {
    /// The records that were appended or superseded between `earlier` and this instant, once each
    /// and in handle order. A fold is not a change. The time follows the number of writes and folds
    /// between the two, and not *n*.
    ///
    /// `earlier` may also be a later instant, or one that a [restore](crate::Log::restore) or a
    /// [fork](crate::Log::fork) left behind. The result is then every record that either wrote since
    /// they parted, unless both have it folded and alike, and any that they folded into different
    /// summaries or costs. If it is of another log, all are listed.
    ///
    /// ```
    /// use cascade_log::{Config, Log};
    ///
    /// let mut log = Log::lossless(Config::default());
    /// let title = log.append("draft", 1, &[])?;
    /// log.append("untouched", 1, &[])?;
    /// let earlier = log.snapshot();
    /// log.supersede(title, "final", 1)?;
    /// let note = log.append("a note", 1, &[])?;
    ///
    /// let now = log.snapshot();
    /// assert!(now.changes_since(&earlier).map(|change| change.handle).eq([title, note]));
    /// # Ok::<(), cascade_log::WriteError>(())
    /// ```
    pub fn changes_since<'a>(
        &'a self,
        earlier: &'a Self,
    ) -> impl Iterator<Item = Change<Record<'a, P, S>>>
    where
        S: PartialEq,
    {
        let relation = self.relation(earlier);
        let (here, there) = (self.stats.handles, earlier.stats.handles);
        let keys = self.unshared(earlier, relation).into_iter();
        keys.chain(here.min(there)..here.max(there)).filter_map(move |key| {
            let handle = Handle(key + 1);
            let (before, after) = (earlier.resolve(handle), self.resolve(handle));
            let is_same = before.zip(after).is_some_and(|(before, after)| match relation {
                _ if before.version != after.version => false,
                Relation::Linear => true,
                Relation::Unrelated => false,
                Relation::Diverged(parted) => match self.live(handle).or(earlier.live(handle)) {
                    Some(live) => live.written <= parted,
                    None => before.folded_parts() == after.folded_parts(),
                },
            });
            (!is_same).then_some(Change { handle, before, after })
        })
    }

    pub(crate) fn relation(&self, other: &Self) -> Relation {
        let (here, there) = (self.stats.epoch, other.stats.epoch);
        match Branch::common((&self.branch, here), (&other.branch, there)) {
            Some(epoch) if epoch == here.min(there) => Relation::Linear,
            Some(epoch) => Relation::Diverged(epoch),
            None => Relation::Unrelated,
        }
    }

    /// The keys that both instants have, in order, but for those whose records they share.
    pub(crate) fn unshared(&self, other: &Self, relation: Relation) -> Vec<u64> {
        let end = self.stats.handles.min(other.stats.handles);
        if relation == Relation::Unrelated {
            return (0..end).collect();
        }
        let mut keys = Vec::new();
        self.index.unshared(&other.index, end, relation == Relation::Linear, &mut keys);
        self.tail.unshared(&other.tail, end, &mut keys);
        keys.retain(|&key| key < end);
        keys.sort();
        keys.dedup();
        keys
    }
}
