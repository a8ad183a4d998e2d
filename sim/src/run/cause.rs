//! What failures must have in common to count as one: the symptom, the fault, and the error's text.

use super::wording::gist;
use cascade_oracle::{CallKind, Class, FaultKind, Finding, Strike};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Cause {
    /// A lost write leaves nothing or an older value, so it is `Dangling` here either way.
    pub(crate) class: Class,
    /// For any other wrong answer, the kind of request that gets it, or the anomaly's name.
    pub(crate) request: String,
    /// The last fault, unless the store had recovered from it.
    pub(crate) strike: Option<Strike>,
    /// For an error, a panic or an exit, its text without numbers and paths.
    pub(crate) text: String,
}

impl Cause {
    pub(crate) fn of(finding: &Finding) -> Self {
        let (class, request) = finding.kind();
        let mut cause = Self { strike: finding.strike, ..Self::plain(class, request) };
        match class {
            Class::Dangling | Class::Stale if cause.strike.is_some() => {
                (cause.class, cause.request) = (Class::Dangling, String::new());
            }
            Class::Error | Class::Panic | Class::Crash => {
                cause.text = gist(&finding.got, class == Class::Crash);
            }
            _ => {}
        }
        cause
    }

    /// One with no fault and no text.
    pub(crate) fn plain(class: Class, request: &str) -> Self {
        Self { class, request: request.into(), strike: None, text: String::new() }
    }

    pub(crate) fn is_lost_write(&self) -> bool {
        self.class == Class::Dangling && self.strike.is_some()
    }

    pub(crate) fn is_of_new_store(&self) -> bool {
        self.strike.is_some_and(|strike| strike.new_store)
    }

    /// What the store did wrong, whichever fault led to that.
    pub(crate) fn symptom(&self) -> impl Ord + use<'_> {
        (self.class, &self.request, &self.text, self.strike.map(|strike| strike.new_store))
    }

    /// Lower for what matters more. Lost data comes first, and last a store that held none.
    pub(crate) fn urgency(&self) -> u8 {
        match self.strike {
            _ if self.is_lost_write() => 0,
            Some(strike) if strike.new_store => 3,
            Some(_) if self.class.is_anomaly() => 1,
            _ => 2,
        }
    }

    /// The fault in words, if there was one.
    pub(crate) fn fault(&self) -> Option<String> {
        let Strike { fault, call, file, new_store } = self.strike?;
        let call = call.map(|call| match call {
            CallKind::Truncate => "change of length".into(),
            CallKind::Create => "creation".into(),
            CallKind::Remove => "removal".into(),
            call => call.to_string(),
        });
        let place = match (call, file) {
            (Some(call), Some(file)) => format!("at a {call} of {file}"),
            (Some(call), None) => format!("at a {call}"),
            (None, Some(file)) if fault == FaultKind::Damage => format!("to {file}"),
            (None, _) => "between two file calls".into(),
        };
        Some(format!("{fault} {place}{}", if new_store { ", before the first write" } else { "" }))
    }

    /// The pattern for `--known` that matches this cause and no other. If the store `is_crashed`,
    /// that has to say so of one with no fault.
    pub(crate) fn pattern(&self, is_crashed: bool) -> String {
        let class = if self.is_lost_write() { "lost".into() } else { self.class.to_string() };
        let mut words = vec![class, self.request.clone()];
        match self.strike {
            Some(Strike { fault, call, file, new_store }) => {
                let call = call.map_or("none".into(), |call| call.to_string());
                words.push(format!("fault={fault} call={call}"));
                words.extend(file.map(|file| format!("file={file}")));
                let age = if new_store { "store=new" } else { "store=used" };
                words.extend((!self.is_lost_write()).then(|| age.into()));
            }
            None => words.extend(is_crashed.then(|| "fault=none".into())),
        }
        words.retain(|word| !word.is_empty());
        let has_text = matches!(self.class, Class::Error | Class::Panic | Class::Crash);
        words.join(" ") + &if has_text { format!(": \"{}\"", self.text) } else { String::new() }
    }
}
