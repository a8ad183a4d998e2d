//! Two cells of a digest page.
//!
//! They are stored together so that no space goes on padding: the tag and both stamps take eight
//! bytes between them, whatever the summaries' alignment.

use crate::ageing::Slot;
use std::mem;

/// The slot in a cell that has no record. Real slots count from 1.
pub(super) const VACANT: Slot = 0;

/// A version and a cost that are small enough for a cell.
pub(super) type PackedStamp = (u8, u16);

/// The variant says how many of the two cells are folded. A cell that is not holds a slot instead.
#[derive(Clone)]
pub(super) enum Pair<S> {
    Neither([Slot; 2]),
    One { version: u8, side: bool, cost: u16, summary: S, other: Slot },
    Both { versions: [u8; 2], costs: [u16; 2], summaries: [S; 2] },
}

/// `this` and `other` in cell order, where `side` is true if `this` is the second cell.
#[inline(always)]
fn ordered<T>(side: bool, this: T, other: T) -> [T; 2] {
    if side { [other, this] } else { [this, other] }
}

/// The one on `side`, and the other.
#[inline(always)]
fn chosen<T>(side: bool, [first, second]: [T; 2]) -> [T; 2] {
    ordered(side, first, second)
}

impl<S: Clone> Pair<S> {
    /// Overwrites this pair with a clone of `source`. It takes half the instructions of assigning
    /// `source.clone()`, which moves each field through the stack.
    #[inline(always)]
    pub(super) fn copy_from(&mut self, source: &Self) {
        match *source {
            Self::Both { versions, costs, summaries: [ref first, ref second] } => {
                *self = Self::Both { versions, costs, summaries: [first.clone(), second.clone()] };
            }
            _ => self.clone_from(source),
        }
    }
}

impl<S> Pair<S> {
    pub(super) const VACANT: Self = Self::Neither([VACANT; 2]);

    #[inline(always)]
    pub(super) fn both([(a, first), (b, second)]: [(PackedStamp, S); 2]) -> Self {
        Self::Both { versions: [a.0, b.0], costs: [a.1, b.1], summaries: [first, second] }
    }

    /// The cell on `side`, if both are folded. This is the usual case, and the fast path of a read.
    #[inline(always)]
    pub(super) fn of_both(&self, side: bool) -> Option<(PackedStamp, &S)> {
        let Self::Both { versions, costs, summaries } = self else { return None };
        let at = usize::from(side);
        Some(((versions[at], costs[at]), &summaries[at]))
    }

    /// The cell on `side` if it is folded, and otherwise its slot.
    #[inline(always)]
    pub(super) fn get(&self, side: bool) -> Result<(PackedStamp, &S), Slot> {
        match *self {
            Self::Neither(slots) => Err(slots[usize::from(side)]),
            Self::One { side: folded, other, .. } if folded != side => Err(other),
            Self::One { version, cost, ref summary, .. } => Ok(((version, cost), summary)),
            Self::Both { .. } => self.of_both(side).ok_or(VACANT),
        }
    }

    /// Folds a cell that is not folded.
    #[inline(always)]
    pub(super) fn fold(&mut self, side: bool, (version, cost): PackedStamp, summary: S) {
        *self = match mem::replace(self, Self::VACANT) {
            Self::Neither(slots) => {
                Self::One { side, version, cost, summary, other: slots[usize::from(!side)] }
            }
            Self::One { version: its_version, cost: its_cost, summary: its_summary, .. } => {
                Self::Both {
                    versions: ordered(side, version, its_version),
                    costs: ordered(side, cost, its_cost),
                    summaries: ordered(side, summary, its_summary),
                }
            }
            Self::Both { .. } => unreachable!("the cell is not folded"),
        };
    }

    /// Replaces the contents of a folded cell by `slot`, and returns what it held.
    #[inline(always)]
    pub(super) fn unfold(&mut self, side: bool, slot: Slot) -> (PackedStamp, S) {
        match mem::replace(self, Self::VACANT) {
            Self::Both { versions, costs, summaries } => {
                let ([taken, summary], at) = (chosen(side, summaries), usize::from(side));
                *self = Self::One {
                    side: !side,
                    version: versions[1 - at],
                    cost: costs[1 - at],
                    summary,
                    other: slot,
                };
                ((versions[at], costs[at]), taken)
            }
            Self::One { version, cost, summary, other, .. } => {
                *self = Self::Neither(ordered(side, slot, other));
                ((version, cost), summary)
            }
            Self::Neither(_) => unreachable!("the cell is folded"),
        }
    }
}
