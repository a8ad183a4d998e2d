//! A set of a page's cells, one bit for each.

use crate::bitmap::{WIDTH, below};
use std::array;
use std::ops::{BitAnd, BitOr, BitXor, Range, Sub};

/// The words in a mask. Each covers [`WIDTH`] cells.
pub(crate) const WORDS: usize = if crate::TINY { 2 } else { 8 };

/// The most cells in a page.
pub(crate) const CELLS: usize = WORDS * WIDTH;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mask(pub(crate) [u64; WORDS]);

/// The word for cell `at`, and its bit there.
#[inline(always)]
pub(super) fn bit(at: usize) -> (usize, u64) {
    (at / WIDTH, 1 << (at % WIDTH))
}

/// The word for `cells`, and their bits there.
#[inline(always)]
pub(super) fn bits(cells: &Range<usize>) -> (usize, u64) {
    let (word, from) = (cells.start / WIDTH, cells.start % WIDTH);
    assert!((1..=WIDTH - from).contains(&cells.len()), "the cells are in one word");
    (word, u64::MAX >> (64 - cells.len()) << from)
}

impl Mask {
    #[inline(always)]
    pub(crate) fn insert(&mut self, at: usize) {
        let (word, bit) = bit(at);
        self.0[word] |= bit;
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, at: usize, has: bool) {
        let (word, bit) = bit(at);
        self.0[word] = self.0[word] & !bit | if has { bit } else { 0 };
    }

    /// The cells `0..end`.
    pub(crate) fn before(end: usize) -> Self {
        Self(array::from_fn(|word| match end.saturating_sub(word * WIDTH) {
            WIDTH.. => u64::MAX >> (64 - WIDTH),
            cells => below(cells),
        }))
    }

    #[inline(always)]
    pub(crate) fn has(&self, at: usize) -> bool {
        self.0.get(at / WIDTH).is_some_and(|word| word >> (at % WIDTH) & 1 == 1)
    }

    /// The run of consecutive cells in the set that contains `at`, clipped to the word of `at`.
    /// Empty if `at` is not in the set.
    #[inline(always)]
    pub(super) fn around(&self, at: usize) -> Range<usize> {
        let (word, digit) = (self.0[at / WIDTH], at % WIDTH);
        let end = at + (word >> digit).trailing_ones() as usize;
        end.min(at + 1 - (word << (63 - digit)).leading_ones() as usize)..end
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    /// Calls `each` with every cell, in order. Faster than [`iter`](Self::iter), and optimised away
    /// if `each` does nothing.
    #[inline(always)]
    pub(crate) fn for_each(self, mut each: impl FnMut(usize)) {
        for (word, mut bits) in self.0.into_iter().enumerate() {
            while bits != 0 {
                each(word * WIDTH + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }

    /// The cells, in order.
    #[inline]
    pub(crate) fn iter(self) -> impl Iterator<Item = usize> {
        (0..CELLS).filter(move |&at| self.has(at))
    }
}

macro_rules! wordwise {
    ($operator:ident, $method:ident, |$a:ident, $b:ident| $word:expr) => {
        impl $operator for Mask {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(array::from_fn(|word| {
                    let ($a, $b) = (self.0[word], other.0[word]);
                    $word
                }))
            }
        }
    };
}

wordwise!(BitAnd, bitand, |a, b| a & b);
wordwise!(BitOr, bitor, |a, b| a | b);
wordwise!(BitXor, bitxor, |a, b| a ^ b);
wordwise!(Sub, sub, |a, b| a & !b);
