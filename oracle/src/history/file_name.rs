//! The name that files of one kind share, such as `MANIFEST-#` or `base/#/#`.

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeSet;
use std::fmt;
use std::sync::{Mutex, PoisonError};

/// Longer names are cut to this many characters.
const LONGEST: usize = 120;

/// A path in a store's folder, with `#` for each part that is a number or looks random.
///
/// ```
/// use cascade_oracle::FileName;
///
/// assert_eq!(FileName::of("tables/000012.sst"), FileName::of("tables/#.sst"));
/// ```
// A store has few kinds of file, so each name is kept for good, and a fault stays small and `Copy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileName(&'static String);

impl FileName {
    /// The name of the file at `path`, and of all like it.
    pub fn of(path: &str) -> Self {
        static KNOWN: Mutex<BTreeSet<&'static String>> = Mutex::new(BTreeSet::new());
        let name = masked(path);
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = known.get(&name).copied().unwrap_or_else(|| Box::leak(Box::new(name)));
        known.insert(kept);
        Self(kept)
    }
}

fn masked(path: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "#/.-_+@~".contains(c);
    let (mut name, mut rest) = (String::new(), path);
    while let Some(first) = rest.chars().next() {
        // The random part of a temporary name may have underscores in it.
        let is_temporary = rest.starts_with("tmp") && !name.ends_with(char::is_alphanumeric);
        let ends_word = |c: char| !(c.is_ascii_alphanumeric() || is_temporary && c == '_');
        let (word, later) = rest.split_at(rest.find(ends_word).unwrap_or(rest.len()));
        rest = if word.is_empty() { &rest[first.len_utf8()..] } else { later };
        match word {
            "" => name.push(if is_plain(first) { first } else { '?' }),
            _ if is_temporary && word.len() > 8 => name.push_str("tmp#"),
            _ => name.push_str(&masked_word(word)),
        }
        // A UUID, or a date, is one number.
        if name.ends_with("#-#") {
            name.truncate(name.len() - 2);
        }
    }
    name.chars().take(LONGEST).collect()
}

/// Digits at the end of a word become `#`. So does all of a word in hex, or in jumbled case.
fn masked_word(word: &str) -> String {
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let has = |text: &str, test: fn(&u8) -> bool| text.as_bytes().iter().any(test);
    let is_hex = word.len() >= 4 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    let capitals = word.bytes().skip(1).filter(u8::is_ascii_uppercase).count();
    let is_jumbled = capitals >= 2 && has(word, u8::is_ascii_lowercase);
    match stem.len() == word.len() {
        _ if is_hex || is_jumbled || has(stem, u8::is_ascii_digit) => "#".into(),
        true => word.into(),
        false => format!("{stem}#"),
    }
}

impl fmt::Display for FileName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl Serialize for FileName {
    fn serialize<S: Serializer>(&self, output: S) -> Result<S::Ok, S::Error> {
        output.serialize_str(self.0)
    }
}

impl<'de> Deserialize<'de> for FileName {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        Ok(Self::of(&String::deserialize(input)?))
    }
}

#[cfg(test)]
mod tests {
    use super::masked;

    #[test]
    fn files_of_one_kind_share_a_name() {
        for (path, name) in [
            ("db-wal", "db-wal"),
            ("MANIFEST-000004", "MANIFEST-#"),
            ("base/5/16384_fsm", "base/#/#_fsm"),
            ("pg_wal/00000001000000000000000A", "pg_wal/#"),
            ("segment12.log", "segment#.log"),
            (".tmpXa8fQk", ".tmp#"),
            ("tmpab_cd_ef", "tmp#"),
            ("CURRENT.tmp", "CURRENT.tmp"),
            ("3f2b8c1e-abcd-4c1d-9a55-0123456789ab.sst", "#.sst"),
            ("a b:\u{1b}é", "a?b??é"),
        ] {
            assert_eq!((masked(path), masked(name)), (name.into(), name.into()), "{path}");
        }
    }
}
