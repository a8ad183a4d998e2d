//! A small LSM tree with every feature of keys, for bugs to be planted in.

mod reads;
mod store;
mod table;
mod tree;

pub(super) use store::subject;
