//! Helpers on writes, shared by the crash generator and the shrinker.

use cascade_oracle::{Bytes, Op};

pub(crate) fn is_write(op: &Op) -> bool {
    let op = op.bare();
    let of_handles = matches!(op, Op::Append { .. } | Op::Supersede { .. });
    let deletes = matches!(op, Op::Delete { .. } | Op::DeleteRange { .. });
    of_handles || deletes || matches!(op, Op::Put { .. } | Op::Batch { .. } | Op::Swap { .. })
}

/// The values that it puts under keys.
pub(crate) fn values(op: &mut Op) -> Vec<&mut Bytes> {
    match op.bare_mut() {
        Op::Put { value, .. } | Op::Swap { value: Some(value), .. } => vec![value],
        Op::Batch { writes } => writes.iter_mut().filter_map(|(_, value)| value.as_mut()).collect(),
        _ => Vec::new(),
    }
}
