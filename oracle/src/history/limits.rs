//! How much a store takes.

use crate::ClaimedBounds;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// What a store takes. It is sent no request that goes outside them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Limits {
    /// The least and the most bytes in a key or a bound: 1 to 256 by default.
    pub key: [usize; 2],
    /// The same for a value: 0 to 100,000 by default.
    pub value: [usize; 2],
    /// The most tokens and cursors held at once, if there is a limit. It is at least 64.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held: Option<usize>,
    /// The most writes in one batch or transaction, if there is a limit. It is at least 1,000.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub writes: Option<usize>,
    /// The most bytes in a record's payload, if there is a limit. It is at least 200,000.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub payload: Option<usize>,
    /// The bounds that its statistics are held to, if it has any: all of them by default.
    #[serde(skip_serializing_if = "ClaimedBounds::is_all")]
    pub bounds: ClaimedBounds,
}

impl Limits {
    /// Keys and values of these lengths, and no other limit.
    pub fn new(key: RangeInclusive<usize>, value: RangeInclusive<usize>) -> Self {
        let (key, value) = (key.into_inner().into(), value.into_inner().into());
        Self { key, value, held: None, writes: None, payload: None, bounds: ClaimedBounds::ALL }
    }

    /// What keeps within both.
    pub(crate) fn within(self, other: Self) -> Self {
        let overlap = |[a, b]: [usize; 2], [c, d]: [usize; 2]| [a.max(c), b.min(d)];
        let lower = |one: Option<usize>, other| one.into_iter().chain(other).min();
        Self {
            key: overlap(self.key, other.key),
            value: overlap(self.value, other.value),
            held: lower(self.held, other.held),
            writes: lower(self.writes, other.writes),
            payload: lower(self.payload, other.payload),
            bounds: self.bounds.shared_with(other.bounds),
        }
    }

    /// What is wrong with them, if the workloads could not keep to them.
    pub(crate) fn flaw(self) -> Option<String> {
        let lengths = [("key", self.key), ("value", self.value)].map(|(what, [least, most])| {
            (least > most || least > 1 << 16).then(|| {
                format!("the {what} limits {least} to {most} must be in order, and start by 65536")
            })
        });
        let counts = [
            ("held", self.held, 64),
            ("writes", self.writes, 1000),
            ("payload", self.payload, 200_000),
        ];
        let counts = counts.map(|(what, most, least)| {
            let most = most.filter(|&most| most < least)?;
            Some(format!("the {what} limit is {most}, and must be at least {least}"))
        });
        lengths.into_iter().chain(counts).flatten().next()
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new(1..=256, 0..=100_000)
    }
}
