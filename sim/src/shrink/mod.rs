//! From a failing history to a short, confirmed and explained example.

mod clients;
mod detours;
pub(crate) mod failure;
pub(crate) mod grouping;
mod investigate;
mod lanes;
mod lives;
pub(crate) mod parallel;
mod parts;
mod plainer;
mod remove;
mod renumber;
pub(crate) mod search;
mod simplify;
mod trials;
mod trier;
