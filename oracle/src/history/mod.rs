//! The unit of checking: one log's settings and everything done to it.

pub(crate) mod bytes;
pub(crate) mod call;
pub(crate) mod claimed_bounds;
pub(crate) mod clients;
pub(crate) mod display;
pub(crate) mod fault;
pub(crate) mod file_name;
pub(crate) mod level;
pub(crate) mod limits;
pub(crate) mod op;
pub(crate) mod payload;
pub(crate) mod reply;
pub(crate) mod selection;
pub(crate) mod settings;
pub(crate) mod skip;

use crate::trace::write_line;
use crate::{Op, Settings};
use std::io::{self, Write};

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

    /// Whether it takes a subject that can be crashed to run all of it.
    pub fn has_faults(&self) -> bool {
        self.ops.iter().any(Op::is_fault)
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
