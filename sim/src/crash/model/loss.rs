//! The random choices of one power cut: which changes are kept, and which are torn or zeroed.

use super::choices::{Choices, Doubt, Piece};
use super::content::{SECTOR, pieces};
use crate::generate::random::Rng;
use cascade_oracle::{Persistence, Recovery};
use std::ops::Range;

pub(super) struct Loss {
    model: Persistence,
    /// Saved traces depend on the order of its draws, so a new kind of choice must not use it.
    rng: Rng,
    /// The stream for all other choices.
    extra: Rng,
    keep: f64,
    tear: f64,
    /// The chance that a sector of an append is left out, though the file grew by it.
    zero: f64,
    /// Whether any sync saves all earlier changes to folders, and none overtakes another, as is
    /// usual with a journal. States far into a long list of changes are reached that way.
    journalled: bool,
    /// Whether a write within a sector may be torn too.
    bytewise: bool,
    /// What becomes of the write under way.
    kept: bool,
    torn: bool,
}

impl Loss {
    /// The choices of a whole power cut.
    pub(super) fn new(recovery: &Recovery, bytewise: bool) -> Self {
        Self::of_stream("loss", recovery, bytewise)
    }

    /// The choices for one file, or for the folders, which depend on `name` and on nothing else.
    pub(super) fn apart(name: &str, recovery: &Recovery, bytewise: bool) -> Self {
        let mut own = *recovery;
        if (1..100).contains(&own.keep) {
            own.keep = Rng::new(&format!("keep {name}"), own.seed).pick(&[0, own.keep, 100]);
        }
        Self::of_stream(&format!("loss {name}"), &own, bytewise)
    }

    fn of_stream(name: &str, recovery: &Recovery, bytewise: bool) -> Self {
        let (model, keep) = (recovery.model, f64::from(recovery.keep) / 100.0);
        let mut rng = Rng::new(name, recovery.seed);
        let mut extra = Rng::new(&format!("extra {name}"), recovery.seed);
        let (tear, zero, journalled) = match recovery.keep {
            1..100 => (
                rng.pick(&[0.0, 0.1, 0.5, 1.0, 1.0]),
                // Two files in three that fare by themselves never get here.
                extra.pick(if recovery.by_file {
                    &[0.0, 0.2, 0.5, 1.0, 1.0]
                } else {
                    &[0.0, 0.0, 0.2, 0.5, 1.0]
                }),
                extra.chance(0.5),
            ),
            _ => (0.0, 0.0, false),
        };
        Self { model, rng, extra, keep, tear, zero, journalled, bytewise, kept: false, torn: false }
    }
}

impl Choices for Loss {
    fn keeps_name(&mut self, doubt: Doubt) -> bool {
        match doubt {
            Doubt::Unsynced => self.rng.chance(self.keep),
            Doubt::OtherSync => self.journalled || self.extra.chance(self.keep),
            Doubt::Overtakes => !self.journalled && self.extra.chance(self.keep),
        }
    }

    fn keeps_length(&mut self) -> bool {
        self.rng.chance(self.keep)
    }

    fn begin_write(&mut self, bytes: Range<u64>) -> u64 {
        let is_small = self.bytewise && bytes.end - bytes.start < SECTOR;
        let grain = if is_small { self.rng.pick(&[1, 16, 100]) } else { SECTOR };
        // One that spans sectors is worth tearing even where few changes are kept.
        let (kept, spans) = (self.rng.chance(self.keep), pieces(bytes, SECTOR).nth(1).is_some());
        self.torn = (kept || spans) && self.rng.chance(self.tear);
        self.kept = kept || self.torn;
        grain
    }

    fn grows(&mut self, before: u64, bytes: Range<u64>) -> Option<u64> {
        let (from, to) = (before.max(bytes.start), bytes.end);
        let ordered = self.model == Persistence::Ordered;
        if !self.kept && (ordered || !self.rng.chance(self.keep)) {
            return None;
        }
        if !self.torn || !(ordered || self.rng.chance(0.5)) {
            return Some(to);
        }
        let len = self.rng.between(from, to);
        if before < from && self.extra.chance(self.zero / 4.0) {
            return Some(self.extra.between(before, from));
        }
        let whole_sectors = len - len % SECTOR;
        let len = if whole_sectors > from && self.rng.chance(0.75) { whole_sectors } else { len };
        // Zeros do most harm where the length does not give them away.
        Some(if self.zero > 0.0 && self.extra.chance(0.5) { to } else { len })
    }

    fn lands(&mut self, _: usize, _: u64, piece: Piece) -> bool {
        match piece {
            Piece::Append if self.model == Persistence::Ordered => !self.extra.chance(self.zero),
            Piece::Write | Piece::Append => self.kept && (!self.torn || self.rng.chance(0.5)),
            Piece::Truncation => self.extra.chance(self.zero / 2.0),
        }
    }

    fn comes_back(&mut self) -> bool {
        self.extra.chance(self.zero / 2.0)
    }
}

/// What is the same about a file's path from one run to the next: its words, without numbers and
/// without what looks random.
pub(super) fn stem(path: &str) -> String {
    let is_stable = |word: &&str| {
        let rest = word.get(1..).unwrap_or("");
        let one_case = rest.bytes().all(|letter| letter.is_ascii_lowercase())
            || word.bytes().all(|letter| letter.is_ascii_uppercase());
        let is_hex = word.len() >= 4 && word.bytes().all(|letter| letter.is_ascii_hexdigit());
        word.starts_with(|letter: char| letter.is_ascii_alphabetic()) && one_case && !is_hex
    };
    let words = path.split('/').flat_map(|name| {
        let words = name.split(|letter: char| !letter.is_ascii_alphanumeric());
        words.take_while(|word| !word.starts_with("tmp") && !word.starts_with("temp"))
    });
    words.filter(is_stable).collect::<Vec<_>>().join(" ")
}
