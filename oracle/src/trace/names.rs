//! Names in a trace that mean nothing to us, and what they were probably meant to be.
//!
//! A misspelt `"Token"` is ignored like any unknown field, and the read is then checked at another
//! instant than its author intended. So such fields are pointed out. Which names are known is
//! asked of [`Op`]'s own decoder, so that no second list can disagree with it.

use crate::Op;
use crate::util::words::{clip, nearest};
use serde::de::{Deserializer as _, IgnoredAny, MapAccess, Visitor};
use std::collections::BTreeSet;
use std::fmt;

/// What may be suggested, if the decoder agrees that the request takes it. A test misspells every
/// field that any workload writes, and expects to be told the right name.
#[rustfmt::skip]
const FIELDS: &[&str] = &[
    "after", "block", "budget", "by_file", "call", "capacity", "client", "cost", "count", "cursor",
    "expect", "file", "from", "handle", "keep", "key", "kill", "kind", "late", "level", "limit",
    "micros", "model", "move", "opening", "payload", "prefix", "race", "refs", "reverse", "seed",
    "skip", "spare_creation", "through", "to", "token", "upgrade", "value", "writes",
];
/// What an `open` may hold that is no setting: a saved failure's features, and the folder, which
/// the harness chooses afresh.
const BESIDE_SETTINGS: &[&str] = &["op", "needs", "path"];
const MAX_WARNINGS: usize = 10;

/// The unknown fields of a trace, each named once for each kind of request.
#[derive(Default)]
pub(super) struct UnknownFields {
    /// The fields already looked into, by request.
    seen: Vec<(&'static str, BTreeSet<String>)>,
    pub(super) warnings: Vec<String>,
}

impl UnknownFields {
    /// Looks through `text`, which was decoded as `op`.
    pub(super) fn note(&mut self, op: &Op, text: &str, line: u64) {
        let name = op.name();
        let place = self.seen.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            let given = if matches!(op, Op::Open(_)) { BESIDE_SETTINGS } else { &["op"] };
            self.seen.push((name, given.iter().map(ToString::to_string).collect()));
            self.seen.len() - 1
        });
        let (seen, warnings) = (&mut self.seen[place].1, &mut self.warnings);
        each_field(text, |field| {
            if warnings.len() > MAX_WARNINGS || !seen.insert(field.clone()) || takes(text, &field) {
                return;
            }
            let mut candidates = FIELDS.to_vec();
            let meant = std::iter::from_fn(|| {
                let next = nearest(&field, candidates.iter().copied())?;
                candidates.retain(|candidate| *candidate != next);
                Some(next)
            })
            .find(|candidate| takes(text, candidate));
            let (field, hint) = (clip(&field, 40), meant.map(did_you_mean).unwrap_or_default());
            warnings.push(match warnings.len() {
                MAX_WARNINGS => format!("line {line}: further unknown fields are not listed"),
                _ => format!("line {line}: unknown field {field:?} of {name} is ignored{hint}"),
            });
        });
    }
}

/// Whether the sound `request` has a use for `field`: if so, adding it with a value that fits
/// nothing makes the request unsound.
fn takes(request: &str, field: &str) -> bool {
    let (open, field) = (&request[..request.len() - 1], serde_json::Value::from(field));
    serde_json::from_str::<Op>(&format!("{open},{field}:[{{}}]}}")).is_err()
}

/// Better words than the decoder's `complaint` about `text`, if a misspelt name is behind it.
pub(super) fn explain(text: &str, complaint: &str) -> Option<String> {
    if let Some(rest) = complaint.strip_prefix("unknown variant `") {
        let (name, expected) = rest.rsplit_once("`, expected ")?;
        let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
        let what = if known.contains(&"open") { "op" } else { "name" };
        let hint = nearest(name, known.iter().copied())
            .map_or_else(|| format!("; the known ones are {}", known.join(", ")), did_you_mean);
        return Some(format!("unknown {what} {:?}{hint}", clip(name, 40)));
    }
    let missing = complaint.strip_prefix("missing field `")?.strip_suffix('`')?;
    let mut misspelt = None;
    each_field(text, |field| {
        if !FIELDS.contains(&&*field) && field != "op" && nearest(&field, [missing]).is_some() {
            misspelt.get_or_insert(field);
        }
    });
    Some(format!("unknown field {:?}{}", clip(&misspelt?, 40), did_you_mean(missing)))
}

fn did_you_mean(name: &str) -> String {
    format!("; did you mean {name:?}?")
}

/// Visits the names in a JSON object, as far as it is sound, without keeping its values.
fn each_field(object: &str, visit: impl FnMut(String)) {
    struct Fields<F>(F);

    impl<'de, F: FnMut(String)> Visitor<'de> for Fields<F> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("a JSON object")
        }

        fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
            while let Some((name, IgnoredAny)) = map.next_entry()? {
                self.0(name);
            }
            Ok(())
        }
    }

    let _ = serde_json::Deserializer::from_str(object).deserialize_map(Fields(visit));
}
