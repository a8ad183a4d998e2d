//! A list that seldom has more than one item, and allocates only then.

use std::ops::{Deref, DerefMut};
use std::{mem, slice};

/// A list that allocates starts with this capacity, and never shrinks below it.
const LEAST_ROOM: usize = 8;

#[derive(Default)]
pub(super) enum SmallList<T> {
    #[default]
    None,
    One(T),
    /// Never empty, and at least a quarter full unless it is short.
    Many(Vec<T>),
}

impl<T> SmallList<T> {
    #[inline(always)]
    pub(super) fn push(&mut self, item: T) {
        match self {
            Self::None => *self = Self::One(item),
            Self::One(_) => self.push_second(item),
            Self::Many(items) => items.push(item),
        }
    }

    #[inline(never)]
    fn push_second(&mut self, item: T) {
        let mut items = Vec::with_capacity(LEAST_ROOM);
        items.extend([self.swap_remove(0), item]);
        *self = Self::Many(items);
    }

    /// There must be an item at `place`.
    #[inline(always)]
    pub(super) fn swap_remove(&mut self, place: usize) -> T {
        if let Self::Many(items) = self
            && items.len() > 1
        {
            if items.capacity() > (4 * items.len()).max(LEAST_ROOM) {
                items.shrink_to(items.len().max(LEAST_ROOM));
            }
            return items.swap_remove(place);
        }
        match mem::take(self) {
            Self::None => unreachable!("there is an item to remove"),
            Self::One(item) => item,
            Self::Many(mut items) => items.swap_remove(place),
        }
    }
}

impl<T> Deref for SmallList<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::None => &[],
            Self::One(item) => slice::from_ref(item),
            Self::Many(items) => items,
        }
    }
}

impl<T> DerefMut for SmallList<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::None => &mut [],
            Self::One(item) => slice::from_mut(item),
            Self::Many(items) => items,
        }
    }
}

impl<T: Clone> Clone for SmallList<T> {
    /// A longer list gets room for the edit that the copy is being made for.
    #[inline]
    fn clone(&self) -> Self {
        match self {
            Self::None => Self::None,
            Self::One(item) => Self::One(item.clone()),
            Self::Many(items) => {
                let mut copy = Vec::with_capacity(items.len() + 1);
                copy.extend_from_slice(items);
                Self::Many(copy)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_its_items_and_gives_back_its_room() {
        let room = |list: &SmallList<usize>| {
            if let SmallList::Many(items) = list { items.capacity() } else { 0 }
        };
        let mut list = SmallList::None;
        list.push(0);
        assert_eq!((&*list.clone(), room(&list)), (&[0][..], 0));
        (1..100).for_each(|item| list.push(item));
        assert!(list.clone().iter().copied().eq(0..100));
        for item in [0].into_iter().chain((1..100).rev()) {
            assert_eq!(list.swap_remove(0), item);
            assert!(room(&list) <= 4 * (list.len() + 1));
        }
        assert!(matches!(list, SmallList::None));
    }
}
