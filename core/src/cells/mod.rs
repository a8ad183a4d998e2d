//! An array whose clones share it cell by cell, so that changing one cell copies no other.
//!
//! The values lie in one allocation, the *slab*, and never move. A [`Cells`] is a pointer to the
//! slab and the set of cells that it *holds*. Cloning copies that set and touches no value. A value
//! is dropped when its last holder releases it, and only then can its cell be filled again.
//!
//! The `unsafe` code rests on three invariants:
//!
//! 1. A held cell is within the slab, initialised, and marked `occupied`.
//! 2. `counts` has the number of each cell's holders, less one.
//! 3. A cell is written only by whoever turned its `occupied` bit on, before holding it. Its value
//!    is moved out only by its last holder, who then turns the bit off.
//!
//! So a value does not change while anyone who can read it exists, as with an `Arc` for each cell.

#![allow(unsafe_code, reason = "cloning a cell's neighbours would be most of a write's time")]

mod counts;
mod mask;
mod pair;
mod span;

use counts::Counts;
pub(crate) use mask::{CELLS, Mask, WORDS};
use mask::{bit, bits};
use pair::Pair;
pub(crate) use span::Span;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};
use triomphe::Arc;

struct Slab<T, G> {
    /// An owned `Box`, kept as a pointer because holders write through it.
    pairs: NonNull<[MaybeUninit<Pair<T, G>>]>,
    occupied: [AtomicU64; WORDS],
    /// Never locked by a read, or while a value is cloned or dropped.
    counts: Mutex<Counts>,
}

/// Up to [`CELLS`] cells, each vacant or with a value `T` and a tag `G`.
pub(crate) struct Cells<T, G: Copy = ()> {
    /// A copy of `slab.pairs`, which saves each read one pointer load.
    pairs: NonNull<Pair<T, G>>,
    held: Mask,
    slab: Arc<Slab<T, G>>,
    owns: PhantomData<T>,
}

// SAFETY: clones on different threads read the same values, and any of them may drop one.
unsafe impl<T: Send + Sync, G: Copy + Send + Sync> Send for Cells<T, G> {}
// SAFETY: as for `Send`, since a shared reference can be cloned.
unsafe impl<T: Send + Sync, G: Copy + Send + Sync> Sync for Cells<T, G> {}

impl<T, G> Slab<T, G> {
    fn counts(&self) -> MutexGuard<'_, Counts> {
        self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T, G: Copy> Cells<T, G> {
    /// Allocates a new slab with at least `len` cells, all vacant.
    pub(crate) fn new(len: usize) -> Self {
        let pairs = NonNull::from(Box::leak(Box::new_uninit_slice(len.div_ceil(2))));
        let slab = Arc::new(Slab { pairs, occupied: Default::default(), counts: Mutex::default() });
        Self { pairs: pairs.cast(), held: Mask::default(), slab, owns: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn held(&self) -> &Mask {
        &self.held
    }

    /// The cells that this or any clone holds, and so cannot be [filled](Self::fill).
    #[inline]
    pub(crate) fn occupied(&self) -> Mask {
        Mask(self.slab.occupied.each_ref().map(|word| word.load(Relaxed)))
    }

    /// The cells that either holds, but for those where both hold the very same value.
    #[inline]
    pub(crate) fn differences(a: Option<&Self>, b: Option<&Self>) -> Mask {
        match (a, b) {
            (Some(a), Some(b)) if Arc::ptr_eq(&a.slab, &b.slab) => a.held ^ b.held,
            _ => a.into_iter().chain(b).fold(Mask::default(), |all, cells| all | cells.held),
        }
    }

    /// The cell's contents, if it is held.
    #[inline(always)]
    pub(crate) fn get(&self, at: usize) -> Option<(G, &T)> {
        // SAFETY: it is initialised (1), and stays unchanged while `self` is borrowed (3).
        self.held.has(at).then(|| unsafe { Pair::read(self.pairs, at) })
    }

    /// Turns on some of a word's `occupied` bits, unless one of them is on already.
    #[inline(always)]
    fn occupy(&mut self, word: usize, bits: u64) -> bool {
        let claim = |word: u64| (word & bits == 0).then_some(word | bits);
        match Arc::get_mut(&mut self.slab) {
            Some(slab) => {
                let word = slab.occupied[word].get_mut();
                claim(*word).map(|claimed| *word = claimed).is_some()
            }
            None => self.slab.occupied[word].fetch_update(Acquire, Relaxed, claim).is_ok(),
        }
    }

    /// Fills `cells` from `next` and holds them, or returns false if any is occupied. There must
    /// be at least one, and all in one word of a [`Mask`].
    #[inline(always)]
    pub(crate) fn fill(
        &mut self,
        cells: Range<usize>,
        mut next: impl FnMut(usize) -> (G, T),
    ) -> bool {
        assert!(cells.end <= 2 * self.slab.pairs.len(), "the cells are within the slab");
        let (word, bits) = bits(&cells);
        if !self.occupy(word, bits) {
            return false;
        }
        for at in cells {
            let (tag, value) = next(at);
            // SAFETY: it is within the slab, and this call turned its bit on (3).
            unsafe {
                let cell = Pair::cell(self.pairs, at);
                cell.0.write(tag);
                cell.1.write(value);
            }
        }
        self.held.0[word] |= bits;
        true
    }

    /// Fills one cell and holds it, or gives `value` back if it is occupied.
    #[inline(always)]
    pub(crate) fn put(&mut self, at: usize, tag: G, value: T) -> Option<T> {
        let mut value = Some(value);
        self.fill(at..at + 1, |_| (tag, value.take().expect("it is asked for once")));
        value
    }

    /// Releases a cell, and returns its value if this was its last holder.
    #[inline(always)]
    pub(crate) fn take(&mut self, at: usize) -> Option<T> {
        if !self.held.has(at) {
            return None;
        }
        let (word, bit) = bit(at);
        // SAFETY: it is within the slab (1).
        let (_, value) = unsafe { Pair::cell(self.pairs, at) };
        self.held.0[word] &= !bit;
        if let Some(slab) = Arc::get_mut(&mut self.slab) {
            *slab.occupied[word].get_mut() &= !bit;
            // SAFETY: it is initialised (1), and no clone exists to hold it or fill it.
            return Some(unsafe { value.read() });
        }
        self.decrement_one(at).then(|| {
            // SAFETY: it is initialised (1), and this was its last holder (2).
            let value = unsafe { value.read() };
            self.slab.occupied[word].fetch_and(!bit, Release);
            value
        })
    }

    /// Releases `cells`, and passes to `each`, in order, the values that no clone still holds. If
    /// `each` panics, the remaining values are leaked.
    #[inline(always)]
    pub(crate) fn drain(&mut self, cells: Mask, mut each: impl FnMut(usize, T)) {
        let cells = cells & self.held;
        self.held = self.held - cells;
        let last = self.decrement(cells);
        // SAFETY: each is initialised (1), and this was its last holder (2).
        last.for_each(|at| each(at, unsafe { Pair::cell(self.pairs, at).1.read() }));
        for (word, bits) in self.slab.occupied.iter().zip(last.0).filter(|&(_, bits)| bits != 0) {
            word.fetch_and(!bits, Release);
        }
    }

    #[inline(never)]
    fn decrement_one(&self, at: usize) -> bool {
        self.slab.counts().decrement_one(at)
    }

    #[inline(never)]
    fn decrement(&self, cells: Mask) -> Mask {
        if cells.is_empty() { cells } else { self.slab.counts().decrement(cells) }
    }
}

impl<T: Clone, G: Copy> Cells<T, G> {
    /// The same contents, cloned into a slab of their own.
    pub(crate) fn unshared(&self) -> Self {
        let mut copy = Self::new(2 * self.slab.pairs.len());
        for (at, (tag, value)) in self.held.iter().filter_map(|at| Some((at, self.get(at)?))) {
            copy.put(at, tag, value.clone());
        }
        copy
    }
}

impl<T, G: Copy> Clone for Cells<T, G> {
    fn clone(&self) -> Self {
        self.slab.counts().increment(self.held);
        Self { pairs: self.pairs, held: self.held, slab: self.slab.clone(), owns: PhantomData }
    }
}

impl<T, G: Copy> Drop for Cells<T, G> {
    fn drop(&mut self) {
        self.drain(self.held, |_, value| drop(value));
    }
}

impl<T, G> Drop for Slab<T, G> {
    fn drop(&mut self) {
        // SAFETY: it came from a `Box`, and every `Cells` that pointed into it is gone.
        drop(unsafe { Box::from_raw(self.pairs.as_ptr()) });
    }
}

#[cfg(test)]
mod tests;
