//! Where in a slab each cell lies.

use std::mem::offset_of;
use std::ptr::NonNull;

/// Two cells, laid out as value, both tags, value. Two four-byte tags fill eight bytes, so the
/// values need no padding, and each tag is still next to its value.
#[repr(C)]
pub(super) struct Pair<T, G>(T, [G; 2], T);

impl<T, G: Copy> Pair<T, G> {
    /// # Safety
    /// Cell `at` must be within the slab that starts at `pairs`.
    #[inline(always)]
    pub(super) unsafe fn cell(pairs: NonNull<Self>, at: usize) -> (*mut G, *mut T) {
        // SAFETY: the pair is within the slab, and no reference is made to either of its cells.
        unsafe {
            let (pair, side) = (pairs.as_ptr().add(at / 2), at % 2);
            let value = pair.byte_add(side * offset_of!(Self, 2));
            ((&raw mut (*pair).1).cast::<G>().add(side), value.cast())
        }
    }

    /// # Safety
    /// The cell must also be initialised, and stay unchanged for `'a`.
    #[inline(always)]
    pub(super) unsafe fn read<'a>(pairs: NonNull<Self>, at: usize) -> (G, &'a T) {
        // SAFETY: the caller guarantees that the cell is in the slab, initialised and unchanged.
        unsafe {
            let (tag, value) = Self::cell(pairs, at);
            (*tag, &*value)
        }
    }
}
