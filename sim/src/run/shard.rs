//! Splitting work between machines, and checking that the parts add up to the whole.

use crate::Error;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

/// The result file of a run that was not sharded, or of a merge.
pub(crate) const WHOLE: &str = "result.json";

/// One of N equal shares of a campaign, written `I/N`, with I counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    const MOST: u32 = 100_000;

    /// Whether the piece of work with this number is this shard's.
    pub(crate) fn owns(self, number: u64) -> bool {
        share_of(number, self.count.into(), 0) == u64::from(self.index)
    }

    pub(crate) fn is_whole(self) -> bool {
        self.count == 1
    }

    /// The name of its result file.
    pub(crate) fn file_name(self) -> String {
        if self.is_whole() {
            WHOLE.into()
        } else {
            format!("result-{}-of-{}.json", self.index, self.count)
        }
    }
}

/// Which of so many `shares` gets the piece of work with this number. Each `salt` gives another split.
///
/// Each round of pieces goes one to each share, starting from a share picked by a hash. Pieces come
/// in cycles of kinds and sizes, and a fixed start would give one share all the long ones.
pub(super) fn share_of(number: u64, shares: u64, salt: u64) -> u64 {
    let start = (number / shares).wrapping_mul(0x9E37_79B9_7F4A_7C15 ^ (salt << 61)) >> 32;
    (number % shares + start) % shares
}

/// The whole: `0/1`.
impl Default for Shard {
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let numbers = text
            .split_once('/')
            .and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
        match numbers {
            Some((index, count)) if index < count && count <= Self::MOST => {
                Ok(Self { index, count })
            }
            _ => Err(Error::new("a shard is I/N, with I from 0 to N - 1 and N at most 100000")),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// Checks that `parts`, each a file's name with its shard and plan, are all the shards of one
/// plan, once each.
pub(crate) fn check_complete<'a, P: Serialize + 'a>(
    parts: impl IntoIterator<Item = (&'a str, Shard, &'a P)>,
) -> Result<(), Error> {
    let fields = |plan| serde_json::to_value(plan).expect("a plan is a struct of plain data");
    let mut parts = parts.into_iter().peekable();
    let &(first, Shard { count, .. }, plan) =
        parts.peek().ok_or_else(|| Error::new("there are no results to merge"))?;
    let (expected, mut seen) = (fields(plan), BTreeMap::new());
    for (name, shard, plan) in parts {
        let mismatch = |how| {
            Err(Error::new(format_args!("shard {shard} in {name} does not match {first}: {how}")))
        };
        if shard.count != count {
            return mismatch(format!("it is one of {}, not of {count}", shard.count));
        }
        let found = fields(plan);
        let keys = [&found, &expected].into_iter().filter_map(Value::as_object).flatten();
        // Another subject explains any other difference.
        let mut keys = ["subject"].into_iter().chain(keys.map(|(key, _)| key.as_str()));
        if let Some(key) = keys.find(|&key| found[key] != expected[key]) {
            return mismatch(format!("its {key} is {}, not {}", found[key], expected[key]));
        }
        if let Some(other) = seen.insert(shard.index, name) {
            return Err(Error::new(format_args!(
                "shard {shard} is repeated: it is in {other} and in {name}"
            )));
        }
    }
    let absent = (0..count).filter(|index| !seen.contains_key(index));
    let shown: Vec<String> =
        absent.take(20).map(|index| Shard { index, count }.to_string()).collect();
    let more = if count as usize - seen.len() > 20 { ", …" } else { "" };
    match count as usize - seen.len() {
        0 => Ok(()),
        1 => Err(Error::new(format_args!("shard {} is missing", shown[0]))),
        all => {
            Err(Error::new(format_args!("{all} shards are missing: {}{more}", shown.join(", "))))
        }
    }
}
