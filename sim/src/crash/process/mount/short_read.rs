//! Tells whether a failed read reaches the store as an error, or as a short read.
//!
//! The kernel reads for a store in pages. If it already has the first of those that the store asked
//! for, it hands them over and keeps the error for the next read, which a careless store never makes.

use super::served::Served;
use crate::crash::model::CallId;
use std::fs::read_to_string;
use std::time::Duration;

/// The position and length of the read in which `thread` waits, if the system will say.
fn read_under_way(thread: u32) -> Option<(u64, u64)> {
    let asleep = |_| {
        let line = read_to_string(format!("/proc/{thread}/syscall")).ok();
        line.filter(|line| !line.starts_with("running")).or_else(|| {
            std::thread::sleep(Duration::from_micros(200));
            None
        })
    };
    let line = (0..25).find_map(asleep)?;
    let mut words = line.split_whitespace();
    let call: libc::c_long = words.next()?.parse().ok()?;
    let mut argument = || u64::from_str_radix(words.next()?.strip_prefix("0x")?, 16).ok();
    let (file, _buffer, len, at) = (argument()?, argument()?, argument()?, argument()?);
    match call {
        libc::SYS_pread64 => Some((at, len)),
        libc::SYS_read => {
            let about = read_to_string(format!("/proc/{thread}/fdinfo/{file}")).ok()?;
            Some((about.lines().next()?.strip_prefix("pos:")?.trim().parse().ok()?, len))
        }
        _ => None,
    }
}

impl Served {
    /// Notes that the kernel could not read from `failed` on for `thread`, since a fault struck `call`.
    pub(super) fn note_failed_read(&mut self, call: CallId, thread: u32, failed: u64) {
        let Some(read @ (at, len)) = read_under_way(thread) else { return };
        let got = failed.saturating_sub(at);
        if got == 0 && self.short_read == Some(read) {
            // It lacks the first page too, so the error does get through.
            self.volume.journal.remark(call, None);
        } else if (1..len).contains(&got) && self.short_read.is_none() {
            let remark = format!(
                "which reached the store as a short read and no error: {got} of {len} B at {at}"
            );
            self.volume.journal.remark(call, Some(remark));
        }
        if got < len {
            self.short_read.get_or_insert(read);
        }
    }
}
