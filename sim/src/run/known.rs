//! Failures that the user already knows of, so that one bug does not hide the next.

use crate::Error;
use cascade_oracle::{Class, Finding};
use serde::Deserialize;
use serde::de::value::{Error as NoSuchClass, StrDeserializer};
use std::fmt;
use std::str::FromStr;

/// A pattern of findings, written `CLASS [REQUEST][: TEXT]`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Known {
    class: Class,
    request: Option<String>,
    text: Option<String>,
}

impl Known {
    pub(crate) fn matches(&self, finding: &Finding) -> bool {
        finding.class == self.class
            && self.request.as_ref().is_none_or(|name| name == finding.request.name())
            && self.text.as_ref().is_none_or(|text| finding.got.contains(text))
    }
}

impl FromStr for Known {
    type Err = Error;

    fn from_str(pattern: &str) -> Result<Self, Error> {
        let refusal = |why: &dyn fmt::Display| {
            Error::new(format_args!(
                "the known failure {pattern:?} is not CLASS [REQUEST][: TEXT]: {why}"
            ))
        };
        let (head, text) = pattern.split_once(':').unwrap_or((pattern, ""));
        let head = head.to_lowercase();
        let (class, request) = match head.split_whitespace().collect::<Vec<_>>()[..] {
            [class] => (class, None),
            [class, request] => (class, Some(request.into())),
            _ => return Err(refusal(&"try \"stale get\" or \"panic: out of bounds\"")),
        };
        let class = Class::deserialize(StrDeserializer::<NoSuchClass>::new(class));
        let class = class.map_err(|why| refusal(&why.to_string().replace("variant", "class")))?;
        let text = Some(text.trim()).filter(|text| !text.is_empty()).map(String::from);
        Ok(Self { class, request, text })
    }
}

impl fmt::Display for Known {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.class)?;
        self.request.iter().try_for_each(|request| write!(f, " {request}"))?;
        self.text.iter().try_for_each(|text| write!(f, ": {text}"))
    }
}
