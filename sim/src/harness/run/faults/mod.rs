//! Puts a store on a machine that fails.
//!
//! The [`Volume`] is the fault model. A [`Rig`] runs a command on it, through a mount, and is the
//! subject that the checker crashes and restarts.

// Much of the model is reached only through a mount.
#![cfg_attr(not(all(target_os = "linux", feature = "fuse")), allow(dead_code))]

mod content;
mod cut;
mod file;
mod files;
mod folders;
mod ground;
mod group;
mod journal;
mod loss;
#[cfg(all(target_os = "linux", feature = "fuse"))]
mod mount;
mod names;
mod plain;
mod remnant;
mod rig;
mod scene;
#[cfg(test)]
mod tests;
mod timer;
mod trap;
mod volume;

pub(crate) use journal::{Event, Fate};
pub(crate) use names::NodeId;
pub(crate) use rig::Rig;
pub(crate) use scene::Scene;
pub(crate) use trap::can_strike;
pub(crate) use volume::{ROOT, Volume};
