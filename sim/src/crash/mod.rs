//! Puts a store on a machine that fails.
//!
//! [`generate`] puts faults into histories, and [`volume`] is the file system that they strike. A
//! command reaches it through a mount, in [`process`], and our own [`disk_tier`] reaches it
//! directly. Each is a subject with a machine, which the executor crashes and restarts.

// Much of the model is reached only through a mount.
#![cfg_attr(not(all(target_os = "linux", feature = "fuse")), allow(dead_code))]

pub(crate) mod canary;
pub(crate) mod disk_tier;
pub(crate) mod evidence;
pub(crate) mod generate;
pub(crate) mod model;
pub(crate) mod process;
pub(crate) mod report;
pub(crate) mod volume;

use std::any::Any;

/// The evidence of the last crash of `subject`, if it has been crashed.
pub(crate) fn evidence(
    subject: &mut (dyn cascade_oracle::Subject + 'static),
) -> Option<evidence::Evidence> {
    let machine: &dyn Any = subject.machine()?;
    let of_tier = machine.downcast_ref().map(disk_tier::Tier::evidence);
    of_tier.or_else(|| machine.downcast_ref().and_then(process::CrashableProcess::evidence))
}
