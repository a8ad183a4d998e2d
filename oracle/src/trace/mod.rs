//! Histories, and their form on disk: one protocol request a line.

use crate::text::{InputError, Lines, MAX_LINE};
use crate::{Op, Settings};
use std::io::{self, Read, Write};

const MAX_BYTES: u64 = 1 << 30;
const MAX_LINES: u64 = 20_000_000;

/// Everything done to one log, from its `open` on.
///
/// Any list of operations is a valid history. The checker skips those that cannot be served, such
/// as a read at a token that is not held, so operations can be removed freely.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct History {
    /// What the log is opened with.
    pub settings: Settings,
    /// The operations after that.
    pub ops: Vec<Op>,
}

impl History {
    /// A history of `ops` on a log opened with `settings`.
    pub fn new(settings: Settings, ops: Vec<Op>) -> Self {
        Self { settings, ops }
    }

    /// Reads a trace. Each `open` in it starts a history, and operations before any `open` get
    /// the default settings.
    ///
    /// # Errors
    /// At the first line that is malformed or over 16 MiB, or past 1 GiB or 20 million lines.
    pub fn read_all(input: impl Read) -> Result<Vec<Self>, InputError> {
        let (mut lines, mut histories) = (Lines::new(input, MAX_LINE), Vec::<Self>::new());
        while let Some(line) = lines.next() {
            if lines.consumed > MAX_BYTES || lines.number > MAX_LINES {
                return Err(lines.error("the trace is past the limit of 1 GiB or 20 million lines"));
            }
            match (parse(&line?).map_err(|cause| lines.error(cause))?, histories.last_mut()) {
                (None, _) => {}
                (Some(Op::Open(settings)), _) => {
                    settings.config().map_err(|cause| lines.error(cause))?;
                    histories.push(Self::new(settings, Vec::new()));
                }
                (Some(op), Some(history)) => history.ops.push(op),
                (Some(op), None) => histories.push(Self::new(Settings::default(), vec![op])),
            }
        }
        Ok(histories)
    }

    /// Writes the history as a trace.
    ///
    /// # Errors
    /// If `output` does.
    pub fn write(&self, mut output: impl Write) -> io::Result<()> {
        let open = Op::Open(self.settings);
        [&open].into_iter().chain(&self.ops).try_for_each(|op| write_line(&mut output, op))
    }
}

pub(crate) fn write_line(mut output: impl Write, op: &Op) -> io::Result<()> {
    serde_json::to_writer(&mut output, op)?;
    output.write_all(b"\n")
}

/// The request on a line, or `None` if it is blank.
pub(crate) fn parse(line: &str) -> Result<Option<Op>, String> {
    match line.trim().chars().next() {
        None => Ok(None),
        Some('{') => serde_json::from_str(line).map(Some).map_err(|error| {
            let message = error.to_string().replace(" at line 1 column ", " at column ");
            clip(&message, 300)
        }),
        Some(_) => Err(format!("expected a JSON object, found {:?}", clip(line, 40))),
    }
}

/// At most `limit` characters of `text`.
pub(crate) fn clip(text: &str, limit: usize) -> String {
    text.char_indices()
        .nth(limit)
        .map_or_else(|| text.into(), |(cut, _)| format!("{}…", &text[..cut]))
}
