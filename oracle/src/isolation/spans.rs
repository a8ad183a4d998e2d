//! Intervals by key or version, to ask whether any of them overlaps another.

pub(super) struct Spans(Vec<(u32, u64, u64)>);

impl Spans {
    /// Of spans that are each an owner, a start and an end.
    pub(super) fn new(spans: impl Iterator<Item = (u32, u64, u64)>) -> Self {
        let mut all = Vec::from_iter(spans);
        all.sort_unstable();
        for at in 1..all.len() {
            if all[at].0 == all[at - 1].0 {
                all[at].2 = all[at].2.max(all[at - 1].2);
            }
        }
        Self(all)
    }

    /// The last end among `owner`'s spans that have started by `time`.
    pub(super) fn reach(&self, owner: u32, time: u64) -> Option<u64> {
        let past = self.0.partition_point(|span| (span.0, span.1) <= (owner, time));
        self.0[..past].last().filter(|span| span.0 == owner).map(|span| span.2)
    }

    pub(super) fn overlaps(&self, owner: u32, start: u64, end: u64) -> bool {
        self.reach(owner, end) >= Some(start)
    }
}
