//! The framed layout, which the [mutator](super::Mutator) writes.
//!
//! ```text
//! input = "cascade-fuzz 2 " VOCABULARY " " SUBJECT "\n", settings (8 bytes), steps (8 bytes each)
//! ```
//!
//! Steps have one length, so moving one never changes how another is read. The first byte of a
//! step says what it does. Crash files are read by this layout: to change what a step means, add a
//! layout with another number.

use super::vocabulary::{Step, Vocabulary};
use super::{clients, handles, keys};
use crate::History;

const MAGIC: &str = "cascade-fuzz 2 ";
const LONGEST_HEADER: usize = 120;

const VOCABULARIES: [&Vocabulary; 3] =
    [&handles::VOCABULARY, &keys::VOCABULARY, &clients::VOCABULARY];

pub(super) struct Input<'a> {
    pub(super) vocabulary: &'static Vocabulary,
    pub(super) subject: &'a str,
    pub(super) settings: Step,
    pub(super) steps: Vec<Step>,
}

impl<'a> Input<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let rest = bytes.strip_prefix(MAGIC.as_bytes())?;
        let end = rest.iter().take(LONGEST_HEADER).position(|&byte| byte == b'\n')?;
        let (name, subject) = str::from_utf8(&rest[..end]).ok()?.split_once(' ')?;
        let vocabulary = VOCABULARIES.into_iter().find(|known| known.name == name)?;
        let (&settings, steps) = rest[end + 1..].as_chunks().0.split_first()?;
        Some(Self { vocabulary, subject, settings, steps: steps.to_vec() })
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let header = format!("{MAGIC}{} {}\n", self.vocabulary.name, self.subject);
        [header.as_bytes(), &self.settings, self.steps.as_flattened()].concat()
    }

    pub(super) fn history(&self) -> History {
        (self.vocabulary.history)(self.settings, &self.steps)
    }
}
