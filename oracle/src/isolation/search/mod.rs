//! Looks for an order of events, each within its interval, in which every read is right.
//!
//! This is the search of Wing and Gong, with Lowe's memory of the states that have failed. What
//! makes it fast is seldom having to choose:
//!
//! - Keys that no event joins are searched apart.
//! - An event that nothing could usefully precede is placed at once.
//! - A version is not overwritten while a read of it would be left without a source.
//! - States that differ only in versions which nothing will read are the same state.
//! - A write of unknown outcome is tried only where a read needs it.

mod links;
mod moves;
mod state;
mod unknown;

use super::transaction::{NEVER, Read, Transaction, Write};
use super::versions::Versions;
use moves::Move;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use state::{Mark, State};

/// The steps that a search may take, and how many more for each event.
const BUDGET: u64 = 60_000_000;
const BUDGET_EACH: u64 = 2000;
/// How many events past the first deadline may overtake it, in one try after another.
const SLACKS: [usize; 2] = [64, usize::MAX];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Answer {
    Kept,
    Broken,
    Unknown,
}

/// Which events must come after one that was over before they started.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    RealTime,
    /// Only those that it [binds](Transaction::binds).
    ByKey,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It reads and then writes, at one instant.
    Plain,
    /// The same, and each doubtful delete may be left out.
    Loose,
    /// It reads, and nobody else may then write the rows that it sees and is going to write.
    Snapshot,
    /// It makes the writes of the snapshot that is listed just before it.
    Commit,
}

#[derive(Clone, Copy)]
pub(super) struct Event<'t> {
    pub(super) of: &'t Transaction,
    pub(super) start: u64,
    pub(super) end: u64,
    /// Whether it may never have happened.
    pub(super) is_optional: bool,
    pub(super) role: Role,
    pub(super) reads: &'t [Read],
    pub(super) writes: &'t [Write],
}

impl Event<'_> {
    fn keys(&self) -> impl Iterator<Item = u32> {
        self.reads.iter().map(|read| read.key).chain(self.writes.iter().map(|write| write.key))
    }

    /// Whether it may happen at any later time, or never.
    fn is_open_ended(&self) -> bool {
        self.is_optional && self.end == NEVER
    }
}

/// The search gets one `share`th of its budget.
pub(super) fn find_order(
    versions: &Versions<'_>,
    mut events: Vec<Event<'_>>,
    order: Order,
    share: u64,
) -> Answer {
    unknown::settle(versions, &mut events, order);
    let events = &events[..];
    let budget = BUDGET / share + BUDGET_EACH * events.len() as u64;
    let (mut state, mut answer) = (State::new(versions, events), Answer::Kept);
    let slacks = if order == Order::RealTime { &[0][..] } else { &SLACKS };
    for group in groups(versions.key_count(), events) {
        let slacks = &slacks[usize::from(slacks.len() > 1 && group.len() <= SLACKS[0])..];
        let mut tries = slacks.iter().map(|&slack| {
            let allowed = state.work
                + budget.saturating_sub(state.work).max(budget / 100) / slacks.len() as u64;
            let mark = state.begin(&group, slack);
            let answer = search(&mut state, allowed);
            state.rewind(mark);
            answer
        });
        let mut own = Answer::Unknown;
        while own != Answer::Kept
            && let Some(next) = tries.next()
        {
            own = next;
        }
        match own {
            Answer::Broken => return own,
            Answer::Unknown if state.work > 2 * budget => return own,
            Answer::Unknown => answer = own,
            Answer::Kept => {}
        }
    }
    answer
}

/// The events in groups that share no key, each in order of their starts.
fn groups(keys: usize, events: &[Event<'_>]) -> Vec<Vec<u32>> {
    fn root(parents: &mut [u32], mut key: u32) -> u32 {
        while parents[key as usize] != key {
            parents[key as usize] = parents[parents[key as usize] as usize];
            key = parents[key as usize];
        }
        key
    }

    let mut parents = Vec::from_iter(0..keys as u32);
    let first = |event: &Event<'_>| event.keys().next().expect("every event reads or writes");
    for event in events {
        for key in event.keys() {
            let (one, other) = (root(&mut parents, key), root(&mut parents, first(event)));
            parents[one as usize] = other;
        }
    }
    let place = |(id, event)| (root(&mut parents, first(event)), event.start, id);
    let mut all = Vec::from_iter((0..).zip(events).map(place));
    all.sort();
    all.chunk_by(|a, b| a.0 == b.0).map(|group| group.iter().map(|one| one.2).collect()).collect()
}

/// A state with moves that have yet to be tried, which are those from `moves` on.
struct Choice {
    mark: Mark,
    moves: usize,
}

fn search(state: &mut State<'_>, budget: u64) -> Answer {
    let (mut choices, mut moves) = (Vec::<Choice>::new(), Vec::<Move>::new());
    // For each state, the sets of open-ended events with which it was reached.
    let mut seen = FxHashMap::<u64, SmallVec<[u64; 2]>>::default();
    let mut window = Vec::new();
    while state.owed > 0 {
        if state.work > budget {
            return Answer::Unknown;
        }
        let deadline = state.window(&mut window);
        let before = state.owed;
        window
            .iter()
            .for_each(|&event| _ = state.is_forced(event) && state.make(Move::plain(event)));
        if state.owed < before {
            continue;
        }
        // To have used fewer of them leaves every way open that using more would.
        let reached = seen.entry(state.hash).or_default();
        state.work += 8 + reached.len() as u64;
        if reached.iter().all(|used| used & !state.used != 0) {
            reached.push(state.used);
            choices.push(Choice { mark: state.mark(), moves: moves.len() });
            state.add_moves(&mut window, deadline, &mut moves);
        }
        loop {
            let Some(choice) = choices.last() else {
                return if state.is_exhaustive { Answer::Broken } else { Answer::Unknown };
            };
            state.rewind(choice.mark);
            match (moves.len() > choice.moves).then(|| moves.pop()).flatten() {
                Some(next) if state.make(next) => break,
                Some(_) => {}
                None => drop(choices.pop()),
            }
        }
    }
    Answer::Kept
}
