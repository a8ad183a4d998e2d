//! The records that have been appended and neither edited nor folded since.
//!
//! They are among the newest *C* + *B* handles, so they are kept apart from the index, in pages by
//! handle. The last two pages are stored inline, and older ones in a table, which is needed only if
//! *C* + *B* is more than a page can hold. So an append copies no tree path, and a read of a new
//! record walks no tree.

use crate::Config;
use crate::cells::{CELLS, Cells, Mask};
use crate::cow::make_mut;
use crate::error::{InvariantError, ensure};
use crate::live::Live;
use crate::table::ByPage;
use triomphe::Arc;

type Page<P> = Arc<Cells<Live<P>>>;

pub(crate) struct Tail<P> {
    last_two: [Option<Page<P>>; 2],
    /// The first key of `last_two[0]`. It is negative, as a wrapped `u64`, until two pages have
    /// been started.
    base: u64,
    /// A page has 2^`shift` cells.
    shift: u32,
    earlier: ByPage<Page<P>>,
    /// Every key below this one has left the tail.
    start: u64,
}

impl<P> Tail<P> {
    pub(crate) fn new(config: Config) -> Self {
        let live = config.capacity().saturating_add(config.block());
        let shift = live.min(CELLS as u64).next_power_of_two().ilog2();
        let base = (2u64 << shift).wrapping_neg();
        Self { last_two: [None, None], base, shift, earlier: ByPage::new(), start: 0 }
    }

    #[inline(always)]
    fn cell(&self, key: u64) -> usize {
        (key & ((1 << self.shift) - 1)) as usize % CELLS
    }

    /// Which of the last two pages is that of `key`.
    #[inline(always)]
    fn side(&self, key: u64) -> Option<usize> {
        let side = key.wrapping_sub(self.base) >> self.shift;
        (side < 2).then_some(side as usize)
    }

    /// The fast path of [`get`](Self::get), which looks only in the last two pages.
    #[inline(always)]
    pub(crate) fn recent(&self, key: u64) -> Option<&Live<P>> {
        if key < self.start {
            return None;
        }
        Some(self.last_two[self.side(key)?].as_ref()?.get(self.cell(key))?.1)
    }

    #[inline(always)]
    pub(crate) fn get(&self, key: u64) -> Option<&Live<P>> {
        if key < self.start {
            return None;
        }
        Some(self.page(key)?.get(self.cell(key))?.1)
    }

    #[inline(always)]
    fn page(&self, key: u64) -> Option<&Page<P>> {
        match self.side(key) {
            Some(side) => self.last_two[side].as_ref(),
            None => self.earlier.get(key >> self.shift),
        }
    }

    #[inline(always)]
    fn place(&mut self, key: u64) -> &mut Option<Page<P>> {
        match self.side(key) {
            Some(side) => &mut self.last_two[side],
            None => self.earlier.place(key >> self.shift),
        }
    }

    #[inline(always)]
    fn page_mut(&mut self, key: u64) -> &mut Cells<Live<P>> {
        make_mut(self.place(key).as_mut().expect("the key's page exists"))
    }

    /// Adds the record for the next key.
    #[inline(always)]
    pub(crate) fn push(&mut self, key: u64, live: Live<P>) {
        let at = self.cell(key);
        if at == 0 {
            self.start_page();
        }
        let page = make_mut(self.last_two[1].as_mut().expect("the last page has room"));
        assert!(page.put(at, (), live).is_none(), "a key is appended once");
    }

    #[inline(never)]
    fn start_page(&mut self) {
        let last = self.last_two[1].replace(Arc::new(Cells::new(1 << self.shift)));
        let oldest = std::mem::replace(&mut self.last_two[0], last);
        if let Some(page) = oldest.filter(|page| !page.held().is_empty()) {
            *self.earlier.place(self.base >> self.shift) = Some(page);
        }
        self.base = self.base.wrapping_add(1 << self.shift);
    }

    /// Removes a record that is here, and returns it unless a snapshot still holds it.
    #[inline(always)]
    pub(crate) fn take(&mut self, key: u64) -> Option<Live<P>> {
        let at = self.cell(key);
        self.page_mut(key).take(at)
    }

    /// Removes every record before `end`, and gives `each` those that no snapshot holds, in order.
    #[inline(always)]
    pub(crate) fn drain(&mut self, end: u64, mut each: impl FnMut(u64, Live<P>)) {
        while self.start < end {
            let first = self.start - self.cell(self.start) as u64;
            let page_end = first + (1 << self.shift);
            self.start = end.min(page_end);
            if self.page(first).is_some() {
                let cells = Mask::before((self.start - first) as usize);
                self.page_mut(first).drain(cells, |at, live| each(first + at as u64, live));
                self.place(first).take_if(|_| page_end <= end);
            }
        }
    }

    /// Makes the records before `key` unreachable without dropping them, to test that the checker
    /// notices.
    #[cfg(test)]
    pub(crate) fn skip_to(&mut self, key: u64) {
        self.start = key;
    }

    /// Checks that every record here can be found, and counts them.
    pub(crate) fn check(&self) -> Result<u64, InvariantError> {
        let mut kept = 0;
        let mut count = |first: u64, page: &Page<P>| {
            page.held().iter().try_for_each(|at| {
                kept += 1;
                let found = self.get(first.wrapping_add(at as u64));
                ensure(found.is_some(), "only live records keep their payloads")
            })
        };
        self.earlier.check(|number, page| count(number << self.shift, page))?;
        for (page, side) in self.last_two.iter().zip(0u64..) {
            let first = self.base.wrapping_add(side << self.shift);
            page.iter().try_for_each(|page| count(first, page))?;
        }
        Ok(kept)
    }
}

impl<P> Clone for Tail<P> {
    fn clone(&self) -> Self {
        Self { last_two: self.last_two.clone(), earlier: self.earlier.clone(), ..*self }
    }
}
