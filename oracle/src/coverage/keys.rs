//! The situations of keys. A key counts as folded once an explicit fold has followed its write.

use super::sizes::{Quantity, Sizes};
use crate::model::{Instant, KeyRange};
use crate::{Bytes, Features, Limits, Move, Op, Rehearsal, Selection};
use std::collections::BTreeMap;

/// Enough keys for a tree of several levels, once they or their values are long.
const MANY: u64 = 500;

macro_rules! situations {
    ($($variant:ident $name:literal [$($needs:ident)*] $(if $fits:expr)?,)*) => {
        #[derive(Clone, Copy)]
        enum Seen { $($variant,)* }

        /// Each name, with the features and the limits that it takes to get there.
        const SITUATIONS: &[(&str, &[Features], &[fn(Limits) -> bool])] =
            &[$(($name, &[$(Features::$needs),*], &[$($fits)?]),)*];
    };
}

situations! {
    Overwrite "folded key overwritten" [],
    ManyVersions "key written 300 times" [],
    ManyKeys "500 keys at once" [] if |limits| limits.key[1] > 1,
    Extension "key that extends another" [] if |limits| limits.key[0] < limits.key[1],
    LongestKey "key of the greatest length" [] if |limits| limits.key[1] <= 1 << 16,
    EmptyValue "empty value" [] if |limits| limits.value[0] == 0,
    LongValue "value past 64 KiB" [] if |limits| limits.value[1] > 1 << 16,
    DeleteFolded "folded key deleted" [DELETE],
    DeleteAbsent "absent key deleted" [DELETE],
    Revival "deleted key put again" [DELETE],
    DeadAfterFold "deleted, level-2 fold, read" [DELETE],
    DeadAfterReopen "deleted, reopen, read" [DELETE REOPEN],
    Emptied "500 keys, then none" [DELETE] if |limits| limits.key[1] > 1,
    EmptiedInside "emptied in one transaction" [DELETE TRANSACTION] if |limits| limits.key[1] > 1,
    RangeDeleteFolded "folded range deleted" [DELETE_RANGE],
    TwiceInBatch "key twice in one batch" [BATCH],
    LongBatch "batch of over 100 writes" [BATCH],
    BoundInGap "bound between keys" [RANGE],
    BoundOnDead "bound on a deleted key" [RANGE DELETE],
    Reverse "reverse read from a bound" [RANGE REVERSE],
    HighPrefix "prefix ending in 0xff" [RANGE PREFIX] if |limits| limits.key[1] > 0,
    Crossed "bounds that cross" [RANGE BOUNDS],
    CursorAcrossWrite "cursor across a write" [CURSOR],
    CursorAcrossFold "cursor across a level-2 fold" [CURSOR],
    Turn "cursor turning round" [CURSOR SEEK],
    SeekGap "seek between keys" [CURSOR SEEK],
    OldValue "token read of a changed key" [SNAPSHOT],
    OldValueFolded "that, after a level-2 fold" [SNAPSHOT],
    OwnWrite "read of an uncommitted write" [TRANSACTION],
    RolledBack "read of a rolled-back key" [TRANSACTION],
    QuickReopen "reopen, one write, reopen" [REOPEN],
    Sync "sync" [SYNC],
}

pub(super) struct Keys {
    rehearsal: Rehearsal,
    /// The instants of the last fold, level-2 fold, reopen and rollback.
    folded: Instant,
    compacted: Instant,
    reopened: Option<Instant>,
    rolled_back: Option<Instant>,
    /// The instant at which the open transaction began, and the keys that there were then.
    transaction: Option<(Instant, u64)>,
    /// The most keys that there have been since there were none.
    peak: u64,
    /// When each cursor was opened, and whether its last step was backwards.
    cursors: BTreeMap<u64, (Instant, bool)>,
    counts: [u64; SITUATIONS.len()],
}

impl Keys {
    pub(super) fn new(features: Features, limits: Limits) -> Self {
        Self {
            rehearsal: Rehearsal::new(features | Features::KEYS, limits),
            folded: 0,
            compacted: 0,
            reopened: None,
            rolled_back: None,
            transaction: None,
            peak: 0,
            cursors: BTreeMap::new(),
            counts: [0; _],
        }
    }

    pub(super) fn counts(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let Rehearsal { features, limits, .. } = self.rehearsal;
        SITUATIONS.iter().zip(self.counts).filter_map(move |(&(name, needs, fits), count)| {
            let declared = needs.iter().all(|&feature| features.contains(feature));
            (declared && fits.iter().all(|fits| fits(limits))).then_some((name, count))
        })
    }

    fn note(&mut self, seen: Seen, when: bool) {
        self.counts[seen as usize] += u64::from(when);
    }

    /// When `key` was last written, and whether that gave it a value.
    fn last(&self, key: &Bytes) -> Option<(Instant, bool)> {
        self.rehearsal.model.keys.writes(key).last().map(|(at, value)| (*at, value.is_some()))
    }

    pub(super) fn observe_with_sizes(&mut self, op: &Op, sizes: &mut Sizes) {
        let before = self.rehearsal.key_count();
        self.observe(op);
        let keys = &self.rehearsal.model.keys;
        match op {
            Op::Put { key, .. } => sizes.note(Quantity::KeyVersions, keys.writes(key).len() as u64),
            Op::DeleteRange { .. } => sizes.note(Quantity::RangeDeleted, before - keys.live()),
            _ => {}
        }
        sizes.note(Quantity::Keys, keys.live());
        sizes.note(Quantity::Deleted, keys.len() - keys.live());
    }

    fn observe(&mut self, op: &Op) {
        let now = self.rehearsal.model.now;
        match op {
            Op::Put { key, value } => self.write(key, Some(value)),
            Op::Delete { key } => self.write(key, None),
            Op::Batch { writes } => {
                writes.iter().for_each(|(key, value)| self.write(key, value.as_ref()));
                self.note(Seen::TwiceInBatch, writes.windows(2).any(|two| two[0].0 == two[1].0));
                self.note(Seen::LongBatch, writes.len() > 100);
            }
            Op::DeleteRange { from, to } => {
                let rows = KeyRange::of(&Selection::between(Some(from.clone()), Some(to.clone())));
                let any = self.rehearsal.model.keys.rows(&rows, self.folded).next().is_some();
                self.note(Seen::RangeDeleteFolded, any);
            }
            Op::Get { key, token } => self.get(key, *token),
            Op::List { rows, .. } => self.list(rows),
            Op::Iterate { cursor, .. } => _ = self.cursors.insert(*cursor, (now, false)),
            Op::Next { cursor, .. } => self.advance(*cursor, None),
            Op::Step { cursor, to } => self.advance(*cursor, Some(to)),
            Op::Fold { level } => {
                self.folded = now + 1;
                self.compacted = if *level == 2 { now + 1 } else { self.compacted };
            }
            Op::Reopen | Op::Upgrade => {
                let quick = self.reopened.replace(now).is_some_and(|last| last + 1 == now);
                self.note(Seen::QuickReopen, quick);
            }
            Op::Begin => self.transaction = Some((now, self.rehearsal.model.keys.live())),
            Op::Commit => self.transaction = None,
            Op::Rollback => (self.transaction, self.rolled_back) = (None, Some(now + 1)),
            Op::Sync => self.note(Seen::Sync, true),
            _ => {}
        }
        let _ = self.rehearsal.admit(op);
        let live = self.rehearsal.model.keys.live();
        self.note(Seen::ManyKeys, self.peak < MANY && live >= MANY);
        let emptied = live == 0 && self.peak >= MANY;
        self.note(Seen::Emptied, emptied);
        self.note(Seen::EmptiedInside, emptied && self.transaction.is_some_and(|t| t.1 >= MANY));
        self.peak = if live == 0 { 0 } else { self.peak.max(live) };
    }

    fn write(&mut self, key: &Bytes, value: Option<&Bytes>) {
        let last = self.last(key);
        let folded = last.is_some_and(|(at, live)| live && at < self.folded);
        let Some(value) = value else {
            self.note(Seen::DeleteFolded, folded);
            return self.note(Seen::DeleteAbsent, last.is_none_or(|(_, live)| !live));
        };
        let writes = |key: &[u8]| self.rehearsal.model.keys.writes(key).len();
        let extends = last.is_none() && key.split_last().is_some_and(|(_, stem)| writes(stem) > 0);
        self.note(Seen::ManyVersions, writes(key) == 299);
        self.note(Seen::Extension, extends);
        self.note(Seen::Overwrite, folded);
        self.note(Seen::Revival, last.is_some_and(|(_, live)| !live));
        self.note(Seen::LongestKey, key.len() == self.rehearsal.limits.key[1]);
        self.note(Seen::EmptyValue, value.is_empty());
        self.note(Seen::LongValue, value.len() > 1 << 16);
    }

    fn get(&mut self, key: &Bytes, token: Option<u64>) {
        let Some((written, live)) = self.last(key) else { return };
        let at = self.rehearsal.model.instant(token);
        self.note(Seen::OldValue, written > at);
        self.note(Seen::OldValueFolded, written > at && self.compacted > written);
        if token.is_none() {
            self.note(Seen::DeadAfterFold, !live && self.compacted > written);
            self.note(Seen::DeadAfterReopen, !live && self.reopened >= Some(written));
            self.note(Seen::OwnWrite, self.transaction.is_some_and(|(begun, _)| written > begun));
            self.note(Seen::RolledBack, self.rolled_back == Some(written));
        }
    }

    fn list(&mut self, rows: &Selection) {
        for (_, bound) in &rows.keys()[..4] {
            let last = bound.map(|key| self.last(key).map(|(_, live)| live));
            self.note(Seen::BoundInGap, last == Some(None));
            self.note(Seen::BoundOnDead, last == Some(Some(false)));
        }
        self.note(Seen::Reverse, rows.reverse && (rows.to.is_some() || rows.through.is_some()));
        self.note(Seen::HighPrefix, rows.prefix.as_ref().is_some_and(|p| p.ends_with(&[0xFF])));
        self.note(Seen::Crossed, rows.is_crossed());
    }

    fn advance(&mut self, cursor: u64, to: Option<&Move>) {
        let Some((opened, backwards)) = self.cursors.get_mut(&cursor) else { return };
        let was_backwards =
            std::mem::replace(backwards, matches!(to, Some(Move::Prev | Move::Last)));
        let opened = *opened;
        self.note(Seen::CursorAcrossWrite, self.rehearsal.model.now > opened.max(self.folded));
        self.note(Seen::CursorAcrossFold, self.compacted > opened);
        self.note(Seen::Turn, to == Some(if was_backwards { &Move::Next } else { &Move::Prev }));
        self.note(
            Seen::SeekGap,
            matches!(to, Some(Move::Seek { key }) if self.last(key).is_none()),
        );
    }
}
