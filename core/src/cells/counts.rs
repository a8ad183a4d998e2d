//! A reference count for each of a page's cells, all changed at once.
//!
//! The counts are bit-sliced: mask *i* holds bit *i* of every cell's count. Adding one to any set
//! of cells is then a ripple-carry addition over a few masks, and counts of zero take no space.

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

    /// Removes one holder from each of `cells`, and returns the cells that now have none.
    pub(super) fn decrement(&mut self, cells: Mask) -> Mask {
        let last = self.0.iter().fold(cells, |last, &digit| last - digit);
        let mut borrow = cells - last;
        for digit in &mut self.0 {
            (*digit, borrow) = (*digit ^ borrow, borrow - *digit);
        }
        self.trim();
        last
    }

    /// As [`decrement`](Self::decrement) for one cell, touching only one word of each mask. Returns
    /// whether the cell now has no holder.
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
