//! From a failing history to a short, confirmed and explained example.

pub(crate) mod failure;
mod remove;
pub(crate) mod search;
mod simplify;
