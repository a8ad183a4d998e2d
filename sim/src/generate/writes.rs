//! What both faults and the shrinker ask of a write.

use cascade_oracle::{Bytes, Op};

pub(crate) fn is_write(op: &Op) -> bool {
    use Op::{Append, Batch, Delete, DeleteRange, Put, Supersede};
    matches!(
        op,
        Append { .. }
            | Supersede { .. }
            | Put { .. }
            | Delete { .. }
            | DeleteRange { .. }
            | Batch { .. }
    )
}

/// The values that it puts under keys.
pub(crate) fn values(op: &mut Op) -> Vec<&mut Bytes> {
    match op {
        Op::Put { value, .. } => vec![value],
        Op::Batch { writes } => writes.iter_mut().filter_map(|(_, value)| value.as_mut()).collect(),
        _ => Vec::new(),
    }
}
