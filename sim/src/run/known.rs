//! Failures that the user already knows of, so that one bug does not hide the next.

use super::cause::Cause;
use crate::Error;
use cascade_oracle::{CallKind, Class, FaultKind, FileName, Finding};
use serde::de::DeserializeOwned;
use serde::de::value::{Error as NoSuchName, StrDeserializer};
use std::fmt;
use std::str::FromStr;

const FORM: &str =
    "CLASS [REQUEST|ANOMALY] [fault=NAME] [call=NAME] [file=NAME] [store=new|used][: TEXT]";

/// One thing that a finding must have. `None` is written `none`.
#[derive(Clone, Debug, PartialEq)]
enum Condition {
    Class(Class),
    LostWrite,
    Request(String),
    Fault(Option<FaultKind>),
    Call(Option<CallKind>),
    File(FileName),
    NewStore(bool),
}

/// A pattern of findings.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Known {
    /// Each with the word that it was read from.
    conditions: Vec<(Condition, String)>,
    text: Option<String>,
}

impl Known {
    pub(crate) fn matches(&self, finding: &Finding) -> bool {
        let (cause, strike) = (Cause::of(finding), finding.strike);
        let holds = |(condition, _): &(Condition, String)| match condition {
            Condition::Class(class) => finding.class == *class,
            Condition::LostWrite => cause.is_lost_write(),
            Condition::Request(name) => {
                finding.request.name() == name || finding.anomaly == Some(name)
            }
            Condition::Fault(fault) => strike.map(|strike| strike.fault) == *fault,
            Condition::Call(call) => strike.and_then(|strike| strike.call) == *call,
            Condition::File(file) => strike.and_then(|strike| strike.file) == Some(*file),
            Condition::NewStore(is_new) => cause.is_of_new_store() == *is_new,
        };
        let has = |text: &String| {
            let whole = text.strip_prefix('"').and_then(|text| text.strip_suffix('"'));
            finding.got.contains(text)
                || whole.map_or(cause.text.contains(text), |all| cause.text == all)
        };
        self.conditions.iter().all(holds) && self.text.iter().all(has)
    }
}

fn named<T: DeserializeOwned>(name: &str, what: &str) -> Result<T, String> {
    T::deserialize(StrDeserializer::<NoSuchName>::new(name))
        .map_err(|why| why.to_string().replace("variant", what))
}

impl Condition {
    /// `earlier` is the one before it.
    fn read(word: &str, earlier: Option<&Self>) -> Result<Self, String> {
        let lower = word.to_lowercase();
        Ok(match lower.split_once('=') {
            Some(("fault", "none")) => Self::Fault(None),
            Some(("fault", name)) => Self::Fault(Some(named(name, "fault")?)),
            Some(("call", "none")) => Self::Call(None),
            Some(("call", name)) => Self::Call(Some(named(name, "call")?)),
            Some(("file", name)) if !name.is_empty() => {
                Self::File(FileName::of(word.split_once('=').map_or(name, |(_, name)| name)))
            }
            Some(("store", age @ ("new" | "used"))) => Self::NewStore(age == "new"),
            Some(_) => return Err(format!("{word:?} is none of those")),
            None => match (named(&lower, "fault"), earlier) {
                (Ok(fault), _) => Self::Fault(Some(fault)),
                (_, None) if lower == "lost" => Self::LostWrite,
                (_, None) => Self::Class(named(&lower, "class")?),
                (_, Some(Self::Class(_) | Self::LostWrite)) => Self::Request(lower),
                _ => return Err("try \"stale get\" or \"panic: out of bounds\"".into()),
            },
        })
    }
}

impl FromStr for Known {
    type Err = Error;

    fn from_str(pattern: &str) -> Result<Self, Error> {
        let refusal =
            |why| Error::new(format_args!("the known failure {pattern:?} is not {FORM}: {why}"));
        let (head, text) = pattern.split_once(':').unwrap_or((pattern, ""));
        let mut conditions: Vec<(Condition, String)> = Vec::new();
        for word in head.split_whitespace() {
            let condition = Condition::read(word, conditions.last().map(|last| &last.0));
            let word = match condition.clone().map_err(refusal)? {
                Condition::File(file) => (Condition::File(file), format!("file={file}")),
                other => (other, word.to_lowercase()),
            };
            conditions.push(word);
        }
        let text = Some(text.trim()).filter(|text| !text.is_empty()).map(String::from);
        match conditions.is_empty() && text.is_none() {
            true => Err(refusal("it would match every failure".into())),
            false => Ok(Self { conditions, text }),
        }
    }
}

impl fmt::Display for Known {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let words: Vec<&str> = self.conditions.iter().map(|(_, word)| word.as_str()).collect();
        f.write_str(&words.join(" "))?;
        self.text.iter().try_for_each(|text| write!(f, ": {text}"))
    }
}
