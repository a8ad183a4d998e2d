//! Puts a finding on one screen.

use crate::reached::Tier;
use crate::{Finding, History, Op, Situations};

/// The most lines of history, and the most events in a handle's life, that are shown.
const LINES: usize = 20;
const EVENTS: usize = 8;

/// Keeps the two ends of a list that is too long.
fn elide(mut items: Vec<String>, limit: usize) -> Vec<String> {
    if items.len() > limit {
        let middle = limit / 3..items.len() - (limit - limit / 3 - 1);
        let gap = format!("… {} more …", middle.len());
        items.splice(middle, [gap]);
    }
    items
}

impl Finding {
    /// The history up to the failing request, what was expected and what came, and the life of
    /// the handle concerned. `history` is the one that gave this finding.
    pub fn explain(&self, history: &History) -> String {
        let before = &history.ops[..self.after.min(history.ops.len())];
        let mut lines: Vec<String> =
            before.iter().zip(1..).map(|(op, step)| format!("{step:>4}  {op}")).collect();
        if !matches!(self.request, Op::Open(_)) {
            lines.push(format!("{:>4}  {}   <- {}", before.len() + 1, self.request, self.class));
        }
        let mut lines = elide(lines, LINES);
        lines.insert(0, format!("      {}", Op::Open(history.settings)));

        let mut field = |label: &str, text: &str| {
            lines.push(format!("{label:<9} {}", text.replace('\n', "\n          ")))
        };
        field("expected", &self.expected);
        field("got", &self.got);
        if let Some(handle) = self.handle {
            let events = life(history, before, handle);
            let life = if events.is_empty() {
                "not yet appended".into()
            } else {
                elide(events, EVENTS).join(", ")
            };
            field("life", &format!("handle {handle}: {life}"));
        }
        lines.join("\n")
    }
}

/// What happened to `handle`, by the ageing rule, with the step of each event.
fn life(history: &History, ops: &[Op], handle: u64) -> Vec<String> {
    let (mut follower, mut last, mut events) =
        (Situations::new(history.settings), None, Vec::new());
    for (op, step) in ops.iter().zip(1..) {
        follower.observe(op);
        let state = follower.state(handle).map(|state| (state.tier, state.version));
        match state.filter(|_| state != last) {
            Some((Tier::Hot, 0)) => events.push(format!("appended at {step}")),
            Some((Tier::Hot, version)) => events.push(format!("version {version} at {step}")),
            Some((Tier::Demoted, _)) => events.push(format!("demoted at {step}")),
            Some((Tier::Folded, _)) => events.push(format!("folded at {step}")),
            None => {}
        }
        last = state;
    }
    events
}
