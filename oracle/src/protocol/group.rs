//! The process group that holds a store and all that it starts.
//!
//! Its leader is a *watchdog*: a shell that waits for its standard input to close and then kills the
//! group. That happens when we die, by whatever signal.

pub(super) use system::{Group, has_orphans, may_be_a_shutdown, wants_the_terminal};

#[cfg(unix)]
mod system {
    use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitOptions};
    use rustix::process::{kill_process_group, waitid, waitpgid};
    use std::io;
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::{Child, Command, ExitStatus, Stdio};

    const WATCHDOG: &str = "trap '' HUP INT TERM TTIN TTOU; read -r _; kill -s KILL 0";

    /// Dropping it kills every process in it.
    pub(crate) struct Group(Child);

    impl Group {
        pub(crate) fn new() -> io::Result<Self> {
            let mut watchdog = Command::new("/bin/sh");
            watchdog.args(["-c", WATCHDOG]).process_group(0).stdin(Stdio::piped());
            watchdog.stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(Self)
        }

        pub(crate) fn id(&self) -> u32 {
            self.0.id()
        }

        /// A shell that will run `line` in this group.
        pub(crate) fn shell(&self, line: &str) -> Command {
            let mut command = Command::new("/bin/sh");
            command.args(["-c", line]).process_group(self.id() as i32);
            command
        }
    }

    impl Drop for Group {
        fn drop(&mut self) {
            // Not left to the watchdog, which may have been stopped along with the store.
            let _ = kill_process_group(Pid::from_child(&self.0), Signal::KILL);
            let _ = self.0.wait();
        }
    }

    /// Reaps those of a killed group that this process has adopted, and says whether any is left.
    pub(crate) fn has_orphans(group: u32) -> bool {
        let Some(group) = Pid::from_raw(group as i32) else { return false };
        loop {
            match waitpgid(group, WaitOptions::NOHANG) {
                Ok(Some(_)) => {}
                left => return left.is_ok(),
            }
        }
    }

    /// Whether the system has stopped `process` because its group used the terminal.
    pub(crate) fn wants_the_terminal(process: &Child) -> bool {
        let options = WaitIdOptions::STOPPED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let status = waitid(WaitId::Pid(Pid::from_child(process)), options).ok().flatten();
        let signal = status.and_then(|status| status.stopping_signal());
        [Signal::TTIN, Signal::TTOU].iter().any(|stop| signal == Some(stop.as_raw()))
    }

    /// Whether a process that was asked to shut down could have ended so.
    pub(crate) fn may_be_a_shutdown(status: ExitStatus) -> bool {
        // A shell gives its command's signal as 128 more.
        let signal = status.signal().or(status.code().map(|code| code - 128));
        let asks = [Signal::HUP, Signal::INT, Signal::TERM];
        status.success() || asks.iter().any(|ask| signal == Some(ask.as_raw()))
    }
}

#[cfg(not(unix))]
mod system {
    use std::process::{Child, Command, ExitStatus};

    pub(crate) struct Group;

    impl Group {
        pub(crate) fn new() -> std::io::Result<Self> {
            Ok(Self)
        }

        pub(crate) fn id(&self) -> u32 {
            0
        }

        pub(crate) fn shell(&self, line: &str) -> Command {
            let mut command = Command::new("cmd");
            command.args(["/C", line]);
            command
        }
    }

    pub(crate) fn has_orphans(_: u32) -> bool {
        false
    }

    pub(crate) fn wants_the_terminal(_: &Child) -> bool {
        false
    }

    pub(crate) fn may_be_a_shutdown(_: ExitStatus) -> bool {
        false
    }
}
