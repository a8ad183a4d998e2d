//! `sync` and `syncfs`, which the kernel answers without asking a FUSE server.
//!
//! A store that relied on them would seem to lose writes. So it runs under a seccomp filter, which
//! holds each such call until we have done it. Every other call passes, 32-bit ones included.

#![allow(unsafe_code, reason = "no crate has seccomp's notifications without a C library")]

use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_K, BPF_LD, BPF_RET, BPF_W, sock_filter};
use rustix::event::{PollFd, PollFlags, poll};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::path::PathBuf;

/// Each calling convention of this machine, as seccomp names it, with its `sync` and `syncfs`.
const CONVENTIONS: &[(u32, u32, u32)] = match std::env::consts::ARCH.as_bytes() {
    b"x86_64" | b"x86" => &[(0xC000_003E, 162, 306), (0x4000_0003, 36, 344)],
    b"aarch64" | b"arm" => &[(0xC000_00B7, 81, 267), (0x4000_0028, 36, 373)],
    b"riscv64" => &[(0xC000_00F3, 81, 267)],
    _ => &[],
};

fn program() -> Vec<sock_filter> {
    let op = |code: u32, k, jt, jf| sock_filter { code: code as u16, jt, jf, k };
    let load = |offset: usize| op(BPF_LD | BPF_W | BPF_ABS, offset as u32, 0, 0);
    let skip = |value, if_equal, if_not| op(BPF_JMP | BPF_JEQ | BPF_K, value, if_equal, if_not);
    let give = |action| op(BPF_RET | BPF_K, action, 0, 0);
    let hold = |&(convention, sync, syncfs)| {
        [
            load(std::mem::offset_of!(libc::seccomp_data, arch)),
            skip(convention, 0, 4),
            load(std::mem::offset_of!(libc::seccomp_data, nr)),
            skip(sync, 1, 0),
            skip(syncfs, 0, 1),
            give(libc::SECCOMP_RET_USER_NOTIF),
        ]
    };
    CONVENTIONS.iter().flat_map(hold).chain([give(libc::SECCOMP_RET_ALLOW)]).collect()
}

/// The calls that a filter holds.
pub(super) struct Listener(OwnedFd);

impl Listener {
    /// Puts the filter on this thread and on all that it starts, where the system allows.
    pub(super) fn install() -> Option<Self> {
        let mut filter = program();
        let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        let install = || {
            let (mode, flags) =
                (libc::SECCOMP_SET_MODE_FILTER, libc::SECCOMP_FILTER_FLAG_NEW_LISTENER);
            // SAFETY: the kernel only reads `program` and `filter`, which outlive the call.
            let file = unsafe { libc::syscall(libc::SYS_seccomp, mode, flags, &raw const program) };
            // SAFETY: with that flag, any result but an error is a new descriptor of our own.
            (file >= 0).then(|| Self(unsafe { OwnedFd::from_raw_fd(file as i32) }))
        };
        // Only a privileged process may filter one that can still gain privileges.
        let unprivileged = || rustix::thread::set_no_new_privs(true).ok().and_then(|()| install());
        (!CONVENTIONS.is_empty()).then(|| install().or_else(unprivileged))?
    }

    /// Has `sync` do each call, until no process has the filter. For `syncfs` it is given the path of
    /// the file named. It says whether it has done the call, or leaves that to the kernel.
    pub(super) fn serve(self, sync: impl Fn(Option<PathBuf>) -> bool) {
        loop {
            let mut listener = [PollFd::new(&self.0, PollFlags::IN)];
            let polled = rustix::io::retry_on_intr(|| poll(&mut listener, None));
            if polled.is_err() || !listener[0].revents().contains(PollFlags::IN) {
                return;
            }
            let data = libc::seccomp_data { nr: 0, arch: 0, instruction_pointer: 0, args: [0; 6] };
            let mut call = libc::seccomp_notif { id: 0, pid: 0, flags: 0, data };
            // SAFETY: the request has the size of `call` in it, and fills in no more than that.
            if unsafe {
                libc::ioctl(self.0.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_RECV, &raw mut call)
            } < 0
            {
                continue;
            }
            let made = (call.data.arch, call.data.nr as u32);
            let names_a_file = CONVENTIONS.iter().any(|one| (one.0, one.2) == made);
            let file = format!("/proc/{}/fd/{}", call.pid, call.data.args[0] as i32);
            // If the system will not say which file it is, the store has the benefit of the doubt.
            let is_done = sync(std::fs::read_link(file).ok().filter(|_| names_a_file));
            let flags = if is_done { 0 } else { libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32 };
            let answer = libc::seccomp_notif_resp { id: call.id, val: 0, error: 0, flags };
            // SAFETY: the kernel only reads `answer`. This fails if the caller has been killed.
            unsafe {
                libc::ioctl(self.0.as_raw_fd(), libc::SECCOMP_IOCTL_NOTIF_SEND, &raw const answer)
            };
        }
    }
}
