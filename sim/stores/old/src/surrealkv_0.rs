//! What no `surrealkv` before 1.0 has: range deletes, and ranges that are open at the top.

use surrealkv::{Error, Transaction};

/// A bound above every key that the limits allow.
pub(crate) fn no_upper_bound() -> Option<Vec<u8>> {
    Some(vec![0xff; crate::limits().key[1] + 1])
}

pub(crate) fn delete_range(_: &mut Transaction, _: &[u8], _: &[u8]) -> surrealkv::Result<()> {
    Err(Error::Other("this version has no range deletes".into()))
}
