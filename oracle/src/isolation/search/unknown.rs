//! Settles the events of unknown outcome that need no search.
//!
//! Each would otherwise be a choice at every step from its start to the end of the history.

use super::{Event, Order, Role};
use crate::isolation::transaction::{NEVER, Sight, Write};
use crate::isolation::versions::Versions;

/// What all the events do with one version. For a key's absence, it also says what they do with
/// the key.
#[derive(Clone, Copy)]
struct Uses {
    writes: u32,
    is_read: bool,
    /// The first end of an event that has to read it.
    needed_by: Option<u64>,
    /// Whether a read asks only that the key has some other version.
    is_compared: bool,
}

fn note_needs(event: &Event<'_>, uses: &mut [Uses]) {
    for read in event.reads.iter().filter(|read| read.sight != Sight::IsNot) {
        let needed_by = &mut uses[read.version as usize].needed_by;
        *needed_by = Some(needed_by.unwrap_or(NEVER).min(event.end));
    }
}

fn count(versions: &Versions<'_>, events: &[Event<'_>]) -> Vec<Uses> {
    let unused = Uses { writes: 0, is_read: false, needed_by: None, is_compared: false };
    let mut uses = vec![unused; versions.count()];
    for event in events {
        for write in event.writes.iter().filter(|_| event.role != Role::Snapshot) {
            uses[write.version as usize].writes += 1;
        }
        for read in event.reads {
            uses[read.version as usize].is_read = true;
            uses[read.key as usize].is_compared |= read.sight == Sight::IsNot;
        }
        if !event.is_optional {
            note_needs(event, &mut uses);
        }
    }
    uses
}

/// An event happened if it alone writes a value that has to be read. It may as well not have if
/// nothing could tell.
pub(super) fn settle(versions: &Versions<'_>, events: &mut Vec<Event<'_>>, order: Order) {
    let mut open = Vec::from_iter((0..events.len()).filter(|&at| events[at].is_open_ended()));
    if open.is_empty() {
        return;
    }
    let mut uses = count(versions, events);
    // From the last, since one that happened makes its own sources needed.
    open.reverse();
    open.retain(|&at| {
        let event = &mut events[at];
        let own = event.writes.iter().filter(|write| !write.deletes());
        let own = own.map(|write| uses[write.version as usize]).filter(|uses| uses.writes == 1);
        let Some(needed_by) = own.filter_map(|uses| uses.needed_by).min() else { return true };
        event.is_optional = false;
        if order == Order::RealTime {
            event.end = needed_by.max(event.start);
        }
        note_needs(event, &mut uses);
        false
    });
    // Whether a key has a row decides if a snapshot has a claim to it.
    let has_claims = events.iter().any(|event| event.role == Role::Snapshot);
    let could_show = |write: &Write| {
        let key = uses[write.key as usize];
        uses[write.version as usize].is_read || key.is_compared || (has_claims && key.writes > 0)
    };
    for at in open {
        if !events[at].writes.iter().any(could_show) {
            if events[at].role == Role::Commit {
                (events[at - 1].role, events[at - 1].writes) = (Role::Plain, &[]);
            }
            (events[at].reads, events[at].writes) = (&[], &[]);
        }
    }
    events.retain(|event| event.keys().next().is_some());
}
