//! The things that a user asks of the harness, each made of its stages.

pub(crate) mod campaign;
pub(crate) mod check;
pub(crate) mod comparison;
pub mod fuzz;
pub(crate) mod hunt;
mod replay;
mod skips;
pub(crate) mod suite;
