//! Which events can go next, which of them are worth trying, and what each does.

use super::state::{Access, NONE, State, Touch};
use super::{Event, Role};
use crate::isolation::transaction::Write;
use crate::isolation::versions::{Key, Version};

/// How many of a key's touches are looked through for a read that needs its version.
const LOOKAHEAD: usize = 48;
/// The most deletes of one event that are tried both ways.
const MOST_IN_DOUBT: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Move {
    event: u32,
    way: Way,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    /// It happens, without the deletes in doubt whose bits are set.
    Happens(u32),
    /// It never does. For a snapshot, it is the commit that never does.
    Never,
}

impl Move {
    pub(super) fn plain(event: u32) -> Self {
        Self { event, way: Way::Happens(0) }
    }
}

impl<'e> State<'e> {
    fn event(&self, event: u32) -> &'e Event<'e> {
        &self.events[event as usize]
    }

    /// The touches of `key` by the remaining events that have started by `time`.
    fn touches_by(&self, key: Key, time: u64) -> impl Iterator<Item = &Touch> {
        let all = self.by_key.iter(key).map(|touch| &self.touches[touch as usize]);
        all.take_while(move |touch| self.event(touch.event).start <= time)
    }

    /// Fills `window` with the events that can go next, and returns the first end among them.
    pub(super) fn window(&mut self, window: &mut Vec<u32>) -> u64 {
        window.clear();
        let (mut deadline, mut lone_deadline) = (u64::MAX, u64::MAX);
        let (mut slack, mut work) = (self.slack, 0);
        for event in self.remaining.iter(0) {
            let (one, is_lone) = (self.event(event), self.event(event).of.is_lone);
            let is_late = one.start > deadline;
            let Some(less) = slack.checked_sub(usize::from(is_late)) else { break };
            (slack, work) = (less, work + 1 + u64::from(is_late));
            if !is_late || !((is_lone && one.start > lone_deadline) || self.is_held_back(one)) {
                window.push(event);
            }
            deadline = deadline.min(one.end);
            lone_deadline = if is_lone { lone_deadline.min(one.end) } else { lone_deadline };
        }
        self.work += work;
        deadline
    }

    /// Whether a remaining event was over before `one` began, and they share a key that one writes.
    fn is_held_back(&self, one: &Event<'_>) -> bool {
        let earlier = |key| {
            self.touches_by(key, one.start).filter(|touch| self.event(touch.event).end < one.start)
        };
        one.writes.iter().any(|write| earlier(write.key).next().is_some())
            || one
                .reads
                .iter()
                .any(|read| earlier(read.key).any(|touch| touch.access == Access::Write))
    }

    fn can_read(&self, event: u32) -> bool {
        let one = self.event(event);
        (one.role != Role::Commit || self.is_placed[event as usize - 1])
            && one.reads.iter().all(|read| read.accepts(self.values[read.key as usize]))
    }

    /// Whether `write` would delete a row, and may also leave it.
    fn is_in_doubt(&self, event: u32, write: &Write) -> bool {
        let key = write.key as usize;
        let may_be_left = match self.event(event).role {
            Role::Loose => write.is_doubtful,
            Role::Commit => write.is_swept && write.deletes() && self.locks[key] != event - 1,
            Role::Plain | Role::Snapshot => false,
        };
        may_be_left && self.values[key] != write.key
    }

    /// Whether some right order has `event` next, if any has it at all. That is so if nothing
    /// that could come before it writes its keys, or reads what it would overwrite.
    pub(super) fn is_forced(&self, event: u32) -> bool {
        let one = self.event(event);
        let is_in_the_way = |touch: &Touch| match (touch.access, self.values[touch.key as usize]) {
            _ if touch.event == event => false,
            (Access::Write | Access::Lock, _) => true,
            _ if one.role == Role::Snapshot => false,
            (access, now) => (touch.version == now) == (access == Access::Read),
        };
        let is_alone = |write: &Write| {
            !self.is_in_doubt(event, write)
                && !self.touches_by(write.key, one.end).any(is_in_the_way)
        };
        !one.is_optional
            && (one.role != Role::Snapshot || !self.event(event + 1).is_optional)
            && self.can_read(event)
            && one.writes.iter().all(is_alone)
    }

    /// Whether there can be any point in an open-ended event going next.
    fn is_of_use(&self, event: u32, deadline: u64) -> bool {
        let (one, twin) = (self.event(event), self.twins[event as usize]);
        if twin != NONE && !self.is_placed[twin as usize] {
            return false;
        }
        let [write] = one.writes else { return true };
        if self.has_locks || self.slack > 0 || one.keys().any(|key| key != write.key) {
            return true;
        }
        let now = self.values[write.key as usize];
        let is_helped = |touch: &Touch| match touch.access {
            Access::Read => touch.version == write.version,
            Access::ReadOther => touch.version == now,
            Access::Write | Access::Lock => false,
        };
        now != write.version && self.touches_by(write.key, deadline).any(is_helped)
    }

    /// Adds the moves that `window` allows, with the likeliest last.
    pub(super) fn add_moves(&mut self, window: &mut [u32], deadline: u64, moves: &mut Vec<Move>) {
        window.sort_by_key(|&event| std::cmp::Reverse(self.event(event).end));
        for &event in &*window {
            let one = self.event(event);
            if one.is_optional && !one.is_open_ended() {
                moves.push(Move { event, way: Way::Never });
            }
            if !self.can_read(event) || (one.is_open_ended() && !self.is_of_use(event, deadline)) {
                continue;
            }
            if one.role == Role::Snapshot && self.event(event + 1).is_optional {
                moves.push(Move { event, way: Way::Never });
            }
            let in_doubt = one.writes.iter().filter(|write| self.is_in_doubt(event, write)).count();
            self.is_exhaustive &= in_doubt <= MOST_IN_DOUBT;
            let ways = (0..1 << in_doubt.min(MOST_IN_DOUBT)).rev();
            moves.extend(ways.map(|left| Move { event, way: Way::Happens(left) }));
        }
    }

    /// Makes a move whose reads are right, unless it breaks a lock or leaves a read with no source.
    pub(super) fn make(&mut self, Move { event, way }: Move) -> bool {
        let (one, mark) = (self.event(event), self.mark());
        self.remove(event);
        let is_made = match (way, one.role) {
            (Way::Never, Role::Snapshot) => {
                self.remove(event + 1);
                true
            }
            (Way::Never, _) => true,
            (Way::Happens(_), Role::Snapshot) => {
                one.writes.iter().all(|write| self.claim(event, write.key))
            }
            (Way::Happens(mut left), _) => one.writes.iter().all(|write| {
                if self.is_in_doubt(event, write) {
                    let is_left = left & 1 == 1;
                    left >>= 1;
                    return is_left || self.overwrite(write, one.role == Role::Commit);
                }
                if one.role == Role::Commit {
                    self.commit(event - 1, write)
                } else {
                    self.overwrite(write, false)
                }
            }),
        };
        if !is_made {
            self.rewind(mark);
        }
        is_made
    }

    fn claim(&mut self, snapshot: u32, key: Key) -> bool {
        let is_free = self.locks[key as usize] == NONE;
        if self.values[key as usize] == key {
            return true;
        }
        self.lock(key, snapshot);
        is_free
    }

    /// A key that the snapshot did not see is written only by a put, and only if it still has no row.
    fn commit(&mut self, snapshot: u32, write: &Write) -> bool {
        if self.locks[write.key as usize] == snapshot {
            self.lock(write.key, NONE);
            return self.overwrite(write, false);
        }
        write.deletes()
            || (self.values[write.key as usize] == write.key && self.overwrite(write, true))
    }

    fn overwrite(&mut self, write: &Write, ignores_lock: bool) -> bool {
        let now = self.values[write.key as usize];
        self.set(write.key, write.version);
        (ignores_lock || self.locks[write.key as usize] == NONE)
            && (now == write.version || !self.is_needed(write.key, now))
    }

    /// Whether a remaining event has to read `version`, and none can write it again in time.
    fn is_needed(&self, key: Key, version: Version) -> bool {
        let (uses, mut deadline) = (self.uses[version as usize], u64::MAX);
        if uses.needs == 0 || uses.writes == 0 {
            return uses.needs > 0;
        }
        for touch in self.touches_by(key, u64::MAX).take(LOOKAHEAD) {
            let one = self.event(touch.event);
            match touch.access {
                _ if one.start > deadline => return true,
                _ if touch.version != version => {}
                Access::Write => return false,
                Access::Read if !one.is_optional => deadline = deadline.min(one.end),
                _ => {}
            }
        }
        false
    }
}
