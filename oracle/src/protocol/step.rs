//! Tells a store's wrong answers from right ones that are out of step.
//!
//! Requests are sent ahead, and a reply is matched to its request by position alone. So one line
//! too few or too many makes every later answer look wrong. Before a store is blamed for those, its
//! lines are counted: it is sent an `open`, whose reply no other can be taken for, and the lines
//! that come first must be as many as were owed.

use super::process::{DRAIN, FIRST_WAIT, Process, STRAY_LINES};
use super::wire;
use crate::util::words::clip;
use crate::{Anomalies, Class, Error, Op, Settings, Verdict};
use std::cmp::Ordering;
use std::mem;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

impl Process {
    /// Corrects `verdict`, the last that this subject got, if its findings come of replies that
    /// were out of step. `again` checks the same history afresh.
    pub fn review(
        &mut self,
        mut verdict: Verdict,
        mut again: impl FnMut(&mut Self) -> Verdict,
    ) -> Verdict {
        let trusted = self.counts_left == 0 || self.stepwise.is_some() || self.doubt.cancelled;
        if !verdict.is_clean() && !trusted && self.child.is_some() {
            self.counts_left -= 1;
            self.count_lines();
        }
        let (lines, first) = (self.doubt.lines, verdict.clone());
        if lines == Some(Ordering::Greater) {
            return self.out_of_step(verdict, "it wrote more lines than it was sent", STRAY_LINES);
        }
        if lines == Some(Ordering::Less) {
            self.stepwise = Some(FIRST_WAIT);
            verdict = again(self);
        }
        while self.doubt.gave_up_early {
            self.stepwise = self.stepwise.map(|patience| patience * 4);
            verdict = again(self);
        }
        if self.doubt.cancelled {
            verdict.findings.retain(|finding| finding.class != Class::Hang);
            verdict.interrupted = true;
        } else if lines == Some(Ordering::Less) && verdict.is_clean() {
            let hint = "hint: requests are sent ahead, so read them line by line from one buffer";
            verdict = self.out_of_step(first, "it skips requests that arrive together", hint);
        }
        if !self.launch.skips_replies.load(Relaxed) {
            self.stepwise = None;
        }
        verdict
    }

    /// One finding in place of all those that follow from `cause`.
    fn out_of_step(&self, mut verdict: Verdict, cause: &str, hint: &str) -> Verdict {
        let Some(mut finding) = verdict.findings.pop() else { return verdict };
        if !self.doubt.odd_line.is_empty() {
            let line = clip(String::from_utf8_lossy(&self.doubt.odd_line).trim(), 100);
            finding.got += &format!("\nan earlier line, taken for a reply: {line}");
        }
        finding.got += &format!("\nthe store's replies are out of step: {cause}\n{hint}");
        finding.expected = "one reply to each request".into();
        (finding.class, finding.handle) = (Class::Protocol, None);
        (verdict.findings, verdict.anomalies) = (vec![finding], Anomalies::default());
        verdict
    }

    /// Compares the lines still to come with the replies owed. This ends the history.
    pub(super) fn count_lines(&mut self) {
        // The files of a caller that chose the folder must be left as they are. A history that was
        // sent ahead is run again alone if it fails.
        let is_chosen = self.located.is_some() || self.launch.watch.is_some();
        if self.was_sent || is_chosen || !self.in_flight.is_empty() {
            return;
        }
        let (owed, patience) = (mem::take(&mut self.unread), DRAIN.min(self.launch.timeout));
        let _earlier = self.send_marker();
        let Some(child) = &mut self.child else { return };
        let (started, mut lines) = (Instant::now(), 0);
        while started.elapsed() < DRAIN
            && let Ok(Some(line)) = child.receive(patience)
        {
            if answers_open(line) {
                self.doubt.lines = Some(usize::cmp(&lines, &owed));
                return;
            }
            lines += 1;
        }
        // More than a drain will wait for, so that the next `open` starts a new process.
        self.unread = usize::MAX;
    }

    /// The error for a reply that has not come within `patience`.
    pub(super) fn silence(&mut self, op: &Op, patience: Duration) -> Error {
        let (name, timeout) = (op.name(), self.timeout());
        let hang = |why: String| Error::of(Class::Hang, why);
        let late = hang(format!("no reply in {timeout:?} to `{name}` (is each reply flushed?)"));
        if self.stepwise.is_none() {
            self.count_lines();
            return late;
        }
        let _earlier = self.send_marker();
        let child = self.child.as_mut().expect("it has just been waited for");
        match child.receive((timeout - patience).max(FIRST_WAIT)) {
            Ok(Some(line)) if answers_open(line) => {
                self.launch.skips_replies.store(true, Relaxed);
                hang(format!(
                    "no reply to `{name}`, though the store answers the request after it\n\
                     hint: every request needs a reply, if only {{}}"
                ))
            }
            Ok(line) => {
                self.doubt.gave_up_early = line.is_some() && patience < timeout;
                late
            }
            Err(error) => error,
        }
    }
}

fn answers_open(line: &[u8]) -> bool {
    wire::decode(&Op::Open(Settings::default()), line).is_ok()
}
