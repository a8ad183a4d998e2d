//! Which rows a `list` or a cursor reads, and how a cursor moves.

use super::bytes::Bytes;
use crate::subject::features::Features;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::Bound::{self, Excluded, Included, Unbounded};

/// Some rows, in one direction. The default is every row, forwards.
///
/// A store gets only the fields of the features that it declares. It never gets two bounds for one
/// end, or bounds beside a prefix.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Selection {
    /// This key and later ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<Bytes>,
    /// Keys later than this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<Bytes>,
    /// Keys earlier than this one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<Bytes>,
    /// This key and earlier ones.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub through: Option<Bytes>,
    /// Keys that start with these bytes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prefix: Option<Bytes>,
    /// From the far end.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub reverse: bool,
}

fn bound<'a>(included: &'a Option<Bytes>, excluded: &'a Option<Bytes>) -> Bound<&'a [u8]> {
    included.as_deref().map(Included).or(excluded.as_deref().map(Excluded)).unwrap_or(Unbounded)
}

/// A request's count or limit, as a number of rows to take.
pub(crate) fn most(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

pub(crate) fn crossed<T: Ord>(bounds: (Bound<T>, Bound<T>)) -> bool {
    match bounds {
        (Included(lower), Included(upper)) => lower > upper,
        (Included(lower) | Excluded(lower), Included(upper) | Excluded(upper)) => lower >= upper,
        _ => false,
    }
}

impl Selection {
    /// The rows from `from`, up to but without `to`.
    pub fn between(from: Option<Bytes>, to: Option<Bytes>) -> Self {
        Self { from, to, ..Self::default() }
    }

    /// The bounds as a range, which leaves the prefix aside. Its ends may cross.
    pub fn bounds(&self) -> (Bound<&[u8]>, Bound<&[u8]>) {
        (bound(&self.from, &self.after), bound(&self.through, &self.to))
    }

    /// Whether `key` is within the bounds and has the prefix.
    pub fn contains(&self, key: &[u8]) -> bool {
        std::ops::RangeBounds::<[u8]>::contains(&self.bounds(), key)
            && self.prefix.as_ref().is_none_or(|prefix| key.starts_with(prefix))
    }

    /// Whether the bounds leave no room for a key. A `BTreeMap` would panic at some of those.
    pub fn is_crossed(&self) -> bool {
        crossed(self.bounds())
    }

    pub(crate) fn keys(&self) -> [(&'static str, Option<&Bytes>); 5] {
        [
            ("from", self.from.as_ref()),
            ("after", self.after.as_ref()),
            ("to", self.to.as_ref()),
            ("through", self.through.as_ref()),
            ("with prefix", self.prefix.as_ref()),
        ]
    }

    pub(crate) fn is_well_formed(&self) -> bool {
        let [from, after, to, through, prefix] = self.keys().map(|(_, key)| key.is_some());
        !(from && after || to && through || prefix && (from || after || to || through))
    }

    /// What a store must declare, beyond the request's own feature.
    pub(crate) fn needs(&self) -> Features {
        let mut needs = Features::empty();
        needs.set(Features::REVERSE, self.reverse);
        needs.set(Features::PREFIX, self.prefix.is_some());
        let is_plain = self.after.is_none() && self.through.is_none() && !self.is_crossed();
        needs.set(Features::BOUNDS, !is_plain);
        needs
    }
}

impl fmt::Display for Selection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let given = self.keys().into_iter().filter_map(|(word, key)| Some((word, key?)));
        let words: Vec<_> = given.map(|(word, key)| format!("{word} {key}")).collect();
        f.write_str(&if words.is_empty() { "all".into() } else { words.join(" ") })?;
        f.write_str(if self.reverse { " in reverse" } else { "" })
    }
}

/// Where a `step` takes a cursor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "move", rename_all = "lowercase")]
pub enum Move {
    /// To the first row within the cursor's bounds.
    First,
    /// To the last.
    Last,
    /// To the first whose key is at or after this one.
    #[allow(missing_docs)]
    Seek { key: Bytes },
    /// To the row after the one that it is on.
    Next,
    /// To the row before.
    Prev,
}

impl fmt::Display for Move {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::First => f.write_str("first"),
            Self::Last => f.write_str("last"),
            Self::Seek { key } => write!(f, "seek {key}"),
            Self::Next => f.write_str("next"),
            Self::Prev => f.write_str("prev"),
        }
    }
}
