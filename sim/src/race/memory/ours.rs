//! The Cascade Log and the paper's treap as contenders, keeping payloads losslessly.

use super::store::{SNAPSHOTS_KEPT, Store, View, add, total, view_of};
use cascade_log::{Handle, Log};
use cascade_oracle::Treap;

impl Store for Log<u64> {
    fn append(&mut self, payload: u64, cost: u32) {
        Log::append(self, payload, cost, &[]).expect("every cost is at least 1");
    }

    fn supersede(&mut self, handle: u64, payload: u64, cost: u32) -> Option<u64> {
        Some(Log::supersede(self, Handle(handle), payload, cost).ok()?.0)
    }

    #[inline(always)]
    fn get(&self, handle: u64) -> Option<(u64, u64)> {
        Log::resolve(self, Handle(handle)).map(|record| (record.version.0, *record.value()))
    }

    fn range(&self, first: u64, last: u64) -> u64 {
        total(
            Log::range(self, Handle(first)..=Handle(last))
                .map(|record| (record.version.0, *record.value())),
        )
    }

    fn view(&self) -> Option<View> {
        let snapshot = self.snapshot();
        view_of(move |handle| snapshot.resolve(Handle(handle)).map(|record| *record.value()))
    }
}

impl Store for Treap<u64> {
    fn append(&mut self, payload: u64, cost: u32) {
        Treap::append(self, payload, cost);
    }

    fn supersede(&mut self, handle: u64, payload: u64, cost: u32) -> Option<u64> {
        Treap::supersede(self, handle, payload, cost)
    }

    #[inline(always)]
    fn get(&self, handle: u64) -> Option<(u64, u64)> {
        Treap::resolve(self, handle).map(|(version, &payload)| (version, payload))
    }

    fn range(&self, first: u64, last: u64) -> u64 {
        let mut sum = 0;
        Treap::range(self, first, last, |_, version, &payload| sum = add(sum, (version, payload)));
        sum
    }

    fn retain(&mut self, _: &mut Vec<View>) -> bool {
        Treap::retain(self, SNAPSHOTS_KEPT);
        true
    }
}
