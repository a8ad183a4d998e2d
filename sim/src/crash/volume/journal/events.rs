//! The part of a journal that explains a failure.

use super::{Journal, Line};
use crate::crash::model::{Fate, Rule};
use crate::print::counted;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// How many of the last calls are shown, and how many earlier ones that were lost or failed.
const LAST: usize = 12;
const EARLIER: usize = 6;

/// Something that happened, in words.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub(crate) enum Event {
    Call {
        path: String,
        call: String,
        fate: Fate,
    },
    /// A request was sent, or calls are left out.
    Note {
        text: String,
    },
    /// A fault struck, or a life ended.
    Fault {
        text: String,
    },
}

impl Journal {
    /// What led up to the last fault: the last calls, the last before those that came to harm,
    /// and the request that made each. With them, the rules under which they were harmed.
    pub(crate) fn events(&self) -> (Vec<Event>, Vec<Rule>) {
        let (mut last, mut earlier, mut wanted) = (0, 0, false);
        let (mut events, mut rules, mut left_out) = (Vec::new(), BTreeSet::new(), 0);
        for (id, line) in self.lines[..self.shown].iter().enumerate().rev() {
            let event = match line {
                Line::Call(path, action) => {
                    let outcome = self.outcomes.get(&id);
                    let fate = outcome.map_or(Fate::Durable, |outcome| outcome.fate);
                    let rule = outcome.and_then(|outcome| outcome.rule);
                    let harmed = rule.is_some() || matches!(fate, Fate::Failed | Fate::Interrupted);
                    last += 1;
                    // A rule that is not yet among them is worth a line, however long ago.
                    let is_news = rule.is_some_and(|rule| rules.insert(rule));
                    if last > LAST && !is_news && !(harmed && earlier < EARLIER) {
                        left_out += 1;
                        continue;
                    }
                    (earlier, wanted) = (earlier + usize::from(last > LAST), true);
                    let remark = self.remarks.get(&id).map(|remark| format!(", {remark}"));
                    let call = format!("{action}{}", remark.unwrap_or_default());
                    Event::Call { path: path.to_string(), call, fate }
                }
                // The request under way at the fault is shown even if it made no call.
                Line::Request(op, _) if wanted => {
                    wanted = false;
                    Event::Note { text: op.to_string() }
                }
                Line::Fault(text) if last <= LAST || wanted || events.len() < 2 * LAST => {
                    wanted |= events.is_empty();
                    Event::Fault { text: text.to_string() }
                }
                _ => continue,
            };
            if left_out > 0 {
                events.push(Event::Note { text: format!("… {} …", counted(left_out, "call")) });
            }
            left_out = 0;
            events.push(event);
        }
        events.reverse();
        (events, rules.into_iter().collect())
    }
}
