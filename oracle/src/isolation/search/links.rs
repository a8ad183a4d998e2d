//! Lists from which an item can be taken and put back, last out and first in, in constant time.

/// Items are numbered from 0, and each is in at most one list.
pub(super) struct Links {
    /// The previous and the next of each item, and then of each list's own head.
    all: Vec<[u32; 2]>,
    items: u32,
}

impl Links {
    pub(super) fn new(items: usize, lists: usize) -> Self {
        Self { all: (0..(items + lists) as u32).map(|own| [own; 2]).collect(), items: items as u32 }
    }

    pub(super) fn clear(&mut self, list: u32) {
        self.all[(self.items + list) as usize] = [self.items + list; 2];
    }

    pub(super) fn push(&mut self, list: u32, item: u32) {
        let head = self.items + list;
        self.all[item as usize] = [self.all[head as usize][0], head];
        self.put_back(item);
    }

    pub(super) fn take(&mut self, item: u32) {
        let [previous, next] = self.all[item as usize];
        (self.all[previous as usize][1], self.all[next as usize][0]) = (next, previous);
    }

    pub(super) fn put_back(&mut self, item: u32) {
        let [previous, next] = self.all[item as usize];
        (self.all[previous as usize][1], self.all[next as usize][0]) = (item, item);
    }

    pub(super) fn iter(&self, list: u32) -> impl Iterator<Item = u32> {
        let mut item = self.items + list;
        std::iter::from_fn(move || {
            item = self.all[item as usize][1];
            (item < self.items).then_some(item)
        })
    }
}
