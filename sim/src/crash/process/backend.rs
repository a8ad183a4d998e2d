//! Where a store in another process keeps its files.

use crate::crash::evidence::Evidence;
use cascade_oracle::{Error, Fault, Features, Health, Op, Process, Recovery, Settings, Subject};
use std::path::PathBuf;

pub(super) const SURVIVOR: &str = "a process that Cascade cannot kill still has the store's files \
    open; the store must stay in the command's process group";

/// An error in words is a reason not to blame the store.
pub(super) trait Backend {
    /// The store's folder, which is the same in every life.
    fn path(&self) -> PathBuf;

    /// Empties it, once the process group `ended` is gone.
    fn wipe(&mut self, ended: u32) -> Result<(), String>;

    /// Starts the store's process, and opens the store.
    fn launch(&mut self, process: &mut Process, settings: Settings) -> Result<Features, Error> {
        process.open(settings)
    }

    /// Notes that a request came to an error.
    fn failed(&mut self, _: &Error) {}

    /// Sets the fault that waits for a file call, or calls it off.
    fn arm(&mut self, _: Option<Fault>) {}

    fn waiting(&self) -> Option<Fault> {
        None
    }

    /// Notes that a request is about to be sent.
    fn request(&mut self, _: &Op) {}

    fn health(&self) -> Health {
        Health::Sound
    }

    /// Makes all that is written so far durable.
    fn settle(&mut self) {}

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
}
