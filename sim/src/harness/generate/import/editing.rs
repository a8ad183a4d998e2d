//! Editing traces: a document's keystrokes, as a history of its lines.
//!
//! A line is a record, whose payload includes its line end. A new line is appended with a
//! reference to the line above it. A changed line is superseded, and a removed one is superseded
//! by the empty string. The references and payloads are then enough to rebuild the document.

use super::recorder::{Recorder, is_sample};
use crate::Input;
use crate::harness::print::counted;
use cascade_log::{Handle, Log};
use cascade_oracle::Payload;
use ropey::Rope;
use serde::Deserialize;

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
    let trace: Trace =
        serde_json::from_str(json).map_err(|why| format!("not an editing trace: {why}"))?;
    let mut document = Document { text: Rope::new(), lines: Vec::new(), recorder: Recorder::new() };
    document.patch(0, 0, &trace.start_content).map_err(|why| format!("startContent: {why}"))?;
    for (index, transaction) in trace.txns.iter().enumerate() {
        for (number, (position, deleted, inserted)) in transaction.patches.iter().enumerate() {
            document
                .patch(*position, *deleted, inserted)
                .map_err(|why| format!("txns[{index}].patches[{number}]: {why}"))?;
        }
        if is_sample(index, trace.txns.len()) {
            document.recorder.snapshot();
        }
    }
    let cross_check = compare(&rebuild(&document.recorder.log), &trace.end_content);
    Ok(document.recorder.finish("editing trace", cross_check))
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

fn compare(rebuilt: &str, recorded: &str) -> Result<String, String> {
    let (mut ours, mut theirs, mut lines) =
        (rebuilt.split_inclusive('\n'), recorded.split_inclusive('\n'), 0);
    let shown = |line: Option<&str>| {
        line.map_or("the end of the document".into(), |line| Payload::from(line).to_string())
    };
    loop {
        match (ours.next(), theirs.next()) {
            (None, None) => {
                return Ok(format!(
                    "The document rebuilt from the log equals endContent ({}).",
                    counted(lines, "line")
                ));
            }
            (ours, theirs) if ours == theirs => lines += 1,
            (ours, theirs) => {
                let (line, expected, got) = (lines + 1, shown(theirs), shown(ours));
                return Err(format!(
                    "The document rebuilt from the log differs from endContent at line {line}.\nexpected  {expected}\ngot       {got}"
                ));
            }
        }
    }
}
