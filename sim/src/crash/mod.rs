//! Puts a store on a machine that fails.
//!
//! [`generate`] puts faults into histories, and [`windows`] aims more at what a run of one has
//! shown. They strike a [`volume`], whose [`model`] says what a power cut leaves. A command reaches
//! that through a mount, in [`process`], and our own [`disk_tier`] reaches it directly. Each is a
//! subject with a machine, which the executor crashes and restarts.

// Much of the model is reached only through a mount.
#![cfg_attr(not(all(target_os = "linux", feature = "fuse")), allow(dead_code))]

pub(crate) mod canary;
pub(crate) mod disk_tier;
pub(crate) mod evidence;
pub(crate) mod generate;
pub(crate) mod model;
pub(crate) mod nearby;
pub(crate) mod process;
pub(crate) mod recording;
pub(crate) mod report;
pub(crate) mod volume;
pub(crate) mod windows;

use cascade_oracle::Subject;
use evidence::Evidence;
use recording::{Mode, Playback, Recording};
use std::any::Any;
use volume::Volume;

/// What our own machines offer beyond what the executor needs.
pub(crate) trait Crashable {
    /// Says how the histories from now on are run, and has the next start with a `playback`.
    fn prepare(&mut self, mode: Mode, playback: Option<Playback>);

    /// Calls `work` on the file system under the store, if we can see its calls.
    fn with_volume(&self, work: &mut dyn FnMut(&mut Volume));

    /// The last crash.
    fn evidence(&self) -> Option<Evidence>;

    /// The last history, if it was recorded and is worth playing back.
    fn take_recording(&mut self) -> Option<Recording> {
        None
    }

    /// Why the last history proves nothing, even if it found nothing wrong.
    fn doubt(&self) -> Option<String> {
        None
    }

    /// The last lines of the store's standard error.
    fn last_words(&self) -> String {
        String::new()
    }
}

impl dyn Crashable {
    /// The machine under `subject`, if it has one of ours.
    pub(crate) fn of<'a>(subject: &'a mut (dyn Subject + 'static)) -> Option<&'a mut Self> {
        let machine: &mut dyn Any = subject.machine()?;
        match machine.is::<disk_tier::Tier>() {
            true => Some(machine.downcast_mut::<disk_tier::Tier>()?),
            false => Some(machine.downcast_mut::<process::CrashableProcess>()?),
        }
    }

    /// What `work` makes of the file system under the store, if we can see its calls.
    pub(crate) fn volume<T>(&self, work: impl FnOnce(&mut Volume) -> T) -> Option<T> {
        let (mut work, mut done) = (Some(work), None);
        self.with_volume(&mut |volume| done = work.take().map(|work| work(volume)));
        done
    }
}
