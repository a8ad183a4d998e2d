//! A file call, kept as plain data since few are ever put into words.

use cascade_oracle::CallKind;
use std::fmt;
use std::sync::Arc;

/// A position comes before a length.
#[derive(Clone)]
pub(crate) enum Action {
    Read(u64, usize),
    Write(u64, usize),
    /// A write of which only so much was done.
    ShortWrite(u64, usize, usize),
    /// Of pages that were changed through a mapping.
    WriteBack(u64, usize),
    Punch(u64, u64),
    Zero(u64, u64),
    Allocate(u64, u64),
    SetLen(u64),
    Sync,
    SyncOnly(u64, u64),
    SyncAll,
    Create,
    Link(Arc<str>),
    Rename(Arc<str>),
    Exchange(Arc<str>),
    Remove,
}

impl Action {
    /// How many bytes of the store's it writes.
    pub(crate) fn written(&self) -> u64 {
        if let Self::Write(_, len) | Self::WriteBack(_, len) = self { *len as u64 } else { 0 }
    }

    pub(crate) fn kind(&self) -> CallKind {
        match self {
            Self::Read(..) => CallKind::Read,
            Self::Write(..) | Self::ShortWrite(..) | Self::WriteBack(..) => CallKind::Write,
            Self::Punch(..) | Self::Zero(..) => CallKind::Write,
            Self::Allocate(..) | Self::SetLen(_) => CallKind::Truncate,
            Self::Sync | Self::SyncOnly(..) | Self::SyncAll => CallKind::Sync,
            Self::Create | Self::Link(_) => CallKind::Create,
            Self::Rename(_) | Self::Exchange(_) => CallKind::Rename,
            Self::Remove => CallKind::Remove,
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(at, len) => write!(f, "read {len} B at {at}"),
            Self::Write(at, len) => write!(f, "write {len} B at {at}"),
            Self::ShortWrite(at, len, done) => write!(f, "write {done} of {len} B at {at}"),
            Self::WriteBack(at, len) => write!(f, "write {len} mapped B at {at}"),
            Self::Punch(at, len) => write!(f, "punch a hole of {len} B at {at}"),
            Self::Zero(at, len) => write!(f, "zero {len} B at {at}"),
            Self::Allocate(at, len) => write!(f, "allocate {len} B at {at}"),
            Self::SetLen(len) => write!(f, "set length to {len} B"),
            Self::Sync => f.write_str("sync"),
            Self::SyncOnly(at, len) => write!(f, "sync {len} B at {at}"),
            Self::SyncAll => f.write_str("sync the file system"),
            Self::Create => f.write_str("create"),
            Self::Link(path) => write!(f, "link as {path}"),
            Self::Rename(path) => write!(f, "rename to {path}"),
            Self::Exchange(path) => write!(f, "exchange with {path}"),
            Self::Remove => f.write_str("remove"),
        }
    }
}
