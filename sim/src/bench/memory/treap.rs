//! The paper's treap as a contender.

use super::store::{Structure, add};
use cascade_oracle::Treap;

impl Structure for Treap<u64> {
    type Payload = u64;
    type Snapshot = ();

    fn append(&mut self, payload: u64, cost: u32) {
        Treap::append(self, payload, cost);
    }

    fn supersede(&mut self, handle: u64, payload: u64, cost: u32) -> Option<u64> {
        Treap::supersede(self, handle, payload, cost)
    }

    #[inline(always)]
    fn lookup(&self, handle: u64) -> Option<(u64, &u64)> {
        Treap::resolve(self, handle)
    }

    fn range(&self, first: u64, last: u64) -> u64 {
        let mut sum = 0;
        Treap::range(self, first, last, |_, version, payload| sum = add(sum, (version, payload)));
        sum
    }

    fn snapshot(&mut self, kept: usize) -> Option<()> {
        Treap::retain(self, kept);
        Some(())
    }
}
