//! The vocabulary of key-value stores: bytes, selections of rows, and the trait for a Rust store.

pub(crate) mod bytes;
pub(crate) mod selection;
pub(crate) mod store;
