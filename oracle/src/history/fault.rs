//! Faults as operations of a history, so that they are saved, replayed and shrunk like any other.
//!
//! A [`Fault`] waits for one of the store's file calls. A [`Recovery`] ends the store's
//! life, whether or not a fault has struck, and starts the next. Neither is sent to the store.

use crate::FileName;
use serde::{Deserialize, Serialize};
use std::fmt;

/// A way for the machine under a store to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FaultKind {
    /// The store is killed, and what it had not synced may be lost.
    PowerLoss,
    /// One read fails.
    FailedRead,
    /// One change fails, a write perhaps part way.
    FailedWrite,
    /// One sync fails. As on Linux, the writes that it covered stay in the cache, and no later
    /// sync takes them to the disk.
    FailedSync,
    /// From one call on, all that need space fail.
    NoSpace,
    /// The store is killed, and its files keep all that it wrote.
    Kill,
    /// While the store is down, bytes that it had synced change. It then ends the history.
    Damage,
}

impl FaultKind {
    /// Every kind that any durable store should bear, which [`Damage`](Self::Damage) is not.
    pub const ALL: &[Self] = &[
        Self::PowerLoss,
        Self::FailedRead,
        Self::FailedWrite,
        Self::FailedSync,
        Self::NoSpace,
        Self::Kill,
    ];

    /// Those, and damage.
    #[doc(hidden)]
    pub fn known() -> impl Iterator<Item = Self> + Clone {
        Self::ALL.iter().copied().chain([Self::Damage])
    }

    /// Whether it ends the store's process, where the others give it an error to deal with.
    pub fn is_fatal(self) -> bool {
        matches!(self, Self::PowerLoss | Self::Kill)
    }
}

/// What a power cut may do to whatever was not synced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Persistence {
    /// Whatever ext4, XFS or btrfs can leave with default options.
    #[default]
    Ordered,
    /// Only what is promised. A file may also have grown without its data, and a change to a
    /// folder is durable only once that folder is synced.
    Posix,
}

/// A kind of file call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CallKind {
    /// Of a file's bytes.
    Read,
    /// Of a file's bytes.
    Write,
    /// Of a file or a folder.
    Sync,
    /// Any change of length but by a write: `ftruncate`, `O_TRUNC` or `fallocate`.
    Truncate,
    /// Of a file, a folder or a link.
    Create,
    /// Or an exchange of two names.
    Rename,
    /// Of a file, a folder or a link.
    Remove,
}

/// A fault that waits for a file call, until the next [`Recovery`].
///
/// Damage waits for that recovery. It falls on one of the synced writes to `file` that are still
/// there, passing over `skip` from the oldest. Without a `file`, the `seed` chooses the write too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fault {
    /// What happens.
    pub kind: FaultKind,
    /// The kind of call that it waits for, or `None` for any that it can strike.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub call: Option<CallKind>,
    /// The kind of file that the call must be on, or `None` for any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<FileName>,
    /// How many such calls it lets by.
    #[serde(default)]
    pub skip: u64,
    /// Whether it strikes just after that call, and not in it. Only a fatal fault can.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub late: bool,
    /// Whether it waits in an `open`: the first, if it is a history's first operation, and
    /// otherwise that of the next recovery.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub opening: bool,
    /// Makes it a kill or a power cut by the clock, which needs no file call. It lets `skip`
    /// requests by, and strikes so many microseconds after the next is sent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub micros: Option<u32>,
    /// Decides how much of a failed write or sync is done.
    #[serde(default)]
    pub seed: u64,
}

impl Fault {
    /// One that strikes the next call that it can.
    pub fn new(kind: FaultKind) -> Self {
        let (call, file, skip, late, opening, micros, seed) = Default::default();
        Self { kind, call, file, skip, late, opening, micros, seed }
    }
}

/// Where a fault struck.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Strike {
    /// What happened.
    pub fault: FaultKind,
    /// The kind of call that it struck, or `None` if it came between two.
    pub call: Option<CallKind>,
    /// The kind of file that the call was on.
    pub file: Option<FileName>,
    /// Whether the store had yet to be sent its first write.
    pub new_store: bool,
}

/// The end of one life of a store, and the start of the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Recovery {
    /// Whether the store is only killed. After any other fault the power is cut all the same.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub kill: bool,
    /// What the power cut may do.
    pub model: Persistence,
    /// The chance, in percent, that an unsynced change reaches the disk.
    pub keep: u8,
    /// Decides which do.
    pub seed: u64,
    /// Whether each file fares by itself: it keeps all of its unsynced changes, or none, or each
    /// with that chance, whatever the other files hold.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub by_file: bool,
    /// Whether the history's first `open` is spared: no fault strikes it, and what it writes is
    /// durable. It is for a store that does not promise to survive its own creation.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub spare_creation: bool,
    /// Whether the store is started in its later version, from here on.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub upgrade: bool,
}

macro_rules! display_as_json {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.serialize(f)
            }
        }
    )*};
}

display_as_json!(FaultKind, Persistence, CallKind);

/// What follows the operation's name.
impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nth = self.skip.saturating_add(1);
        let kind = if self.kind.is_fatal() { self.kind } else { FaultKind::Kill };
        match self.micros {
            _ if self.kind == FaultKind::Damage => {
                return match self.file {
                    Some(file) => {
                        write!(f, "damage to write {nth} of those that are left in {file}")
                    }
                    None => write!(f, "damage, where seed {} puts it", self.seed),
                };
            }
            Some(micros) if self.opening => return write!(f, "{kind} {micros} µs into the open"),
            Some(micros) => return write!(f, "{kind} {micros} µs after request {nth} from here"),
            None => {}
        }
        let when = if self.late && self.kind.is_fatal() { "after" } else { "at" };
        let call = self.call.map_or("file call".into(), |call| call.to_string());
        let start = if self.opening { "of the open" } else { "from here" };
        let file = self.file.map(|file| format!(" on {file},")).unwrap_or_default();
        write!(f, "{} {when} {call} {nth}{file} {start}", self.kind)
    }
}

/// What follows the operation's name.
impl fmt::Display for Recovery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.kill, self.keep) {
            (true, _) => f.write_str("from a kill"),
            (_, 0) => write!(f, "from a power cut that keeps nothing unsynced ({})", self.model),
            (_, 100..) => f.write_str("from a power cut that keeps everything unsynced"),
            _ => {
                write!(f, "from a power cut that keeps some of what is unsynced ({})", self.model)
            }
        }?;
        if self.upgrade { f.write_str(", with the later version") } else { Ok(()) }
    }
}
