//! Reads consecutive cells after testing the mask of held cells once.

use super::Cells;
use super::pair::Pair;
use std::marker::PhantomData;
use std::ptr::NonNull;

/// Consecutive cells that a [`Cells`] is known to hold, so a read needs only a bounds check.
pub(crate) struct Span<'a, T, G> {
    pairs: NonNull<Pair<T, G>>,
    first: usize,
    len: usize,
    borrows: PhantomData<&'a T>,
}

// SAFETY: it is a shared borrow of values and tags.
unsafe impl<T: Sync, G: Sync> Send for Span<'_, T, G> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync, G: Sync> Sync for Span<'_, T, G> {}

impl<'a, T, G: Copy> Span<'a, T, G> {
    #[inline(always)]
    pub(crate) fn get(&self, at: usize) -> Option<(G, &'a T)> {
        // SAFETY: the cell is held by a `Cells` that is borrowed for `'a`.
        (at.wrapping_sub(self.first) < self.len).then(|| unsafe { Pair::read(self.pairs, at) })
    }
}

impl<T, G: Copy> Cells<T, G> {
    /// The run of held cells that contains `at`, clipped to one word of the mask.
    #[inline(always)]
    pub(crate) fn span(&self, at: usize) -> Span<'_, T, G> {
        let cells = self.held.around(at);
        Span { pairs: self.pairs, first: cells.start, len: cells.len(), borrows: PhantomData }
    }
}
