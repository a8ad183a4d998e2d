//! The things that a user asks of the harness, each made of its stages.

pub(crate) mod campaign;
pub(crate) mod crash;
pub mod fuzz;
pub(crate) mod hunt;
pub(crate) mod replay;
