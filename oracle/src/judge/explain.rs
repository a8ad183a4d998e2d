//! Puts a finding on one screen.

use crate::coverage::{Handles, Tier};
use crate::util::words::{clip, escaped};
use crate::{Bytes, Finding, History, Op, Rehearsal};

/// The most lines of history, and the most events in a life, that are shown.
const LINES: usize = 20;
const EVENTS: usize = 8;
const LONGEST_OPTIONS: usize = 1000;

/// An operation that the subject was sent, with its step in the history.
type Sent<'a> = (&'a Op, usize);

/// Keeps the two ends of a list that is too long, and the lines between them that are marked.
fn elide(lines: Vec<(String, bool)>, limit: usize) -> Vec<String> {
    let middle = limit / 3..(lines.len() + 1).saturating_sub(limit - limit / 3);
    let is_kept = |at: usize| lines.len() <= limit || !middle.contains(&at) || lines[at].1;
    let places: Vec<usize> = (0..lines.len()).collect();
    let line = |piece: &[usize]| match is_kept(piece[0]) {
        true => lines[piece[0]].0.clone(),
        false => format!("… {} more …", piece.len()),
    };
    places.chunk_by(|&one, &next| !is_kept(one) && !is_kept(next)).map(line).collect()
}

fn labelled(label: &str, text: &str) -> String {
    format!("{label:<9} {}", text.replace('\n', "\n          "))
}

impl Finding {
    /// What the subject was sent up to the failing request, what was expected and what came, and
    /// the life of the handle or key concerned. `history` is the one that gave this finding.
    pub fn explain(&self, history: &History) -> String {
        self.explain_with(history, false)
    }

    /// As [`explain`](Self::explain), for a subject known to age its records as the log does. A
    /// handle's life then tells when it was demoted and folded.
    pub fn explain_ageing(&self, history: &History) -> String {
        self.explain_with(history, true)
    }

    /// For a finding of several clients: their calls in columns, with these `faults` at their steps,
    /// and why no order explains them.
    #[doc(hidden)]
    pub fn explain_calls(&self, faults: &[(usize, String)]) -> Option<String> {
        let (witness, got) = (self.witness.as_ref()?, &self.got);
        let mut lines = witness.table(faults);
        lines.push(labelled("expected", &self.expected));
        lines.push(labelled(
            "got",
            &self.anomaly.map_or(got.clone(), |name| format!("{name}. {got}")),
        ));
        let cycle = Vec::from_iter(witness.cycle.iter().map(|edge| edge.why.as_str()));
        lines.extend(self.options_line());
        lines.extend((!cycle.is_empty()).then(|| labelled("cycle", &cycle.join("\n"))));
        Some(lines.join("\n"))
    }

    fn options_line(&self) -> Option<String> {
        let options = escaped(&clip(&self.options, LONGEST_OPTIONS));
        (!options.is_empty()).then(|| labelled("options", &options))
    }

    fn explain_with(&self, history: &History, ages: bool) -> String {
        let before = Vec::from_iter(history.ops.iter().take(self.after).chain(&self.prelude));
        let open = format!("      {}", Op::Open(history.settings));
        let faults = before.iter().zip(1..).filter(|(op, _)| matches!(op, Op::Fault(_)));
        if let Some(calls) =
            self.explain_calls(&Vec::from_iter(faults.map(|(op, step)| (step, op.to_string()))))
        {
            return format!("{open}\n{calls}");
        }
        let mut rehearsal =
            Rehearsal::new(self.terms.0, self.terms.1).with_clients(history.has_clients());
        let sent: Vec<Sent> =
            before.iter().copied().zip(1..).filter(|(op, _)| rehearsal.admit(op).is_ok()).collect();
        let mut lines = vec![open];
        let line = |&(op, step): &Sent| match self.cited.iter().find(|cited| cited.0 == step) {
            Some((_, part)) => (format!("{step:>4}  {op}   <- {part}"), true),
            None => (format!("{step:>4}  {op}"), false),
        };
        lines.extend(elide(sent.iter().map(line).collect(), LINES - 1));
        if !matches!(self.request, Op::Open(_)) {
            lines.push(format!("{:>4}  {}   <- {}", before.len() + 1, self.request, self.class));
        }

        let mut field = |label, text: &str| lines.push(labelled(label, text));
        field("expected", &self.expected);
        field("got", &self.got);
        let told = |events: Vec<String>, otherwise: &str| match events.is_empty() {
            true => otherwise.into(),
            false => elide(events.into_iter().map(|one| (one, false)).collect(), EVENTS).join(", "),
        };
        if let Some(handle) = self.handle {
            let life =
                if ages { aged_life(history, &sent, handle) } else { sent_life(&sent, handle) };
            let life = told(life, "not yet appended");
            field("life", &format!("handle {handle}: {life}"));
        }
        if let Some(key) = &self.key {
            field("life", &format!("key {key}: {}", told(key_life(&sent, key), "never written")));
        }
        lines.extend(self.options_line());
        lines.join("\n")
    }
}

/// The events that `own` picks out and, from the first of them on, those that touch everything.
fn events(sent: &[Sent], mut own: impl FnMut(&Op) -> Option<String>) -> Vec<String> {
    let (mut events, mut uncommitted) = (Vec::new(), false);
    for &(op, step) in sent {
        let event = own(op).inspect(|_| uncommitted = true).or_else(|| match op {
            Op::Fold { .. } | Op::Reopen | Op::Upgrade | Op::Recover(_) if !events.is_empty() => {
                Some(op.name().into())
            }
            Op::Begin | Op::Commit | Op::Rollback => {
                (std::mem::take(&mut uncommitted) && *op != Op::Begin).then(|| op.name().into())
            }
            _ => None,
        });
        events.extend(event.map(|event| format!("{event} at {step}")));
    }
    events
}

fn key_life(sent: &[Sent], key: &Bytes) -> Vec<String> {
    events(sent, |op| {
        let named = match op {
            Op::Put { key: named, .. } | Op::Delete { key: named } => named == key,
            Op::DeleteRange { from, to } => (from..to).contains(&key),
            Op::Batch { writes } => writes.iter().any(|(named, _)| named == key),
            _ => false,
        };
        named.then(|| op.name().into())
    })
}

fn sent_life(sent: &[Sent], handle: u64) -> Vec<String> {
    let (mut handles, mut version) = (0, 0);
    events(sent, |op| match op {
        _ if op.is_invalid_write(handles) => None,
        Op::Append { .. } => {
            handles += 1;
            (handles == handle).then(|| "appended".into())
        }
        Op::Supersede { handle: named, .. } if *named == handle => {
            version += 1;
            Some(format!("version {version}"))
        }
        _ => None,
    })
}

/// What happened to `handle`, by the ageing rule.
fn aged_life(history: &History, sent: &[Sent], handle: u64) -> Vec<String> {
    let (mut follower, mut last, mut events) = (Handles::new(history.settings), None, Vec::new());
    for &(op, step) in sent {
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
