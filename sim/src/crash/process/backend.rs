//! Where a store in another process keeps its files.

use crate::crash::evidence::Evidence;
use crate::crash::volume::Volume;
use cascade_oracle::{Error, Features, Op, Process, Recovery, Settings, Subject};
use std::path::PathBuf;

pub(super) const SURVIVOR: &str = "a process that Cascade cannot kill still has the store's files \
    open; the store must be started by the command itself, and not by Docker, systemd or the like";

/// A method that fails gives the reason why the run is inconclusive.
pub(super) trait Backend {
    /// The store's folder, which is the same for every new process.
    fn path(&self) -> PathBuf;

    /// Empties it, once the process group `ended` is gone.
    fn wipe(&mut self, ended: u32) -> Result<(), String>;

    /// Starts the store's process, and opens the store.
    fn launch(&mut self, process: &mut Process, settings: Settings) -> Result<Features, Error> {
        process.open(settings)
    }

    /// Gives the next life an empty folder at another path, and leaves this life's as it is for the
    /// store's process to close. Only a backend with a volume is asked to.
    fn hand_over(&mut self) {}

    /// Calls `work` on the file system under the store, if we can see its calls.
    fn with_volume(&self, _work: &mut dyn FnMut(&mut Volume)) {}

    /// Notes that a request is about to be sent.
    fn request(&mut self, _: &Op) {}

    /// Notes that other requests may be in flight beside it.
    fn race(&mut self) {}

    /// Notes that it has been answered, and whether that was with a reply.
    fn answered(&mut self, _is_ok: bool) {}

    /// Kills the store. No fault strikes after this.
    fn stop(&mut self);

    /// Leaves the files as `recovery` says, once the process group `ended` is gone.
    fn cut(&mut self, recovery: &Recovery, ended: u32) -> Result<(), String>;

    /// The last crash.
    fn evidence(&self) -> Evidence;

    /// What the store has asked for in this history and could not be given.
    fn unmodelled(&self) -> Option<String> {
        None
    }

    /// What the store has done in this history that puts its files beyond the reach of faults.
    fn doubt(&self) -> Option<String> {
        None
    }
}
