//! Maps page numbers to pages, with a fast path for the log's own reads and writes.
//!
//! A snapshot walks the persistent tree. The log also keeps a plain list of pointers to the same
//! pages, so it can read a page, or change one that no snapshot shares, without the walk. The
//! `unsafe` code rests on two invariants:
//!
//! 1. `direct[n]` points to the page that `tree` owns at `n`.
//! 2. If that page's `owned_in` is the present `generation`, no clone can reach it. That field is
//!    set only while the page's whole path is unshared, and making a clone starts a new generation.
//!    A table with no list starts one when it lists its pages.

#![allow(unsafe_code, reason = "a second `Arc` to each page would make every page look shared")]

use crate::error::{InvariantError, ensure};
use crate::table::ByPage;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use triomphe::Arc;

#[repr(C)] // `owned_in` shares a cache line with the start of the page.
struct PageEntry<T> {
    owned_in: u64,
    page: T,
}

pub(super) struct PageTable<T> {
    tree: ByPage<Arc<PageEntry<T>>>,
    /// Pointers to the pages from 0 up to the first missing one. Empty in a clone.
    direct: Vec<*const PageEntry<T>>,
    /// At least every page's `owned_in`.
    generation: AtomicU64,
    /// Writes to pages past the end of `direct`, since it was last extended.
    unlisted_writes: u64,
}

// SAFETY: the raw pointers only give access to pages that the `Arc`s in `tree` own.
unsafe impl<T: Send + Sync> Send for PageTable<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Send + Sync> Sync for PageTable<T> {}

impl<T> PageTable<T> {
    pub(super) fn new() -> Self {
        Self { tree: ByPage::new(), direct: Vec::new(), generation: 0.into(), unlisted_writes: 0 }
    }

    #[inline(always)]
    fn listed(&self, number: u64) -> Option<*const PageEntry<T>> {
        self.direct.get(usize::try_from(number).ok()?).copied()
    }

    #[inline(always)]
    pub(super) fn get(&self, number: u64) -> Option<&T> {
        match self.listed(number) {
            // SAFETY: `tree` owns the page (1), and cannot change while `self` is borrowed.
            Some(entry) => Some(unsafe { &(*entry).page }),
            None => self.tree.get(number).map(|entry| &entry.page),
        }
    }

    /// Calls `visit` with each page that the two tables do not share.
    pub(super) fn compare(&self, other: &Self, mut visit: impl FnMut(u64, [Option<&T>; 2])) {
        let unshared = |number, pair: [Option<&Arc<PageEntry<T>>>; 2]| {
            if pair[0].map(Arc::as_ptr) != pair[1].map(Arc::as_ptr) {
                visit(number, pair.map(|entry| Some(&entry?.page)));
            }
        };
        ByPage::compare([Some(&self.tree), Some(&other.tree)], unshared);
    }

    /// A log that goes on from a clone has no list. It makes one once its writes have paid for that.
    #[cold]
    fn note_unlisted_write(&mut self, number: u64) {
        self.unlisted_writes += 1;
        if self.unlisted_writes > number {
            self.unlisted_writes = 0;
            *self.generation.get_mut() += 1;
            while let Some(entry) = self.tree.get(self.direct.len() as u64) {
                self.direct.push(Arc::as_ptr(entry));
            }
        }
    }

    /// Checks the table, and each page in order with `visit`.
    pub(super) fn check(
        &self,
        mut visit: impl FnMut(u64, &T) -> Result<(), InvariantError>,
    ) -> Result<(), InvariantError> {
        let owned = |number| self.tree.get(number).map(Arc::as_ptr);
        let agree = self.direct.iter().zip(0..).all(|(&page, number)| owned(number) == Some(page));
        ensure(agree, "the list of pages agrees with the tree")?;
        self.tree.check(|number, entry| visit(number, &entry.page))
    }
}

impl<T: Clone> PageTable<T> {
    /// The page, after making it with `new` if it is missing or copying it if it is shared.
    #[inline(always)]
    pub(super) fn make_mut(&mut self, number: u64, new: fn() -> T) -> &mut T {
        let generation = *self.generation.get_mut();
        match self.listed(number) {
            // SAFETY: `tree` owns the page (1), and only the borrowed `self` can reach it (2).
            Some(entry) if unsafe { (*entry).owned_in } == generation => unsafe {
                &mut (*entry.cast_mut()).page
            },
            _ => self.make_mut_slow(number, new),
        }
    }

    /// The slow path of [`make_mut`](Self::make_mut). A replaced page is dropped only after
    /// `direct` stops pointing to it, so that a panic in its destructor leaves no dangling pointer.
    #[inline(never)]
    fn make_mut_slow(&mut self, number: u64, new: fn() -> T) -> &mut T {
        if number > self.direct.len() as u64 {
            self.note_unlisted_write(number);
        }
        let (place, owned_in) = (self.tree.place(number), *self.generation.get_mut());
        let mut old = None;
        if !place.as_ref().is_some_and(Arc::is_unique) {
            let page = place.as_ref().map_or_else(new, |shared| shared.page.clone());
            old = place.replace(Arc::new(PageEntry { owned_in, page }));
        }
        let owned = place.as_mut().expect("the page exists");
        match usize::try_from(number) {
            Ok(at) if at < self.direct.len() => self.direct[at] = Arc::as_ptr(owned),
            Ok(at) if at == self.direct.len() => self.direct.push(Arc::as_ptr(owned)),
            _ => {}
        }
        drop(old);
        let entry = Arc::get_mut(owned).expect("the page is not shared");
        entry.owned_in = owned_in;
        &mut entry.page
    }
}

impl<T> Clone for PageTable<T> {
    fn clone(&self) -> Self {
        // Threads that clone at the same time may lose an increment. That is harmless: each stores
        // a generation greater than every page's `owned_in`.
        let generation = self.generation.load(Relaxed);
        if !self.direct.is_empty() {
            self.generation.store(generation + 1, Relaxed);
        }
        let (tree, direct) = (self.tree.clone(), Vec::new());
        Self { tree, direct, generation: generation.into(), unlisted_writes: 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_list_follows_every_copy_and_stops_at_a_gap() {
        let mut pages = PageTable::new();
        [0, 2].into_iter().for_each(|number| *pages.make_mut(number, u64::default) = number + 10);
        assert_eq!(pages.direct.len(), 1);
        let before = pages.clone();
        (0..3).for_each(|number| *pages.make_mut(number, u64::default) += 1);
        assert_eq!((pages.direct.len(), pages.check(|_, _| Ok(()))), (3, Ok(())));

        let read = |pages: &PageTable<u64>| [0, 1, 2, 3].map(|number| pages.get(number).copied());
        assert_eq!(read(&before), [Some(10), None, Some(12), None]);
        assert_eq!(read(&pages), [Some(11), Some(1), Some(13), None]);
        let between = pages.clone();
        *pages.make_mut(1, u64::default) = 7;
        assert_eq!([read(&between)[1], read(&pages)[1]], [Some(1), Some(7)]);
        pages.direct.swap(0, 1);
        assert!(pages.check(|_, _| Ok(())).is_err());
    }

    #[test]
    fn a_clone_that_is_written_lists_its_pages_and_takes_none_for_its_own() {
        let mut pages = PageTable::new();
        (0..4).for_each(|number| *pages.make_mut(number, u64::default) = 1);
        let mut fork = pages.clone();
        (0..4).for_each(|_| *fork.make_mut(3, u64::default) = 2);
        assert_eq!((fork.direct.len(), fork.check(|_, _| Ok(()))), (4, Ok(())));
        *fork.make_mut(1, u64::default) = 2;
        assert!((0..4).all(|number| pages.get(number) == Some(&1)));
    }
}
