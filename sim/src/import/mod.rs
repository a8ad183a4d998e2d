//! Turns what users have (traces, editing traces, git repositories) into histories.

mod editing;
pub(crate) mod git;
mod input;
mod read;
mod recorder;
mod repository;

pub use input::Input;
