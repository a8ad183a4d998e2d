//! Reads a whole trace within its limits, and remembers where each operation stood.

use super::allowance::Allowance;
use super::layout::{Found, Layout};
use super::names::UnknownFields;
use super::request::decode;
use crate::history::History;
use crate::trace::lines::{InputError, Lines, MAX_LINE};
use crate::{Op, Settings};
use serde::Deserialize;
use std::io::Read;

/// Limits for input that the allowance does not charge for, such as blank lines.
const MAX_BYTES: u64 = 1 << 30;
const MAX_LINES: u32 = 20_000_000;
/// The most memory that a list of names takes for each byte of its JSON.
const NEEDS_PER_BYTE: u64 = 20;

#[derive(Default, Deserialize)]
struct Opening {
    needs: Vec<String>,
}

/// A trace as it was read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    /// One for each `open`. Operations before any `open` get the default settings.
    pub histories: Vec<History>,
    /// The line on which each operation of each history starts.
    pub lines: Vec<Vec<u32>>,
    /// The features that each history's `open` lists under `needs`, as a saved failure's does.
    pub needs: Vec<Vec<String>>,
    /// The fields that were ignored, each with its line and the known name nearest to it.
    pub warnings: Vec<String>,
}

impl Trace {
    /// Reads requests: one to a line, pretty-printed, or in an array.
    ///
    /// # Errors
    /// At the first request that is malformed or over 16 MiB, past 1 GiB or 20 million lines, or
    /// where the [`Allowance`] runs out.
    pub fn read(input: impl Read) -> Result<Self, InputError> {
        let mut allowance = Allowance::new().map_err(|cause| InputError::new(1, cause))?;
        let (mut trace, mut unknown) = (Self::default(), UnknownFields::default());
        let mut take = |Found { text, line, indent }: Found<'_>| {
            let taken = decode(text, line, indent).and_then(|op: Op| {
                allowance.admit(&op)?;
                unknown.note(&op, text, line);
                if matches!(op, Op::Open(_)) {
                    allowance.spend(NEEDS_PER_BYTE * text.len() as u64)?;
                }
                trace.push(op, text, line as u32)
            });
            taken.map_err(|cause| InputError::new(line, cause))
        };
        let (mut lines, mut layout) = (Lines::new(input, MAX_LINE), Layout::default());
        while let Some(text) = lines.next() {
            if lines.consumed > MAX_BYTES || lines.number > MAX_LINES.into() {
                return Err(lines.error("the trace is past the limit of 1 GiB or 20 million lines"));
            }
            layout.feed(lines.number, &text?, &mut take)?;
        }
        layout.finish(take)?;
        Ok(Self { warnings: unknown.warnings, ..trace })
    }

    fn push(&mut self, op: Op, text: &str, line: u32) -> Result<(), String> {
        match (op, self.histories.last_mut().zip(self.lines.last_mut())) {
            (Op::Open(settings), _) => {
                settings.config().map_err(|cause| cause.to_string())?;
                self.histories.push(History::new(settings, Vec::new()));
                self.lines.push(Vec::new());
                self.needs.push(serde_json::from_str::<Opening>(text).unwrap_or_default().needs);
            }
            (op, Some((history, lines))) => {
                history.ops.push(op);
                lines.push(line);
            }
            (op, None) => {
                self.histories.push(History::new(Settings::default(), vec![op]));
                self.lines.push(vec![line]);
                self.needs.push(Vec::new());
            }
        }
        Ok(())
    }
}

impl History {
    /// The histories of a trace: one for each `open`.
    ///
    /// # Errors
    /// At the first request that is malformed, or past the limits on size and memory.
    pub fn read_all(input: impl Read) -> Result<Vec<Self>, InputError> {
        Ok(Trace::read(input)?.histories)
    }
}
