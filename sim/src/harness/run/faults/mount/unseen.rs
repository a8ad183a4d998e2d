//! The two calls that make files durable without the kernel telling a FUSE server: `sync` and
//! `syncfs`. A store that relied on them would seem to lose writes. So a filter ends any process
//! that makes one, and that end is reported as our shortcoming.

use cascade_oracle::Error;

pub(super) const WHAT: &str = "`sync` or `syncfs`";

/// Puts the filter on this thread and on all that it starts, where the system allows.
#[cfg(target_endian = "little")]
pub(super) fn forbid() -> Option<()> {
    use seccompiler::SeccompAction::{Allow, KillProcess};
    #[allow(clippy::useless_conversion)] // The numbers are narrower on some machines.
    let calls = [libc::SYS_sync, libc::SYS_syncfs].map(|call| (i64::from(call), Vec::new()));
    let machine = std::env::consts::ARCH.try_into().ok()?;
    let filter = seccompiler::SeccompFilter::new(calls.into(), Allow, KillProcess, machine).ok()?;
    seccompiler::apply_filter(&seccompiler::BpfProgram::try_from(filter).ok()?).ok()
}

#[cfg(not(target_endian = "little"))]
pub(super) fn forbid() -> Option<()> {
    None
}

/// Whether `error` tells of a process that the filter ended, itself or through its shell.
pub(super) fn was_tried(error: &Error) -> bool {
    let error = error.to_string();
    error.contains("(SIGSYS)") || error.contains(&format!("exit status: {}", 128 + libc::SIGSYS))
}
