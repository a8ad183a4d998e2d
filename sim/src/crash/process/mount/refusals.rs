//! What a store asks for and the model lacks, and when it is not to be blamed for the outcome.
//!
//! Nothing here depends on what the store says. A refusal excuses a request that then fails, unless
//! the store has got by without the same thing before.

use fuser::Errno;
use std::collections::BTreeSet;
use std::path::{Component, Path};

/// The types of `ioctl` that file systems answer: the common ones, XFS's and btrfs's. To any other,
/// such as a terminal's, they say what we do.
const IOCTL_TYPES: [u8; 3] = [b'f', b'X', 0x94];

#[derive(Default)]
pub(super) struct Refusals {
    /// What has been refused during the request under way.
    pending: BTreeSet<String>,
    tolerated: BTreeSet<String>,
    /// Why no failure in this history counts.
    pub(super) excuse: Option<String>,
    /// Why no pass does.
    pub(super) doubt: Option<String>,
}

impl Refusals {
    pub(super) fn refuse(&mut self, what: &str) -> Errno {
        self.pending.insert(what.into());
        Errno::EOPNOTSUPP
    }

    pub(super) fn refuse_ioctl(&mut self, command: u32) -> Errno {
        if IOCTL_TYPES.contains(&((command >> 8) as u8)) {
            self.refuse(&format!("the ioctl {command:#x}"));
        }
        Errno::ENOTTY
    }

    /// Ends a request, which either `failed` for no fault of ours or did not.
    pub(super) fn end_request(&mut self, failed: bool) {
        let mut pending = std::mem::take(&mut self.pending);
        match pending.difference(&self.tolerated).next() {
            Some(what) if failed => {
                let why = "which Cascade's file system does not model";
                self.excuse.get_or_insert(format!("the store asked for {what}, {why}"));
            }
            _ if failed => {}
            _ => self.tolerated.append(&mut pending),
        }
    }

    /// Notes a symbolic link to `target`, at the path `link` in the store's `folder`.
    pub(super) fn note_link(&mut self, folder: &Path, link: &str, target: &Path) {
        let mut place = folder.join(link);
        place.pop();
        for part in target.components() {
            match part {
                Component::ParentDir => drop(place.pop()),
                part => place.push(part),
            }
        }
        let is_device = place.parent() == Some("/dev".as_ref()) && place != Path::new("/dev/shm");
        if !place.starts_with(folder) && !is_device {
            let why = "leads out of its `path`, so its data there was never crashed";
            let link = cascade_oracle::FileName::of(link);
            self.doubt.get_or_insert(format!("the store's link {link} {why}"));
        }
    }
}
