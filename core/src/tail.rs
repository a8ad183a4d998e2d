//! The records that have been appended and neither edited nor folded since.
//!
//! They are among the newest *C* + *B* handles, so they are kept apart from the index, in pages by
//! handle. The last two pages are stored inline, and older ones in a table, which is needed only if
//! *C* + *B* is more than a page can hold. So an append copies no tree path, and a read of a new
//! record walks no tree.
//!
//! Branches that part within a page share its cells, and each cell goes to whichever appends first.
//! The other puts its record in the index.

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
    /// `None` until it is needed, which saves each snapshot a reference count.
    earlier: Option<ByPage<Page<P>>>,
    /// Every key below this one has left the tail.
    start: u64,
}

impl<P> Tail<P> {
    /// An empty tail, whose first record will have the key `start`.
    pub(crate) fn new(config: Config, start: u64) -> Self {
        let live = config.capacity().saturating_add(config.block());
        let shift = live.min(CELLS as u64).next_power_of_two().ilog2();
        let base = start.next_multiple_of(1 << shift).wrapping_sub(2 << shift);
        Self { last_two: [None, None], base, shift, earlier: None, start }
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
            None => self.earlier.as_ref()?.get(key >> self.shift),
        }
    }

    #[inline(always)]
    fn place(&mut self, key: u64) -> &mut Option<Page<P>> {
        match self.side(key) {
            Some(side) => &mut self.last_two[side],
            None => self.earlier.get_or_insert_with(ByPage::new).place(key >> self.shift),
        }
    }

    #[inline(always)]
    fn page_mut(&mut self, key: u64) -> &mut Cells<Live<P>> {
        make_mut(self.place(key).as_mut().expect("the key's page exists"))
    }

    /// Adds the record for the next key, or gives it back if another branch has its cell.
    #[inline(always)]
    #[must_use]
    pub(crate) fn push(&mut self, key: u64, live: Live<P>) -> Option<Live<P>> {
        let at = self.cell(key);
        if at == 0 {
            self.start_page();
        }
        match &mut self.last_two[1] {
            Some(page) => make_mut(page).put(at, (), live),
            None => Some(live),
        }
    }

    #[inline(never)]
    fn start_page(&mut self) {
        let last = self.last_two[1].replace(Arc::new(Cells::new(1 << self.shift)));
        let (first, oldest) = (self.base, std::mem::replace(&mut self.last_two[0], last));
        self.base = self.base.wrapping_add(1 << self.shift);
        if let Some(page) = oldest.filter(|page| !page.held().is_empty()) {
            *self.place(first) = Some(page);
        }
    }

    /// The first key of each page that may have records, in order.
    fn pages(&self) -> impl Iterator<Item = u64> + use<P> {
        let first = self.start - self.cell(self.start) as u64;
        (first..self.base.wrapping_add(2 << self.shift)).step_by(1 << self.shift)
    }

    /// Calls `visit` with each key and record, in order.
    pub(crate) fn for_each<'a>(&'a self, mut visit: impl FnMut(u64, &'a Live<P>)) {
        for (first, page) in self.pages().filter_map(|first| Some((first, self.page(first)?))) {
            let record = |at| page.get(at).expect("the cell is held").1;
            page.held().for_each(|at| visit(first + at as u64, record(at)));
        }
    }

    /// As [`Index::unshared`](crate::index::Index::unshared).
    pub(crate) fn unshared(&self, other: &Self, end: u64, keys: &mut Vec<u64>) {
        let mut compare = |first: u64| {
            if first < end {
                let [a, b] = [self, other].map(|tail| Some(&**tail.page(first)?));
                Cells::differences(a, b).for_each(|at| keys.push(first + at as u64));
            }
        };
        let earlier = [self.earlier.as_ref(), other.earlier.as_ref()];
        ByPage::compare(earlier, |number, _: [Option<&Page<P>>; 2]| compare(number << self.shift));
        for base in [self.base].into_iter().chain((other.base != self.base).then_some(other.base)) {
            compare(base);
            compare(base.wrapping_add(1 << self.shift));
        }
    }

    /// Becomes `other`, and returns what it let go of.
    #[inline]
    pub(crate) fn replace_by(&mut self, other: &Self) -> impl Sized + use<P> {
        (self.base, self.shift, self.start) = (other.base, other.shift, other.start);
        let last_two = [0, 1].map(|at| match (&mut self.last_two[at], &other.last_two[at]) {
            (Some(ours), Some(theirs)) if Arc::ptr_eq(ours, theirs) => None,
            (ours, theirs) => std::mem::replace(ours, theirs.clone()),
        });
        (last_two, std::mem::replace(&mut self.earlier, other.earlier.clone()))
    }

    /// As [`take`](Self::take), for a record that no [`drain`](Self::drain) need ever reach. It frees
    /// the page if that leaves it empty.
    pub(crate) fn remove(&mut self, key: u64) {
        self.take(key);
        if self.side(key).is_none() {
            self.place(key).take_if(|page| page.held().is_empty());
        }
        let kept = self.pages().find(|&first| self.page(first).is_some());
        self.start = self.start.max(kept.unwrap_or(0));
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
        if let Some(earlier) = &self.earlier {
            earlier.check(|number, page| count(number << self.shift, page))?;
        }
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
