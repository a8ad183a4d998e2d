//! What a call does to the file system, as plain data.

use super::data::Data;
use super::{Kind, NodeId};
use std::ffi::OsStr;
use std::ops::Range;
use std::sync::Arc;

/// A name in a folder.
pub(crate) type Entry = (NodeId, Arc<OsStr>);

/// One call that succeeded, or what is left of one that failed. It is cheap to clone.
#[derive(Clone, Debug)]
pub(crate) enum Change {
    Write {
        node: NodeId,
        at: u64,
        data: Data,
    },
    /// A write that reads see and no sync takes to the disk: a failed write of mapped pages.
    WriteAndForget {
        node: NodeId,
        at: u64,
        data: Data,
    },
    /// `fallocate` with `PUNCH_HOLE`, which frees the blocks in the range.
    Punch {
        node: NodeId,
        bytes: Range<u64>,
    },
    /// `fallocate` with no mode, or with `KEEP_SIZE`, `ZERO_RANGE` or both.
    Allocate {
        node: NodeId,
        bytes: Range<u64>,
        keep_size: bool,
        zero: bool,
    },
    SetLen {
        node: NodeId,
        len: u64,
    },
    /// `fsync` of a file or a folder, or with `data_only` `fdatasync`.
    Sync {
        node: NodeId,
        data_only: bool,
    },
    /// The sync that follows a write of `bytes` with `O_SYNC`, or with `data_only` `O_DSYNC`.
    SyncRange {
        node: NodeId,
        bytes: Range<u64>,
        data_only: bool,
    },
    /// `sync` or `syncfs`.
    SyncAll,
    /// A sync that fails. The seed decides which writes the cache forgets to take to the disk.
    FailedSync {
        node: NodeId,
        seed: u64,
    },
    /// Makes the node that [`FileSystem::next_node`](super::FileSystem::next_node) names.
    Create {
        entry: Entry,
        kind: Kind,
    },
    /// The same for a file with no name yet, as `O_TMPFILE` makes.
    CreateUnnamed,
    Link {
        node: NodeId,
        entry: Entry,
    },
    Remove {
        entry: Entry,
    },
    /// Moves a node over whatever is at `to`.
    Rename {
        from: Entry,
        to: Entry,
    },
    Exchange {
        from: Entry,
        to: Entry,
    },
    /// The kernel has forgotten the node, so nothing has it open. If it has no name, it is freed
    /// as soon as no crash can bring it back.
    Forget {
        node: NodeId,
    },
}
