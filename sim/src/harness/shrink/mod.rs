//! From a failing history to a short, confirmed and explained example.

pub(crate) mod failure;
pub(crate) mod inquiry;
pub(crate) mod likeness;
mod remove;
pub(crate) mod search;
mod simplify;
