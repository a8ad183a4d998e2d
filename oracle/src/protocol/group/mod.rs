//! A store's command and all that it starts, which end together.

#[cfg(unix)]
mod members;
#[cfg(unix)]
mod shared_memory;
#[cfg(unix)]
mod unix;
#[cfg(unix)]
use unix as system;

pub(super) use system::{Group, may_be_a_shutdown, wants_the_terminal};

impl super::Process {
    /// Kills all that a [watched](crate::Command::watched) command has started, in its process
    /// `group` or, on Linux, outside it. Returns whether any of that has yet to end.
    ///
    /// Once this returns, none of their threads comes back from a system call. It may be called
    /// while they wait for the caller, as they do for the server of their file system.
    pub fn kill_group(group: u32) -> bool {
        system::kill(group)
    }
}

#[cfg(not(unix))]
mod system {
    use std::io::{self, PipeWriter};
    use std::process::{Child, Command, ExitStatus, Stdio};

    pub(crate) struct Group;

    impl Group {
        pub(crate) fn spawn(line: &str, stderr: PipeWriter) -> io::Result<(Self, Child)> {
            let mut shell = Command::new("cmd");
            shell.args(["/C", line]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(stderr);
            Ok((Self, shell.spawn()?))
        }

        pub(crate) fn id(&self) -> u32 {
            0
        }

        pub(crate) fn track(&mut self) {}

        pub(crate) fn end(self, shell: &mut Child) {
            let _ = shell.kill();
            let _ = shell.wait();
        }
    }

    pub(super) fn kill(_: u32) -> bool {
        false
    }

    pub(crate) fn wants_the_terminal(_: &Child) -> bool {
        false
    }

    pub(crate) fn may_be_a_shutdown(_: ExitStatus) -> bool {
        false
    }
}
