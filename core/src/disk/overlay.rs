//! The records held in memory: the live ones, and folded ones that are not yet written to the
//! digest pages. A read looks here first, so these hide any older entry in the pages.
//!
//! It is a persistent radix tree over handles, so a snapshot shares it and writes nothing.

use super::Record;
use crate::ageing::Slot;
use crate::record::Stamp;
use crate::{Epoch, Handle, TINY, Version};
use std::ops::RangeInclusive;
use triomphe::{Arc, ThinArc};

/// The bits of a handle that each level uses. Wider nodes would suit appends, but an isolated edit
/// allocates a whole node.
const BITS: u32 = if TINY { 1 } else { 4 };
const WIDTH: usize = 1 << BITS;

/// A record's head and its content.
type Cell = ThinArc<Head, u8>;

#[derive(Clone, Copy)]
struct Head {
    version: Version,
    cost: u32,
    /// Its place in the ageing list, while it is live.
    slot: Slot,
    /// Orders the live records by their writes. It is the epoch of any write since the last
    /// checkpoint, and no later than that checkpoint's otherwise.
    written: Epoch,
}

#[derive(Clone)]
struct Node {
    /// A bit for each child that is, or leads to, a folded record.
    folded: u16,
    children: Children,
}

#[derive(Clone)]
enum Children {
    Nodes([Option<Arc<Node>>; WIDTH]),
    Cells([Option<Cell>; WIDTH]),
}

#[derive(Clone)]
pub(super) struct Overlay {
    root: Arc<Node>,
    /// How far right a handle is shifted to get the index of the root's child.
    shift: u32,
}

#[inline(always)]
fn digit(handle: u64, shift: u32) -> usize {
    (handle >> shift) as usize % WIDTH
}

#[inline(always)]
fn record(handle: u64, cell: &Cell, folded: bool) -> Record<'_> {
    let Head { version, cost, .. } = cell.header.header;
    Record::new(Handle(handle), Stamp { version, cost }, folded, &cell.slice)
}

impl Overlay {
    pub(super) fn new() -> Self {
        Self { root: Node::empty(0), shift: 0 }
    }

    #[inline(always)]
    fn reaches(&self, handle: u64) -> bool {
        handle >> self.shift < WIDTH as u64
    }

    /// A handle's cell, and whether it is folded.
    #[inline(always)]
    fn cell(&self, Handle(handle): Handle) -> Option<(&Cell, bool)> {
        let (mut node, mut shift) = (self.reaches(handle).then_some(&*self.root)?, self.shift);
        loop {
            let at = digit(handle, shift);
            match &node.children {
                Children::Nodes(nodes) => (node, shift) = (nodes[at].as_ref()?, shift - BITS),
                Children::Cells(cells) => {
                    return Some((cells[at].as_ref()?, node.folded >> at & 1 == 1));
                }
            }
        }
    }

    /// The place of a handle's cell, which it marks as `folded` or not.
    #[inline(always)]
    fn place(&mut self, Handle(handle): Handle, folded: bool) -> &mut Option<Cell> {
        while !self.reaches(handle) {
            self.grow();
        }
        let (mut node, mut shift) = (Arc::make_mut(&mut self.root), self.shift);
        loop {
            let at = digit(handle, shift);
            node.folded |= u16::from(folded) << at;
            match &mut node.children {
                Children::Nodes(nodes) => {
                    shift -= BITS;
                    node = Arc::make_mut(nodes[at].get_or_insert_with(|| Node::empty(shift)));
                }
                Children::Cells(cells) => {
                    node.folded &= !(u16::from(!folded) << at);
                    return &mut cells[at];
                }
            }
        }
    }

    #[cold]
    fn grow(&mut self) {
        let mut nodes = [const { None }; WIDTH];
        nodes[0] = Some(self.root.clone());
        self.root = Arc::new(Node { folded: 1, children: Children::Nodes(nodes) });
        self.shift += BITS;
    }

    #[inline]
    pub(super) fn get(&self, handle: Handle) -> Option<Record<'_>> {
        self.cell(handle).map(|(cell, folded)| record(handle.0, cell, folded))
    }

    /// A record that is known to be live.
    #[inline]
    pub(super) fn live(&self, handle: Handle) -> Record<'_> {
        self.get(handle).expect("a live record is in memory")
    }

    #[inline]
    pub(super) fn slot_of(&self, handle: Handle) -> Option<Slot> {
        self.cell(handle).filter(|&(_, folded)| !folded).map(|(cell, _)| cell.header.header.slot)
    }

    /// Whether a record here was written after `epoch`, which is no earlier than the last checkpoint.
    pub(super) fn is_written_after(&self, handle: Handle, epoch: Epoch) -> bool {
        self.cell(handle).is_some_and(|(cell, _)| cell.header.header.written > epoch)
    }

    /// The live records, least recently written first.
    pub(super) fn all_live(&self) -> Vec<Record<'_>> {
        let handles = self.unshared(&Self::new()).into_iter();
        let cells = handles.filter_map(|at| Some((at, self.cell(Handle(at)).filter(|c| !c.1)?.0)));
        let mut live: Vec<_> = cells.collect();
        live.sort_unstable_by_key(|(_, cell)| cell.header.header.written);
        live.into_iter().map(|(handle, cell)| record(handle, cell, false)).collect()
    }

    /// The handles that either overlay has, in order, but for those whose records the two share.
    pub(super) fn unshared(&self, other: &Self) -> Vec<u64> {
        let (mut handles, mut pair) = (Vec::new(), [self.clone(), other.clone()]);
        for overlay in &mut pair {
            while overlay.shift < self.shift.max(other.shift) {
                overlay.grow();
            }
        }
        Node::compare([Some(&*pair[0].root), Some(&*pair[1].root)], 0, pair[0].shift, &mut handles);
        handles
    }

    /// Whether the overlay may have any of `handles`. It can give a false positive, but no false
    /// negative.
    pub(super) fn may_overlap(&self, handles: RangeInclusive<u64>) -> bool {
        self.root.may_overlap(0, self.shift, &handles)
    }

    /// Makes a record live in `slot`, in place of any that its handle has here.
    #[inline]
    pub(super) fn set(&mut self, record: &Record<'_>, slot: Slot, written: Epoch) {
        let head = Head { version: record.version, cost: record.cost, slot, written };
        *self.place(record.handle, false) =
            Some(Cell::from_header_and_slice(head, &record.content));
    }

    /// Marks a live record as folded, and replaces its content and its cost by any that are given.
    /// First calls `released` with the live record.
    #[inline]
    pub(super) fn fold(
        &mut self,
        handle: Handle,
        summary: Option<&[u8]>,
        cost: Option<u32>,
        released: impl FnOnce(Record<'_>),
    ) {
        let cell = self.place(handle, true).as_mut().expect("a live record is in memory");
        released(record(handle.0, cell, false));
        if summary.is_some() || cost.is_some() {
            let head = Head { cost: cost.unwrap_or(cell.header.header.cost), ..cell.header.header };
            *cell = Cell::from_header_and_slice(head, summary.unwrap_or(&cell.slice));
        }
    }

    /// The folded records, in order.
    pub(super) fn folded(&self) -> Vec<Record<'_>> {
        let mut records = Vec::new();
        self.root.list_folded(0, self.shift, &mut records);
        records
    }

    /// Forgets the folded records, once the pages have them.
    pub(super) fn forget_folded(&mut self) {
        Arc::make_mut(&mut self.root).forget_folded();
    }
}

impl Node {
    fn empty(shift: u32) -> Arc<Self> {
        let children = match shift {
            0 => Children::Cells([const { None }; WIDTH]),
            _ => Children::Nodes([const { None }; WIDTH]),
        };
        Arc::new(Self { folded: 0, children })
    }

    fn marked(&self) -> impl Iterator<Item = usize> + use<> {
        let rest = |bits: u16| (bits != 0).then_some(bits);
        std::iter::successors(rest(self.folded), move |bits| rest(bits & (bits - 1)))
            .map(|bits| bits.trailing_zeros() as usize)
    }

    fn may_overlap(&self, base: u64, shift: u32, handles: &RangeInclusive<u64>) -> bool {
        let Children::Nodes(nodes) = &self.children else { return true };
        let first = handles.start().saturating_sub(base) >> shift;
        let last = ((handles.end() - base) >> shift).min(WIDTH as u64 - 1);
        (first..=last).any(|at| {
            let child = nodes[at as usize].as_ref();
            child.is_some_and(|node| node.may_overlap(base + (at << shift), shift - BITS, handles))
        })
    }

    fn compare(pair: [Option<&Self>; 2], base: u64, shift: u32, out: &mut Vec<u64>) {
        if pair[0].map(std::ptr::from_ref) == pair[1].map(std::ptr::from_ref) {
            return;
        }
        for at in 0..WIDTH {
            let [a, b] = pair.map(|node| match node.map(|node| &node.children) {
                Some(Children::Nodes(nodes)) => (nodes[at].as_deref(), None),
                Some(Children::Cells(cells)) => (None, cells[at].as_ref().map(Cell::heap_ptr)),
                None => (None, None),
            });
            let first = base + ((at as u64) << shift);
            Self::compare([a.0, b.0], first, shift.saturating_sub(BITS), out);
            out.extend((a.1 != b.1).then_some(first));
        }
    }

    fn list_folded<'a>(&'a self, base: u64, shift: u32, out: &mut Vec<Record<'a>>) {
        for at in self.marked() {
            let first = base + ((at as u64) << shift);
            match &self.children {
                Children::Cells(cells) => {
                    out.extend(cells[at].as_ref().map(|cell| record(first, cell, true)));
                }
                Children::Nodes(nodes) => {
                    nodes[at].iter().for_each(|node| node.list_folded(first, shift - BITS, out));
                }
            }
        }
    }

    /// Removes the folded records under this node, and returns whether the node is then empty.
    fn forget_folded(&mut self) -> bool {
        for at in self.marked() {
            match &mut self.children {
                Children::Cells(cells) => cells[at] = None,
                Children::Nodes(nodes) => {
                    nodes[at].take_if(|node| Arc::make_mut(node).forget_folded());
                }
            }
        }
        self.folded = 0;
        match &self.children {
            Children::Cells(cells) => cells.iter().all(Option::is_none),
            Children::Nodes(nodes) => nodes.iter().all(Option::is_none),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_leaves_of_records_that_are_remembered_meet_a_range() {
        let mut overlay = Overlay::new();
        for handle in [5, 9, 40].map(Handle) {
            overlay.set(&Record::new(handle, Stamp::default(), false, b""), 1, Epoch(0));
        }
        let met = |overlay: &Overlay| -> Vec<u64> {
            (1..99).filter(|&handle| overlay.may_overlap(handle..=handle)).collect()
        };
        overlay.fold(Handle(9), None, None, |_| ());
        assert_eq!(met(&overlay), [1, 4, 5, 8, 9, 40, 41]);
        overlay.forget_folded();
        assert_eq!(met(&overlay), [4, 5, 40, 41]);
        assert_eq!(
            [6..=39, 6..=40, 42..=999].map(|all| overlay.may_overlap(all)),
            [false, true, false]
        );
    }
}
