//! The canary store's write path: a multi-version table in memory, aged into the cold tier.

use super::cold::{Cold, Entry, MAX_LAYERS};
use crate::subject::held::Cursor;
use crate::subjects::canary::bugs::Bug;
use crate::subjects::{check_append, check_supersede};
use crate::{Features, Held, Payload, Record, Result, Settings, Subject};
use hashlink::LinkedHashMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;

pub(in crate::subjects::canary) struct HandleLsm {
    pub(super) bug: Bug,
    settings: Settings,
    pub(super) clock: u64,
    handles: u64,
    /// The versions not yet folded, oldest first.
    pub(super) memory: BTreeMap<u64, Vec<Entry>>,
    /// The hot and the demoted handles, each with the time of the write that put it there.
    hot: LinkedHashMap<u64, u64, FxBuildHasher>,
    demoted: Vec<(u64, u64)>,
    pub(super) cold: Cold,
    pub(super) cache: FxHashMap<u64, Record>,
    pub(super) refs: FxHashMap<u64, Vec<u64>>,
    /// How many readers each instant has.
    pins: BTreeMap<u64, usize>,
    /// Each reader's instant and the number of handles then; for a cursor, whether it has a pin.
    tokens: Held<(u64, u64)>,
    cursors: Held<Cursor<(u64, bool)>>,
}

impl HandleLsm {
    pub(in crate::subjects::canary) fn new(bug: Bug, settings: Settings) -> Self {
        Self {
            bug,
            settings,
            clock: 0,
            handles: 0,
            memory: BTreeMap::new(),
            hot: LinkedHashMap::default(),
            demoted: Vec::new(),
            cold: Cold::new(bug),
            cache: FxHashMap::default(),
            refs: FxHashMap::default(),
            pins: BTreeMap::new(),
            tokens: Held::tokens(),
            cursors: Held::cursors(),
        }
    }

    fn at(&self, token: Option<u64>) -> Result<(u64, u64)> {
        token.map_or(Ok((self.clock, self.handles)), |token| self.tokens.get(token).copied())
    }

    fn unpin(&mut self, at: u64) {
        match self.pins.get_mut(&at) {
            Some(readers) if self.bug == Bug::NarrowPinCount && *readers as u8 == 1 => {
                _ = self.pins.remove(&at)
            }
            Some(readers @ 2..) if self.bug != Bug::SharedPin => *readers -= 1,
            _ => drop(self.pins.remove(&at)),
        }
    }

    fn write(&mut self, record: Record, cost: u32) {
        self.clock += 1;
        let handle = record.handle;
        self.cache.remove(&handle);
        self.memory.entry(handle).or_default().push(Entry { record, at: self.clock, cost });
        self.hot.insert(handle, self.clock);
        if self.hot.len() as u64 > self.settings.capacity {
            self.demoted.extend(self.hot.pop_front());
        }
        if self.demoted.len() as u64 >= self.settings.block {
            self.flush();
        }
    }

    /// Folds the demoted versions. Any written since stay in memory.
    fn flush(&mut self) {
        let mut entries = Vec::new();
        for (handle, at) in self.demoted.drain(..) {
            let mut versions = self.memory.remove(&handle).unwrap_or_default();
            entries.extend(versions.extract_if(.., |entry| entry.at <= at));
            if !versions.is_empty() && self.bug != Bug::FoldOverEdit {
                self.memory.insert(handle, versions);
            }
        }
        self.cold.add(entries);
        if self.cold.depth() > MAX_LAYERS {
            self.compact(MAX_LAYERS / 2);
        }
    }

    fn compact(&mut self, lowest: usize) {
        let room = if self.bug == Bug::FewPins { 500 } else { usize::MAX };
        let pins: Vec<u64> = self.pins.keys().copied().take(room).collect();
        self.cold.compact(lowest, self.settings.block.min(64) as usize, &pins);
    }
}

impl Subject for HandleLsm {
    fn open(&mut self, settings: Settings) -> Result<Features> {
        settings.config()?;
        *self = Self::new(self.bug, settings);
        Ok(Features::all() - Features::STATS - Features::MEND)
    }

    fn append(&mut self, payload: &Payload, cost: u32, refs: &[u64]) -> Result<u64> {
        check_append(self.handles, cost, &[])?;
        let checked = check_append(self.handles, cost, refs);
        self.handles += u64::from(checked.is_ok() || self.bug == Bug::BurntHandle);
        checked?;
        self.refs.insert(self.handles, refs.to_vec());
        self.write(Record::new(self.handles, 0, payload.clone()), cost);
        Ok(self.handles)
    }

    fn supersede(&mut self, handle: u64, payload: &Payload, mut cost: u32) -> Result<u64> {
        check_supersede(self.handles, handle, cost)?;
        let hot = self.memory.get(&handle).and_then(|versions| versions.last());
        let old = hot.or_else(|| self.cold.latest(handle));
        if let (Bug::FirstCost, None, Some(old)) = (self.bug, hot, old) {
            cost = old.cost;
        }
        let version = old.map_or(0, |old| old.record.version) + 1;
        self.write(Record::new(handle, version, payload.clone()), cost);
        Ok(version)
    }

    fn resolve(&mut self, handle: u64, token: Option<u64>) -> Result<Option<Record>> {
        Ok(self.lookup(handle, self.at(token)?.0, token.is_none()))
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        if level > 0 {
            self.demoted.extend(self.hot.drain());
        }
        self.flush();
        if level > 1 {
            self.compact(0);
        }
        Ok(())
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, (self.clock, self.handles))?;
        *self.pins.entry(self.clock).or_default() += 1;
        Ok(())
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(|(at, _)| self.unpin(at))
    }

    fn range(&mut self, from: u64, to: u64, token: Option<u64>) -> Result<Vec<Record>> {
        self.at(token).map(|(at, _)| self.merge(from, to, at, at))
    }

    fn scan(&mut self, cursor: u64, from: u64, to: u64, token: Option<u64>) -> Result<()> {
        let (at, handles) = self.at(token)?;
        let pinned =
            !matches!((self.bug, token), (Bug::UnpinnedCursor, _) | (Bug::BorrowedPin, Some(_)));
        self.cursors.insert(cursor, Cursor::new((at, pinned), from, to, handles))?;
        if pinned {
            *self.pins.entry(at).or_default() += 1;
        }
        Ok(())
    }

    fn next(&mut self, cursor: u64, count: u64) -> Result<Vec<Record>> {
        let cursor = self.cursors.get_mut(cursor)?;
        let ((first, last), (at, _)) = (cursor.advance(count), cursor.view);
        Ok(self.merge(first, last, at, if self.bug == Bug::TornCursor { self.clock } else { at }))
    }

    fn close(&mut self, cursor: u64) -> Result<()> {
        if let (at, true) = self.cursors.remove(cursor)?.view {
            self.unpin(at);
        }
        Ok(())
    }

    fn window(&mut self, handle: u64, budget: u64, token: Option<u64>) -> Result<Vec<Record>> {
        self.at(token).map(|(at, _)| self.neighbours(handle, budget, at))
    }

    fn reopen(&mut self) -> Result<()> {
        if self.bug == Bug::ForgottenBlock {
            self.demoted.clear();
        }
        self.fold(1)?;
        self.memory.clear();
        self.cache.clear();
        self.pins.clear();
        self.tokens.clear();
        self.cursors.clear();
        self.cold.reload();
        self.clock = self.cold.clock();
        Ok(())
    }
}
