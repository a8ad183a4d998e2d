//! The store as the events placed so far have left it, and the events that remain.
//!
//! Every change is logged, so that the search can go back to any earlier state.

use super::links::Links;
use super::{Event, Role};
use crate::isolation::transaction::Sight;
use crate::isolation::versions::{Key, Version, Versions};
use crate::scramble;
use rustc_hash::FxHashMap;

/// In place of an event's number.
pub(super) const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Read,
    ReadOther,
    Write,
    /// A snapshot's claim to a key that its commit will write.
    Lock,
}

/// One event's use of one key.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    pub(super) event: u32,
    pub(super) key: Key,
    pub(super) version: Version,
    pub(super) access: Access,
}

/// How the remaining events use one version.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    /// Those whose outcome depends on it.
    mentions: u32,
    /// Those that have to read it.
    pub(super) needs: u32,
    pub(super) writes: u32,
}

enum Undo {
    Value(Key, Version),
    Lock(Key, u32),
    Removal(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Mark {
    log: usize,
    hash: u64,
    used: u64,
}

pub(super) struct State<'e> {
    pub(super) events: &'e [Event<'e>],
    pub(super) values: Vec<Version>,
    /// For each key, the snapshot that has claimed it.
    pub(super) locks: Vec<u32>,
    pub(super) has_locks: bool,
    pub(super) uses: Vec<Uses>,
    pub(super) is_placed: Vec<bool>,
    /// The group's remaining events, and each key's remaining touches, in order of their starts.
    pub(super) remaining: Links,
    pub(super) by_key: Links,
    pub(super) touches: Vec<Touch>,
    /// Where each event's touches start.
    first_touch: Vec<u32>,
    /// For an open-ended event: its bit in `used`, if it has one, and the last one just like it.
    bits: Vec<u64>,
    pub(super) twins: Vec<u32>,
    log: Vec<Undo>,
    /// How many of the group's events have yet to be placed, and must be.
    pub(super) owed: usize,
    /// Of the events placed, and of the versions and locks that still matter.
    pub(super) hash: u64,
    pub(super) used: u64,
    pub(super) slack: usize,
    pub(super) work: u64,
    /// Whether every move has been tried, or is known to be of no use.
    pub(super) is_exhaustive: bool,
}

fn token(kind: u64, first: u32, second: u32) -> u64 {
    scramble(scramble(u64::from(first) << 32 | u64::from(second)) ^ kind)
}

impl<'e> State<'e> {
    pub(super) fn new(versions: &Versions<'_>, events: &'e [Event<'e>]) -> Self {
        let (mut touches, mut first_touch) = (Vec::new(), vec![0]);
        for (event, one) in (0..).zip(events) {
            touches.extend(one.reads.iter().map(|read| {
                let access =
                    if read.sight == Sight::IsNot { Access::ReadOther } else { Access::Read };
                Touch { event, key: read.key, version: read.version, access }
            }));
            let access = if one.role == Role::Snapshot { Access::Lock } else { Access::Write };
            let writes = one.writes.iter();
            touches.extend(writes.map(|write| Touch {
                event,
                key: write.key,
                version: write.version,
                access,
            }));
            first_touch.push(touches.len() as u32);
        }
        let keys = versions.key_count();
        let mut state = Self {
            events,
            values: (0..keys as Version).collect(),
            locks: vec![NONE; keys],
            has_locks: events.iter().any(|event| event.role == Role::Snapshot),
            uses: vec![Uses::default(); versions.count()],
            is_placed: vec![false; events.len()],
            remaining: Links::new(events.len(), 1),
            by_key: Links::new(touches.len(), keys),
            touches,
            first_touch,
            bits: vec![0; events.len()],
            twins: vec![NONE; events.len()],
            log: Vec::new(),
            owed: 0,
            hash: 0,
            used: 0,
            slack: 0,
            work: 0,
            is_exhaustive: true,
        };
        (0..state.touches.len() as u32).for_each(|touch| state.count(touch, 1));
        state
    }

    fn touches_of(&self, event: u32) -> std::ops::Range<u32> {
        self.first_touch[event as usize]..self.first_touch[event as usize + 1]
    }

    /// Starts on a group of events, in order of their starts.
    pub(super) fn begin(&mut self, group: &[u32], slack: usize) -> Mark {
        self.remaining.clear(0);
        let keys = group.iter().flat_map(|&event| self.events[event as usize].keys());
        keys.for_each(|key| self.by_key.clear(key));
        (self.owed, self.slack, self.is_exhaustive) = (0, slack, true);
        let (mut bits, mut alike) = ((0..u64::BITS).map(|bit| 1 << bit), FxHashMap::default());
        for &event in group {
            self.remaining.push(0, event);
            self.touches_of(event)
                .for_each(|touch| self.by_key.push(self.touches[touch as usize].key, touch));
            let one = &self.events[event as usize];
            self.owed += usize::from(!one.is_optional);
            if one.is_open_ended() && one.role == Role::Plain {
                self.bits[event as usize] = bits.next().unwrap_or(0);
                let touches = self.touches_of(event).map(|touch| self.touches[touch as usize]);
                let shape = Vec::from_iter(touches.map(|touch| (touch.version, touch.access)));
                self.twins[event as usize] =
                    alike.insert((shape, one.of.is_lone), event).unwrap_or(NONE);
            }
        }
        self.mark()
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { log: self.log.len(), hash: self.hash, used: self.used }
    }

    pub(super) fn rewind(&mut self, mark: Mark) {
        while self.log.len() > mark.log {
            match self.log.pop().expect("the log is longer than the mark") {
                Undo::Value(key, version) => self.values[key as usize] = version,
                Undo::Lock(key, holder) => self.locks[key as usize] = holder,
                Undo::Removal(event) => {
                    for touch in self.touches_of(event).rev() {
                        self.by_key.put_back(touch);
                        self.count(touch, 1);
                    }
                    self.remaining.put_back(event);
                    self.is_placed[event as usize] = false;
                    self.owed += usize::from(!self.events[event as usize].is_optional);
                }
            }
        }
        (self.hash, self.used) = (mark.hash, mark.used);
    }

    fn count(&mut self, touch: u32, by: i32) {
        let Touch { event, version, access, .. } = self.touches[touch as usize];
        let is_needed = access == Access::Read && !self.events[event as usize].is_optional;
        let uses = &mut self.uses[version as usize];
        let add = |count: &mut u32, counts: bool| {
            *count = count.wrapping_add_signed(by * i32::from(counts))
        };
        add(&mut uses.mentions, matches!(access, Access::Read | Access::ReadOther));
        add(&mut uses.needs, is_needed);
        add(&mut uses.writes, access == Access::Write);
    }

    /// What a key's version adds to the hash.
    fn token_of(&self, key: Key) -> u64 {
        match self.values[key as usize] {
            nothing if nothing == key => 0,
            version if self.uses[version as usize].mentions == 0 => token(1, key, NONE),
            version => token(1, key, version),
        }
    }

    /// Takes `event` from those that remain, whether it happens or not.
    pub(super) fn remove(&mut self, event: u32) {
        for touch in self.touches_of(event) {
            let key = self.touches[touch as usize].key;
            self.hash ^= self.token_of(key);
            self.by_key.take(touch);
            self.count(touch, -1);
            self.hash ^= self.token_of(key);
            self.work += 1;
        }
        self.remaining.take(event);
        self.is_placed[event as usize] = true;
        self.owed -= usize::from(!self.events[event as usize].is_optional);
        match self.bits[event as usize] {
            0 => self.hash ^= token(2, event, 0),
            bit => self.used |= bit,
        }
        self.log.push(Undo::Removal(event));
    }

    pub(super) fn set(&mut self, key: Key, version: Version) {
        self.log.push(Undo::Value(key, self.values[key as usize]));
        self.hash ^= self.token_of(key);
        self.values[key as usize] = version;
        self.hash ^= self.token_of(key);
    }

    pub(super) fn lock(&mut self, key: Key, holder: u32) {
        let earlier = std::mem::replace(&mut self.locks[key as usize], holder);
        self.log.push(Undo::Lock(key, earlier));
        self.hash ^= token(3, key, earlier) ^ token(3, key, holder);
    }
}
