//! Operations in words.

use crate::{Bytes, Op, Settings};
use std::fmt;

pub(crate) fn or_nothing(value: &Option<Bytes>) -> String {
    value.as_ref().map_or("nothing".into(), Bytes::to_string)
}

fn write_batch(f: &mut fmt::Formatter<'_>, writes: &[(Bytes, Option<Bytes>)]) -> fmt::Result {
    const SHOWN: usize = 3;
    let shown = writes.iter().take(SHOWN).map(|(key, value)| match value {
        Some(value) => format!("{key} = {value}"),
        None => format!("delete {key}"),
    });
    let rest = (writes.len() > SHOWN).then(|| format!("and {} more", writes.len() - SHOWN));
    write!(f, " [{}]", shown.chain(rest).collect::<Vec<_>>().join(", "))
}

/// One short line for people. Use JSON for anything that will be read back.
impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Client { client, race, request } = self {
            return write!(f, "client {client}{}: {request}", if *race { ", racing" } else { "" });
        }
        f.write_str(self.name())?;
        match self {
            Self::Open(Settings { capacity, block, seed: 0 }) => {
                write!(f, " C = {capacity}, B = {block}")
            }
            Self::Open(Settings { capacity, block, seed }) => {
                write!(f, " C = {capacity}, B = {block}, seed {seed}")
            }
            Self::Append { payload, .. } => write!(f, " {payload}"),
            Self::Supersede { handle, payload, .. } => write!(f, " {handle} with {payload}"),
            Self::Resolve { handle, .. } => write!(f, " {handle}"),
            Self::Fold { level } => write!(f, " at level {level}"),
            Self::Snapshot { token } | Self::Release { token } => write!(f, " token {token}"),
            Self::Range { from, to, .. } => write!(f, " {from}..={to}"),
            Self::Scan { cursor, from, to, .. } => write!(f, " {from}..={to} as cursor {cursor}"),
            Self::Next { cursor, count } => write!(f, " {count} from cursor {cursor}"),
            Self::Close { cursor } => write!(f, " cursor {cursor}"),
            Self::Window { handle, budget, .. } => write!(f, " around {handle}, budget {budget}"),
            Self::Fault(fault) => write!(f, " {fault}"),
            Self::Recover(recovery) => write!(f, " {recovery}"),
            Self::Put { key, value } => write!(f, " {key} = {value}"),
            Self::Get { key, .. } | Self::Delete { key } => write!(f, " {key}"),
            Self::DeleteRange { from, to } => write!(f, " from {from} to {to}"),
            Self::Batch { writes } => write_batch(f, writes),
            Self::List { rows, limit: None, .. } => write!(f, " {rows}"),
            Self::List { rows, limit: Some(limit), .. } => write!(f, " {rows}, limit {limit}"),
            Self::Iterate { cursor, rows, .. } => write!(f, " {rows} as cursor {cursor}"),
            Self::Step { cursor, to } => write!(f, " cursor {cursor}: {to}"),
            Self::Swap { key, expect, value } => {
                write!(f, " {key} from {} to {}", or_nothing(expect), or_nothing(value))
            }
            Self::Begin | Self::Commit | Self::Rollback | Self::Client { .. } => Ok(()),
            Self::Reopen | Self::Stats | Self::Sync | Self::Check | Self::Upgrade => Ok(()),
        }?;
        if let Self::Append { cost, .. } | Self::Supersede { cost, .. } = self
            && *cost != 1
        {
            write!(f, ", cost {cost}")?;
        }
        match self {
            Self::Append { refs, .. } if refs.len() > 8 => write!(f, ", {} refs", refs.len()),
            Self::Append { refs, .. } if !refs.is_empty() => write!(f, ", refs {refs:?}"),
            _ => self.read_token().map_or(Ok(()), |token| write!(f, " at token {token}")),
        }
    }
}
