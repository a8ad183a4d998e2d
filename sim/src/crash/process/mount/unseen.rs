//! Calls that the kernel answers without asking a FUSE server, or refuses on its behalf.
//!
//! `sync` and `syncfs` make files durable, and a store that relied on them would seem to lose
//! writes. So a filter ends any process that makes one, and that end is reported as our shortcoming.
//! So is an error that only a missing call can cause, such as an `ioctl`: no fault gives those.

use cascade_oracle::Error;

/// `EOPNOTSUPP`, `ENOSYS` and `ENOTTY`, as C libraries and runtimes word them.
const MISSING: [&str; 4] =
    ["operation not supported", "function not implemented", "inappropriate ioctl", "not a tty"];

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

/// What the store must have asked for, if `error` is of our making.
pub(super) fn cause(error: &Error) -> Option<String> {
    let error = error.to_string().to_lowercase();
    // The filter ends the process itself, or a child whose shell then tells of it.
    if error.contains("(sigsys)") || error.contains(&format!("exit status: {}", 128 + libc::SIGSYS))
    {
        return Some("`sync` or `syncfs`".into());
    }
    let words = MISSING.into_iter().find(|words| error.contains(words))?;
    Some(format!("a call that gave the error {words:?}"))
}
