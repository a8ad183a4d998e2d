//! A recording of any kind, once it has been read.

use cascade_oracle::{History, Trace};

/// Recorded histories, ready to [`replay`](Self::replay).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Input {
    /// One for each `open` of a trace, and one for any other input.
    pub histories: Vec<History>,
    /// For an input that records its own result (a final document, git's trees): whether a
    /// lossless log's answers rebuild that result, in words either way.
    pub cross_check: Option<Result<String, String>>,
    /// What was ignored in reading it, such as a misspelt field, each with its line.
    pub warnings: Vec<String>,
    pub(crate) kind: &'static str,
    lines: Vec<Vec<u32>>,
    needs: Vec<Vec<String>>,
}

impl Input {
    /// An input of one history, with no line numbers.
    pub(super) fn of(kind: &'static str, history: History) -> Self {
        let (cross_check, warnings, lines, needs) = Default::default();
        Self { histories: vec![history], cross_check, warnings, kind, lines, needs }
    }

    pub(super) fn of_trace(trace: Trace) -> Self {
        let Trace { mut histories, lines, needs, warnings, .. } = trace;
        if histories.is_empty() {
            histories.push(History::default());
        }
        Self { histories, cross_check: None, warnings, kind: "trace", lines, needs }
    }

    /// The line on which an operation of a history starts, if the input is a trace.
    pub(crate) fn line(&self, history: usize, op: usize) -> Option<u64> {
        self.lines.get(history)?.get(op).map(|&line| line.into())
    }

    /// The features that a saved failure needs in order to reproduce.
    pub(crate) fn needs(&self, history: usize) -> &[String] {
        self.needs.get(history).map_or(&[], Vec::as_slice)
    }
}
