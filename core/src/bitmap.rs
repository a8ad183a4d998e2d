//! The width of the bitmap words that pages and index leaves use to mark which keys they have.

/// The bits of a word that are in use, and so the keys that it covers.
pub(crate) const WIDTH: usize = if crate::TINY { 4 } else { 64 };

/// A word with the bits `0..digit` set.
#[inline(always)]
pub(crate) fn below(digit: usize) -> u64 {
    (1 << digit) - 1
}
