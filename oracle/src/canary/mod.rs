//! Planted bugs, to prove that the harness finds them.
//!
//! They live in a small log-structured store of their own, which is correct until one is switched
//! on. Each is a slip in that store's logic which takes a particular history to show.

mod cold;
mod half_fold;
mod reads;
mod store;

use crate::Subject;
pub(crate) use half_fold::HalfFold;

/// One planted bug.
#[derive(Clone, Copy, Debug)]
pub struct Canary {
    bug: Bug,
    name: &'static str,
    about: &'static str,
}

macro_rules! canaries {
    ($($bug:ident $name:literal $about:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        enum Bug { None, $($bug,)* }

        const CANARIES: &[Canary] = &[$(Canary { bug: Bug::$bug, name: $name, about: $about },)*];
    };
}

canaries! {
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
}

impl Canary {
    /// Every planted bug.
    pub fn all() -> &'static [Self] {
        CANARIES
    }

    /// The canaries' store with no bug planted, which must pass.
    pub fn healthy() -> Self {
        Self { bug: Bug::None, name: "healthy", about: "The canaries' store with no bug planted" }
    }

    /// The canary with this name, the healthy one included.
    pub fn named(name: &str) -> Option<Self> {
        CANARIES.iter().copied().chain([Self::healthy()]).find(|canary| canary.name == name)
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The mistake, in one line.
    pub fn about(&self) -> &'static str {
        self.about
    }

    /// The store with this bug in it.
    pub fn build(&self) -> Box<dyn Subject> {
        Box::new(store::Store::new(self.bug, crate::Settings::default()))
    }
}
