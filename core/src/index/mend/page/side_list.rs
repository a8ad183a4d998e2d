//! A page's records that are not in their cells, in no order.
//!
//! In a long log it seldom has more than one, and is searched from end to end. In a short log the
//! edits crowd into a few pages, whose lists then keep a table of where each cell's record is.

use super::side::SideEntry;
use super::small_list::SmallList;
use crate::cells::{CELLS, Mask};
use crate::error::{InvariantError, ensure};

/// A longer list has a table, and keeps it until it is empty, or is copied at half this length.
const SHORT: usize = if crate::TINY { 2 } else { 32 };

pub(super) struct SideList<P, S> {
    entries: SmallList<SideEntry<P, S>>,
    /// How many of them are displaced.
    displaced: usize,
    table: Option<Box<Table>>,
}

#[derive(Clone)]
struct Table {
    /// For each cell that has an entry, its place modulo 256. The others have anything.
    places: [u8; CELLS],
    displaced: Mask,
}

const _: () = assert!(CELLS <= 2 * 256, "a cell's entry is in one of two places");

impl Table {
    #[inline(always)]
    fn note<P, S>(&mut self, entry: &SideEntry<P, S>, place: usize) {
        self.places[entry.cell() % CELLS] = place as u8;
        self.displaced.set(entry.cell() % CELLS, entry.is_displaced());
    }
}

impl<P, S> SideList<P, S> {
    pub(super) fn new() -> Self {
        Self { entries: SmallList::None, displaced: 0, table: None }
    }

    #[inline(always)]
    pub(super) fn entries(&self) -> &[SideEntry<P, S>] {
        &self.entries
    }

    #[inline(always)]
    pub(super) fn displaced(&self) -> usize {
        self.displaced
    }

    /// The place of the entry for cell `at`.
    #[inline(always)]
    pub(super) fn find(&self, at: usize) -> Option<usize> {
        let entries = self.entries();
        let Some(table) = &self.table else {
            return entries.iter().position(|entry| entry.cell() == at);
        };
        let place = usize::from(*table.places.get(at)?);
        [place, place + 256]
            .into_iter()
            .find(|&place| entries.get(place).is_some_and(|entry| entry.cell() == at))
    }

    #[inline(always)]
    pub(super) fn get(&self, at: usize) -> Option<&SideEntry<P, S>> {
        self.entries.get(self.find(at)?)
    }

    /// The cells whose records are displaced.
    #[inline(always)]
    pub(super) fn displaced_cells(&self) -> Mask {
        let Some(table) = &self.table else {
            let mut cells = Mask::default();
            self.entries.iter().for_each(|entry| cells.set(entry.cell(), entry.is_displaced()));
            return cells;
        };
        table.displaced
    }

    #[inline(always)]
    pub(super) fn is_displaced(&self, at: usize) -> bool {
        match &self.table {
            Some(table) => table.displaced.has(at),
            None => self.displaced != 0 && self.get(at).is_some_and(SideEntry::is_displaced),
        }
    }

    /// Adds the entry for a cell that has none.
    #[inline(always)]
    pub(super) fn push(&mut self, entry: SideEntry<P, S>) {
        let place = self.entries.len();
        self.displaced += usize::from(entry.is_displaced());
        if place == SHORT && self.table.is_none() {
            self.make_table();
        }
        self.table.iter_mut().for_each(|table| table.note(&entry, place));
        self.entries.push(entry);
    }

    #[inline(never)]
    fn make_table(&mut self) {
        let table =
            self.table.insert(Box::new(Table { places: [0; CELLS], displaced: Mask::default() }));
        self.entries.iter().enumerate().for_each(|(place, entry)| table.note(entry, place));
    }

    /// Replaces the entry at `place` by a live one for the same cell.
    #[inline(always)]
    pub(super) fn revive(&mut self, place: usize, entry: SideEntry<P, S>) -> SideEntry<P, S> {
        self.table.iter_mut().for_each(|table| table.note(&entry, place));
        let old = std::mem::replace(&mut self.entries[place], entry);
        self.displaced -= usize::from(old.is_displaced());
        old
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, place: usize) -> SideEntry<P, S> {
        if let (Some(table), Some(last)) = (&mut self.table, self.entries.last()) {
            table.places[last.cell() % CELLS] = place as u8;
            table.displaced.set(self.entries[place].cell() % CELLS, false);
            self.table.take_if(|_| self.entries.len() == 1);
        }
        let old = self.entries.swap_remove(place);
        self.displaced -= usize::from(old.is_displaced());
        old
    }

    pub(super) fn check(&self) -> Result<(), InvariantError> {
        let mut all = self.entries.iter().enumerate();
        let found = all.all(|(place, entry)| self.find(entry.cell()) == Some(place));
        ensure(found, "each entry of the side list can be found")?;
        let displaced = || self.entries.iter().filter(|entry| entry.is_displaced());
        let cells = self.displaced_cells();
        let counts = [
            cells.iter().count(),
            displaced().count(),
            displaced().filter(|entry| cells.has(entry.cell())).count(),
        ];
        ensure(counts == [self.displaced; 3], "the displaced records are known")
    }
}

impl<P, S: Clone> Clone for SideList<P, S> {
    #[inline]
    fn clone(&self) -> Self {
        let table = self.table.as_ref().filter(|_| self.entries.len() > SHORT / 2).cloned();
        Self { entries: self.entries.clone(), table, ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::{PackedStamp, Stamp};

    #[test]
    fn the_checker_notices_each_wrong_shape() {
        let check_error = |damage: fn(&mut SideList<(), ()>)| {
            let (mut list, packed) = (SideList::new(), PackedStamp::new(Stamp::default()));
            (0..=SHORT).for_each(|at| list.push(SideEntry::displaced(at, packed, ())));
            assert_eq!(list.check(), Ok(()));
            damage(&mut list);
            list.check().expect_err("it is damaged").0
        };
        assert_eq!(
            check_error(|list| list.entries.reverse()),
            "each entry of the side list can be found"
        );
        assert_eq!(check_error(|list| list.displaced = 1), "the displaced records are known");
    }
}
