//! Puts a store on a machine that fails.
//!
//! The [`Volume`] is the fault model. A [`CrashableProcess`] runs a command on it, through a mount, and is the
//! subject that the checker crashes and restarts.

// Much of the model is reached only through a mount.
#![cfg_attr(not(all(target_os = "linux", feature = "fuse")), allow(dead_code))]

pub(crate) mod canary;
pub(crate) mod disk_tier;
pub(crate) mod evidence;
pub(crate) mod generate;
pub(crate) mod process;
pub(crate) mod report;
pub(crate) mod volume;
