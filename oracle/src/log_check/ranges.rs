//! A range in all its uses: every kind of bound, both ends, skips, lengths and whole-range calls.

use super::compare::{Expected, agree, describes, during};
use super::view::{Bounds, Ending, RangeIter, Step, View};
use crate::util::random::Rng;
use crate::{Class, Result};
use cascade_log::Handle;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::ops::RangeInclusive;

/// The most records that a tour reads beyond its steps.
const LONGEST: u64 = 1100;
/// Stands for a record that a range must not give.
const NOTHING: u64 = 0;

/// The handles that a range has still to give.
type Left = RangeInclusive<u64>;

fn count(left: &Left) -> u64 {
    if left.is_empty() { 0 } else { left.end() - left.start() + 1 }
}

/// Bounds at or beside `from` and `to`, or at the extremes.
fn bounds(rng: &mut Rng, from: u64, to: u64) -> Bounds {
    let mut bound = |near: u64| {
        let (below, above) = (near.saturating_sub(1), near.saturating_add(1));
        let extreme = rng.pick(&[0, 1, u64::MAX]);
        let at = Handle(rng.pick(&[near, near, near, near, below, above, extreme]));
        rng.pick(&[Included(at), Included(at), Excluded(at), Excluded(at), Unbounded])
    };
    (bound(from), bound(to))
}

fn step(rng: &mut Rng, left: u64) -> Step {
    let far = [rng.below(left + 1), left.saturating_sub(1), left, u64::MAX];
    // Skipping may cost as much as reading.
    let far = if left <= 200 { rng.pick(&far) } else { rng.below(200) };
    let skip = rng.pick(&[0, 1, 1, 2, 3, 7, far]) as usize;
    let (next, back, lend, nth) = (Step::Next, Step::NextBack, Step::LendOrClone, Step::Nth(skip));
    rng.pick(&[next, next, back, back, lend, lend, nth, nth, Step::NthBack(skip)])
}

fn lengths(range: &dyn RangeIter<'_>, left: &Left) -> Result<()> {
    let (left, (least, most)) = (count(left) as usize, range.size_hint());
    let allowed = (least..=most.unwrap_or(usize::MAX)).contains(&left);
    if !allowed || range.len().is_some() {
        agree(Class::Corrupt, "size_hint", (least, most), (left, Some(left)))?;
    }
    range.len().map_or(Ok(()), |len| agree(Class::Corrupt, "len", len, left))
}

impl Expected<'_> {
    fn within(self, (start, end): Bounds) -> Left {
        let handles = self.at.counts.handles;
        let first = match start {
            Included(Handle(first)) => first.max(1),
            Excluded(Handle(before)) => before.min(handles) + 1,
            Unbounded => 1,
        };
        let last = match end {
            Included(Handle(last)) => last.min(handles),
            Excluded(Handle(after)) => after.clamp(1, handles + 1) - 1,
            Unbounded => handles,
        };
        first..=last
    }

    /// Reads `from..=to` forwards, one record at a time.
    pub(super) fn forwards(self, view: &dyn View, from: u64, to: u64) -> Result<()> {
        let bounds = (Included(Handle(from)), Included(Handle(to)));
        let (mut range, mut left) = (view.range(bounds), self.within(bounds).chain([NOTHING]));
        left.try_for_each(|handle| self.record(handle, range.step(Step::Next)?))
    }

    /// Reads about `from..=to` in other ways than forwards.
    pub(super) fn ranges(self, view: &dyn View, from: u64, to: u64) -> Result<()> {
        let mut rng = Rng::new(from, to);
        for _ in 0..if self.is_short() { 6 } else { 1 } {
            let (bounds, mut steps, mut ending) = (bounds(&mut rng, from, to), Vec::new(), None);
            let toured = self.tour(view, bounds, &mut rng, &mut steps, &mut ending);
            toured.map_err(|error| {
                let ending = ending.map(|ending| format!(", then {ending:?}")).unwrap_or_default();
                during(format_args!("in range({bounds:?}), read by {steps:?}{ending}"))(error)
            })?;
        }
        Ok(())
    }

    /// Takes some steps and an ending, and notes each before it is made.
    fn tour(
        self,
        view: &dyn View,
        bounds: Bounds,
        rng: &mut Rng,
        steps: &mut Vec<Step>,
        ending: &mut Option<Ending>,
    ) -> Result<()> {
        let (mut range, mut left) = (view.range(bounds), self.within(bounds));
        lengths(&*range, &left)?;
        for _ in 0..rng.pick(&[0, 2, 5, 12]) {
            let step = step(rng, count(&left));
            steps.push(step);
            self.record(step.take(&mut left).unwrap_or(NOTHING), range.step(step)?)?;
            lengths(&*range, &left)?;
        }
        if count(&left) > rng.pick(&[64, 64, 64, LONGEST]) {
            return describes(&range, &["Range"]);
        }
        use Ending::{Collect, Count, Fold, FoldBack, Last, Reversed};
        let ending = *ending.insert(rng.pick(&[Collect, Reversed, Fold, FoldBack, Last, Count]));
        let ((seen, number), (handles, expected)) = (range.end(ending)?, ending.take(left));
        for (handle, seen) in handles.into_iter().zip(seen) {
            self.record(handle, Some(seen))?;
        }
        let class = if number < expected { Class::Dangling } else { Class::Corrupt };
        agree(class, "the number of records", number, expected)
    }
}
