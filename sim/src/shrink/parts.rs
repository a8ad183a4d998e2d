//! The parts of an operation that the shrinker changes, for both handles and keys.

use cascade_oracle::{Bytes, Move, Op, Payload, Selection};

pub(super) fn content(op: &mut Op) -> Option<(&mut Payload, &mut u32)> {
    match op {
        Op::Append { payload, cost, .. } | Op::Supersede { payload, cost, .. } => {
            Some((payload, cost))
        }
        _ => None,
    }
}

pub(super) fn references(op: &mut Op) -> Option<&mut Vec<u64>> {
    if let Op::Append { refs, .. } = op { Some(refs) } else { None }
}

pub(super) fn handle(op: &mut Op) -> Option<&mut u64> {
    match op {
        Op::Supersede { handle, .. } | Op::Resolve { handle, .. } | Op::Window { handle, .. } => {
            Some(handle)
        }
        _ => None,
    }
}

pub(super) fn read_token(op: &mut Op) -> Option<&mut Option<u64>> {
    match op {
        Op::Resolve { token, .. }
        | Op::Range { token, .. }
        | Op::Scan { token, .. }
        | Op::Window { token, .. }
        | Op::Get { token, .. }
        | Op::List { token, .. }
        | Op::Iterate { token, .. } => Some(token),
        _ => None,
    }
}

pub(super) fn cursor(op: &mut Op) -> Option<&mut u64> {
    match op.bare_mut() {
        Op::Scan { cursor, .. }
        | Op::Iterate { cursor, .. }
        | Op::Next { cursor, .. }
        | Op::Step { cursor, .. }
        | Op::Close { cursor } => Some(cursor),
        _ => None,
    }
}

pub(super) fn selection(op: &mut Op) -> Option<&mut Selection> {
    if let Op::List { rows, .. } | Op::Iterate { rows, .. } = op.bare_mut() {
        Some(rows)
    } else {
        None
    }
}

/// Its keys, bounds and prefix.
pub(super) fn keys(op: &mut Op) -> Vec<&mut Bytes> {
    match op.bare_mut() {
        Op::Put { key, .. }
        | Op::Swap { key, .. }
        | Op::Get { key, .. }
        | Op::Delete { key }
        | Op::Step { to: Move::Seek { key }, .. } => vec![key],
        Op::DeleteRange { from, to } => vec![from, to],
        Op::Batch { writes } => writes.iter_mut().map(|(key, _)| key).collect(),
        Op::List { rows, .. } | Op::Iterate { rows, .. } => {
            let Selection { from, after, to, through, prefix, .. } = &mut **rows;
            [from, after, to, through, prefix].into_iter().flatten().collect()
        }
        _ => Vec::new(),
    }
}

/// Every key that the operations name, once each and in order.
pub(super) fn distinct_keys(ops: &mut [Op]) -> Vec<Bytes> {
    let mut all: Vec<Bytes> = ops.iter_mut().flat_map(keys).map(|key| key.clone()).collect();
    all.sort_unstable();
    all.dedup();
    all
}

/// `bytes`, padded to the least length that a store takes.
pub(super) fn padded(mut bytes: Vec<u8>, least: usize) -> Bytes {
    bytes.resize(bytes.len().max(least), b'.');
    bytes.into()
}
