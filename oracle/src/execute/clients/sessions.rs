//! Which requests several clients can be sent, as far as that does not depend on the replies.

use crate::{Op, Skip};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub(crate) struct Sessions {
    /// The clients that have a transaction open.
    open: BTreeSet<u64>,
    /// The client of each open cursor.
    cursors: BTreeMap<u64, u64>,
}

impl Sessions {
    pub(crate) fn follow(&mut self, op: &Op) -> Result<(), Skip> {
        let (client, is_named) = (op.client(), op.takes_a_client());
        let is_open = self.open.contains(&client);
        let why = match op.bare() {
            Op::Recover(_) => {
                *self = Self::default();
                return Ok(());
            }
            Op::Fault(_) => return Ok(()),
            Op::Reopen | Op::Upgrade | Op::Sync | Op::Check if self.open.is_empty() => {
                return Ok(());
            }
            Op::Reopen | Op::Upgrade | Op::Sync | Op::Check => "a transaction is open",
            _ if !is_named || op.read_token().is_some() => {
                "with several clients there are no tokens, and a cursor names its client"
            }
            Op::Begin | Op::Fold { .. } if is_open => "that client has a transaction open",
            Op::Commit | Op::Rollback | Op::Iterate { .. } if !is_open => {
                "that client has no transaction open"
            }
            Op::Iterate { cursor, .. } if self.cursors.contains_key(cursor) => {
                "that cursor is already open"
            }
            Op::Next { cursor, .. } | Op::Close { cursor }
                if self.cursors.get(cursor) != Some(&client) =>
            {
                return Err(Skip::NoCursor(*cursor));
            }
            request => {
                self.note(client, request);
                return Ok(());
            }
        };
        Err(Skip::Invalid(why))
    }

    fn note(&mut self, client: u64, request: &Op) {
        match *request {
            Op::Begin => _ = self.open.insert(client),
            Op::Commit | Op::Rollback => {
                self.open.remove(&client);
                self.cursors.retain(|_, owner| *owner != client);
            }
            Op::Iterate { cursor, .. } => _ = self.cursors.insert(cursor, client),
            Op::Close { cursor } => _ = self.cursors.remove(&cursor),
            _ => {}
        }
    }
}
