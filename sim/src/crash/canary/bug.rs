//! The mistakes that can be planted in the durable store.

use cascade_oracle::Persistence::{self, Ordered, Posix};

macro_rules! bugs {
    ($($bug:ident, $name:literal, $model:ident, $about:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Bug {
            $($bug,)*
        }

        /// Each with its name, the mildest model that shows it, and what it is.
        pub(super) const BUGS: &[(Bug, &str, Persistence, &str)] =
            &[$((Bug::$bug, $name, $model, $about),)*];
    };
}

bugs! {
    SyncBeforeWrite, "sync-before-write", Ordered, "Syncs the log, and then appends to it";
    SplitBatch, "split-batch", Ordered, "Logs each write of a batch as a record of its own";
    ShortWrite, "short-write", Ordered, "Takes a short write for a whole one";
    WriteAfterError, "write-after-error", Ordered, "Goes on appending after half a record";
    RetriedSync, "retried-sync", Ordered, "Tries a failed sync again, and believes the second";
    UnsyncedTable, "unsynced-table", Ordered, "Switches to a table that is not yet synced";
    UnflushedTable, "unflushed-table", Ordered, "Syncs a table whose end is still in a buffer";
    UnsyncedPointer, "unsynced-pointer", Ordered, "Renames CURRENT into place before syncing it";
    PointerInPlace, "pointer-in-place", Ordered, "Empties CURRENT and writes it again";
    EarlyRemoval, "early-removal", Ordered, "Removes the old log before switching to the new table";
    HalfCreated, "half-created", Ordered, "Takes any folder with a file in it for a whole store";
    TornTailFatal, "torn-tail-fatal", Ordered, "Refuses a log whose last record is torn";
    TornTailKept, "torn-tail-kept", Ordered, "Appends after a torn record, so the next life loses it";
    RewrittenLog, "rewritten-log", Ordered, "Recovers by emptying the log and writing it back";
    ErrorAsEnd, "error-as-end", Ordered, "Takes a failed read for the end of the log";
    NoChecksum, "no-checksum", Ordered, "Trusts any record that is as long as it says";
    UnsyncedFolder, "unsynced-folder", Ordered, "Never syncs its folder";
    LateLog, "late-log", Posix, "Creates its log after it has last synced the folder";
}
