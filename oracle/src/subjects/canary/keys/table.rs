//! One table of the tree: the memtable, or one that was flushed.

use crate::Bytes;
use crate::subjects::canary::bugs::Bug;
use std::collections::BTreeMap;

/// A sequence number, and a value or a tombstone.
pub(super) type Version = (u64, Option<Bytes>);

/// A range tombstone.
#[derive(Clone)]
pub(super) struct Wipe {
    pub(super) from: Bytes,
    pub(super) to: Bytes,
    pub(super) at: u64,
}

impl Wipe {
    pub(super) fn covers(&self, key: &Bytes) -> bool {
        (&self.from..&self.to).contains(&key)
    }
}

#[derive(Clone, Default)]
pub(super) struct Table {
    /// Each key's versions, oldest first.
    pub(super) rows: BTreeMap<Bytes, Vec<Version>>,
    pub(super) wipes: Vec<Wipe>,
}

impl Table {
    /// The table as it reads back from a file.
    pub(super) fn written_out(mut self, bug: Bug) -> Self {
        for versions in self.rows.values_mut() {
            if bug == Bug::FirstInBatch {
                versions.dedup_by_key(|version| version.0);
            }
            for (_, value) in versions {
                match (bug, &*value) {
                    (Bug::EmptyValue, Some(bytes)) if bytes.is_empty() => *value = None,
                    (Bug::ShortLength, Some(bytes)) => {
                        *value = Some(bytes[..bytes.len() & 0xFFFF].into());
                    }
                    _ => {}
                }
            }
        }
        for wipe in self.wipes.iter_mut().filter(|_| bug == Bug::ClosedWipe) {
            wipe.to = [&wipe.to[..], &[0]].concat().into();
        }
        self
    }

    /// Whether `key` lies between the table's first and last, which a lookup asks first.
    pub(super) fn may_hold(&self, key: &Bytes, bug: Bug) -> bool {
        let Some((first, last)) = self.rows.keys().next().zip(self.rows.keys().next_back()) else {
            return false;
        };
        let signed = |key: &Bytes| key.iter().map(|&byte| byte as i8).collect::<Vec<_>>();
        match bug {
            Bug::SignedFence => (signed(first)..=signed(last)).contains(&signed(key)),
            Bug::CutFence => first <= key && key[..] <= last[..last.len().min(32)],
            _ => (first..=last).contains(&key),
        }
    }
}
