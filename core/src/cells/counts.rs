//! A reference count for each of a page's cells, all changed at once.
//!
//! The counts are stored sideways: mask *i* has bit *i* of every count. Adding one to any set of
//! them is then a ripple of carries through a few masks, and counts of zero take no space.

use super::mask::{Mask, bit};

/// How many holders each cell has beyond its first. The last mask is never empty.
#[derive(Default)]
pub(super) struct Counts(Vec<Mask>);

impl Counts {
    /// Notes one more holder of `cells`.
    pub(super) fn increment(&mut self, cells: Mask) {
        let mut carry = cells;
        for digit in &mut self.0 {
            (*digit, carry) = (*digit ^ carry, *digit & carry);
        }
        if !carry.is_empty() {
            self.0.reserve_exact(2 - self.0.len() % 2);
            self.0.push(carry);
        }
    }

    /// Notes one holder fewer of `cells`, and returns those of which it was the last.
    pub(super) fn decrement(&mut self, cells: Mask) -> Mask {
        let last = self.0.iter().fold(cells, |last, &digit| last - digit);
        let mut borrow = cells - last;
        for digit in &mut self.0 {
            (*digit, borrow) = (*digit ^ borrow, borrow - *digit);
        }
        self.trim();
        last
    }

    /// As [`decrement`](Self::decrement) for one cell, in one word of each mask.
    pub(super) fn decrement_one(&mut self, at: usize) -> bool {
        let (word, bit) = bit(at);
        let Some(lowest) = self.0.iter().position(|digit| digit.0[word] & bit != 0) else {
            return true;
        };
        self.0[..=lowest].iter_mut().for_each(|digit| digit.0[word] ^= bit);
        self.trim();
        false
    }

    #[inline]
    fn trim(&mut self) {
        self.0.pop_if(|digit| digit.is_empty());
        if self.0.is_empty() {
            self.0 = Vec::new();
        }
    }
}
