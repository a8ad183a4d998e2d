//! Every bug that can be planted, each with its name and the mistake in one line.

/// A bug with its name and its description.
pub(super) type Entry = (Bug, &'static str, &'static str);

macro_rules! bugs {
    ($($list:ident { $($bug:ident $name:literal $about:literal)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Bug { Healthy, $($($bug,)*)* }

        $(pub(super) const $list: &[Entry] = &[$((Bug::$bug, $name, $about),)*];)*
    };
}

bugs! {
    OF_HANDLES {
        SunkenPiece "sunken-piece" "A new piece drops into the lowest layer with room, below an older one that it overlaps"
        SplitVersions "split-versions" "Compaction cuts a piece between two versions of one handle"
        ConcatenatedRange "concatenated-range" "A range concatenates two layers that only touch, where it should merge them"
        NewestWatermark "newest-watermark" "Compaction keeps what the newest snapshot needs, and forgets older ones"
        NextKey "next-key" "A lookup that lands in a piece's hole takes the next handle for a match"
        TornCursor "torn-cursor" "A cursor pins the hot tier when it opens, but the cold tier as it reads"
        UnpinnedCursor "unpinned-cursor" "Compaction counts tokens as readers, but not cursors"
        FoldOverEdit "fold-over-edit" "Folding a demoted record discards an edit made since"
        StopAtGap "stop-at-gap" "A range that starts between two pieces skips the rest of their layer"
        OffTheNode "off-the-node" "A seek that runs off the end of a node does not go on to the next"
        ExclusiveEnd "exclusive-end" "A range leaves out a later piece that starts exactly at its upper bound"
        WatermarkOffByOne "watermark-off-by-one" "Compaction drops the version written just before a snapshot"
        SharedPin "shared-pin" "Releasing one of two readers of the same instant unpins both"
        BorrowedPin "borrowed-pin" "A cursor opened at a token leans on that token's pin"
        NarrowVersion "narrow-version" "A piece stores versions in eight bits"
        EmptyTombstone "empty-tombstone" "Compaction takes an empty payload for a deletion"
        SameContent "same-content" "Compaction drops a version whose content equals the one before"
        CharLength "char-length" "A summary covers as many bytes as the payload has characters"
        NarrowLength "narrow-length" "A payload's length is stored in sixteen bits"
        CacheFromToken "cache-from-token" "A read at a token fills the cache that current reads use"
        CacheAtToken "cache-at-token" "A read at a token is served from the cache of current reads"
        DeepVersion "deep-version" "An edit of a cold record takes its version from the lowest layer that has one"
        BurntHandle "burnt-handle" "An append refused for its references uses up a handle"
        ForgottenBlock "forgotten-block" "A restart saves the hot records but not the demoted ones"
        RewoundClock "rewound-clock" "A restart recovers its clock from the top layer only"
        DriftingWindow "drifting-window" "A window at a token reads its cold members as they are now"
        RepeatedMember "repeated-member" "A window takes a record twice if it is referred to twice"
        FirstCost "first-cost" "An edit of a cold record keeps the old cost, so windows overspend"
        NarrowRestart "narrow-restart" "A restart keeps eight bits of each version"
    }
    OF_KEYS {
        EarlyPurge "early-purge" "A compaction drops a tombstone while a lower table still has the key"
        PinnedGhost "pinned-ghost" "A compaction drops a tombstone, but keeps the value that a snapshot needs"
        EmptyOutput "empty-output" "A compaction that leaves no rows fails to remove its oldest input"
        UnloggedDelete "unlogged-delete" "A restart replays the puts in the journal, but not the deletes"
        SpentJournal "spent-journal" "A restart replays the journal and then discards it, so a second loses writes"
        ClosedWipe "closed-wipe" "A flushed range tombstone includes its upper bound"
        GreedyWipe "greedy-wipe" "A compaction applies a range tombstone to later writes too"
        TimelessWipe "timeless-wipe" "A range tombstone hides keys from snapshots taken before it"
        FirstInBatch "first-in-batch" "A flush keeps the first of two writes that one batch made to a key"
        SignedFence "signed-fence" "A lookup compares a table's first and last keys as signed bytes"
        CutFence "cut-fence" "A table's last key is recorded to 32 bytes only"
        EmptyValue "empty-value" "A flush takes an empty value for a tombstone"
        ShortLength "short-length" "A flush stores a value's length in sixteen bits"
        PrefixCarry "prefix-carry" "The end of a prefix is found without carrying past 0xff"
        ReverseBound "reverse-bound" "A reverse read starts on its excluded upper bound"
        SwappedBounds "swapped-bounds" "Bounds that cross are put in order"
        CountedTombstone "counted-tombstone" "Deleted keys count towards a limit"
        LateTurn "late-turn" "A cursor that turns round on a key in two tables meets its other copy"
        LooseSeek "loose-seek" "A seek ignores the cursor's lower bound"
        RefreshingSeek "refreshing-seek" "A seek reads the store as it is now, not at the cursor's instant"
        UnseenDelete "unseen-delete" "A list inside a transaction misses that transaction's deletes"
        SpilledWrites "spilled-writes" "A large transaction spills into the memtable, where a rollback cannot reach"
        DirtyToken "dirty-token" "A read at a token sees the open transaction's writes"
    }
    OF_HANDLES_AT_SIZE {
        NarrowPinCount "narrow-pin-count" "The readers of one instant are counted in eight bits"
        FewPins "few-pins" "Compaction has room for the oldest 500 readers only"
        FoldBuffer "fold-buffer" "A summary covers only as much of a payload as fits in a buffer of 3 MiB"
    }
    OF_KEYS_AT_SIZE {
        NarrowBatch "narrow-batch" "The writes of a batch or a commit are counted in ten bits"
        LoneSurvivor "lone-survivor" "A compaction of a hundred keys or more takes an output of one row for an empty one"
        EvictedRows "evicted-rows" "A list of over 600 rows just after a restart loses one that it evicts from the cache"
    }
    OF_SERIALIZABLE {
        UncheckedAbsence "unchecked-absence" "A get that finds nothing is left out of the read set"
        UncheckedRange "unchecked-range" "A list adds its rows to the read set, but not the gaps between them"
        UncheckedTail "unchecked-tail" "The read set leaves out the keys past a list's last row"
        ForwardRange "forward-range" "A reverse list is added to the read set as if it went forwards"
        UncheckedWipe "unchecked-wipe" "A range delete removes the rows that it sees, and is no read of its range"
        LiveValidation "live-validation" "Validation looks for newer values, and overlooks newer tombstones"
        UnstampedWrite "unstamped-write" "A lone put takes the current timestamp, and not the next"
        KeptBuffer "kept-buffer" "A conflict leaves the write buffer full, and the next transaction commits it"
        CachedSnapshot "cached-snapshot" "A connection reuses its last snapshot until it has written something itself"
    }
    OF_SNAPSHOTS {
        SharedInstant "shared-instant" "Two transactions that begin at one instant share one pin against folds"
        NewestReader "newest-reader" "A fold keeps what the newest transaction needs, and forgets older ones"
        EagerTombstone "eager-tombstone" "A fold drops a deleted key that an open transaction can still see"
        ConflictOffByOne "conflict-off-by-one" "The first commit after a snapshot is taken for no conflict"
        UncheckedDelete "unchecked-delete" "A transaction's deletes are not checked for conflicts"
        HalfValidated "half-validated" "A commit installs each key as it validates it, and a conflict undoes none"
        LatestList "latest-list" "A list in a transaction reads the latest commit, and not the snapshot"
        RefreshedSnapshot "refreshed-snapshot" "A transaction's first write moves its snapshot to the present"
        CountedCursor "counted-cursor" "A transaction's cursor keeps its place by counting rows, which its writes shift"
    }
    OF_THREADS {
        UnlockedValidation "unlocked-validation" "A commit validates before it takes the commit lock"
        EarlyClock "early-clock" "A commit publishes its timestamp before it has installed its versions"
        SplitSwap "split-swap" "A swap reads, and then writes as a put does"
        LatePin "late-pin" "A transaction reads the clock and then pins it, and a fold can come between"
        CopiedFold "copied-fold" "A fold cleans a copy of the table, and swaps it in over later commits"
        UnpinnedList "unpinned-list" "A list outside a transaction reads each row at the latest commit"
    }
    OF_GROUP_COMMIT {
        LateFollower "late-follower" "A sync is taken to cover the commits that were queued while it ran"
        LeadersError "leaders-error" "Only the leader of a group is told that its sync has failed"
        SplitLog "split-log" "Commits take turns in two logs, and none waits for the log of one that it read from"
    }
}
