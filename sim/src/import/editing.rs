//! Editing traces: a document's keystrokes, as a history of its lines.
//!
//! A line is a record, whose payload includes its line end. A new line is appended with a
//! reference to the line above it. A changed line is superseded, and a removed one is superseded
//! by the empty string. The references and payloads are then enough to rebuild the document.

use super::input::Input;
use super::recorder::{Recorder, is_sample};
use crate::print::counted;
use cascade_log::{Handle, Log};
use cascade_oracle::Payload;
use ropey::Rope;
use serde::Deserialize;

/// The most bytes that decoding takes for each JSON array: a patch, or a transaction's patches.
const LIST: u64 = 120;
/// The bytes that a patch needs for each line that it inserts, before any of them is recorded.
const LINE: u64 = 100;
const CONCURRENT: &str =
    "the concurrent kind, whose positions each refer to one author's own version of the document";

/// The fields that tell a concurrent trace from a sequential one.
#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    kind: Option<String>,
    num_agents: Option<u64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase", expecting = "an editing trace, with \"endContent\" and \"txns\"")]
struct Trace {
    #[serde(default)]
    start_content: String,
    end_content: String,
    txns: Vec<Transaction>,
}

#[derive(Deserialize)]
struct Transaction {
    /// A position, a number to delete there and a text to insert, in code points.
    patches: Vec<(usize, usize, String)>,
}

struct Document {
    text: Rope,
    /// The handle of each line. An empty last line has none until it gets some text.
    lines: Vec<Handle>,
    recorder: Recorder,
}

pub(super) fn import(json: &str) -> Result<Input, String> {
    check_sequential(serde_json::from_str(json).unwrap_or_default())?;
    let mut recorder = Recorder::new()?;
    // The text, its strings once decoded, and the document.
    recorder.allowance.spend(3 * json.len() as u64 + LIST * json.matches('[').count() as u64)?;
    let trace: Trace = serde_json::from_str(json).map_err(|why| {
        let (why, place) = (why.to_string(), format!("line {}", why.line()));
        // The complaint may quote a string of any length.
        match why.char_indices().nth(300) {
            Some((cut, _)) => format!("not an editing trace: {}… at {place}", &why[..cut]),
            None => format!("not an editing trace: {why}"),
        }
    })?;
    let mut document = Document { text: Rope::new(), lines: Vec::new(), recorder };
    document.patch(0, 0, &trace.start_content).map_err(|why| format!("startContent: {why}"))?;
    for (index, transaction) in trace.txns.iter().enumerate() {
        for (number, (position, deleted, inserted)) in transaction.patches.iter().enumerate() {
            document
                .patch(*position, *deleted, inserted)
                .map_err(|why| format!("txns[{index}].patches[{number}]: {why}"))?;
        }
        if is_sample(index, trace.txns.len()) {
            document.recorder.snapshot()?;
        }
    }
    // The rope does not depend on the log, so a difference here is an error in the input.
    if document.text != trace.end_content {
        let at = difference(&document.text.to_string(), &trace.end_content).unwrap_or_default();
        let why = "the result of its patches differs from endContent";
        return Err(format!("the editing trace is inconsistent: {why}{at}"));
    }
    let lines = counted(document.lines.len() as u64, "line");
    let cross_check = match difference(&rebuild(&document.recorder.log), &trace.end_content) {
        None => Ok(format!("The document rebuilt from the log equals endContent ({lines}).")),
        Some(at) => Err(format!("The document rebuilt from the log differs from endContent{at}")),
    };
    Ok(document.recorder.finish("editing trace", cross_check))
}

fn check_sequential(header: Header) -> Result<(), String> {
    let kind = match (header.kind.as_deref(), header.num_agents) {
        (Some("sequential"), _) | (None, None | Some(..=1)) => return Ok(()),
        (Some("concurrent") | None, _) => CONCURRENT.into(),
        (Some(other), _) => format!("an unknown kind, {}", Payload::from(other)),
    };
    Err(format!("the editing trace is of {kind}; only sequential traces can be replayed"))
}

impl Document {
    /// The lines from `first` to the one that has the character at `end`.
    fn lines_through(&self, first: usize, end: usize) -> Vec<String> {
        let lines =
            (first..=self.text.char_to_line(end)).map(|line| self.text.line(line).to_string());
        lines.filter(|line| !line.is_empty()).collect()
    }

    fn patch(&mut self, position: usize, deleted: usize, inserted: &str) -> Result<(), String> {
        let length = self.text.len_chars();
        let end = position.checked_add(deleted).filter(|&end| end <= length);
        let end = end.ok_or_else(|| {
            format!("deleting {deleted} at {position} runs past the document's {length} characters")
        })?;
        self.recorder.allowance.spend(LINE * inserted.matches('\n').count() as u64)?;
        let first = self.text.char_to_line(position);
        let old = self.lines_through(first, end);
        self.text.remove(position..end);
        self.text.insert(position, inserted);
        let new = self.lines_through(first, position + inserted.chars().count());

        // Lines that the patch only pushed up or down are left alone.
        let same_tail =
            old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| old == new).count();
        let (old, new) = (&old[..old.len() - same_tail], &new[..new.len() - same_tail]);
        let mut handles = Vec::new();
        for (offset, was) in old.iter().enumerate() {
            let (handle, now) = (self.lines[first + offset], new.get(offset));
            if now != Some(was) {
                self.recorder.supersede(handle, now.map_or("", String::as_str))?;
            }
            handles.extend(now.map(|_| handle));
        }
        for line in new.iter().skip(old.len()) {
            let above = handles.last().or(self.lines[..first].last()).copied();
            handles.push(self.recorder.append(line, above)?);
        }
        self.lines.splice(first..first + old.len(), handles);
        Ok(())
    }
}

/// The document, from the log's answers alone: each line goes directly below the one it refers to.
fn rebuild(log: &Log<Payload>) -> String {
    // Position 0 stands for the top of the document.
    let mut below = vec![None; log.stats().handles as usize + 1];
    for record in log.range(..) {
        let above = record.refs.first().map_or(0, |handle| handle.0 as usize);
        below[record.handle.0 as usize] = below[above].replace(record.handle);
    }
    let order = std::iter::successors(below[0], |handle| below[handle.0 as usize]);
    order.filter_map(|handle| log.resolve(handle)).map(|record| &**record.value()).collect()
}

/// Where two documents first differ, and how, if they do.
fn difference(got: &str, expected: &str) -> Option<String> {
    let (mut ours, mut theirs) = (got.split_inclusive('\n'), expected.split_inclusive('\n'));
    let pairs = (1..).map(|number: u64| (number, ours.next(), theirs.next()));
    let (number, ours, theirs) = pairs
        .take_while(|(_, ours, theirs)| ours.or(*theirs).is_some())
        .find(|(_, ours, theirs)| ours != theirs)?;
    let [got, expected] = [ours, theirs].map(|line| {
        line.map_or("the end of the document".into(), |line| Payload::from(line).to_string())
    });
    Some(format!(" at line {number}.\nexpected  {expected}\ngot       {got}"))
}
