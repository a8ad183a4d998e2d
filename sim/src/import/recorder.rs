//! Records an imported history, and applies it to a lossless log as it goes. The importer then
//! compares that log's answers with the result that the input itself gives.

use super::input::Input;
use cascade_log::{Config, Handle, Log, Snapshot};
use cascade_oracle::{Allowance, History, Op, Payload, Settings};

/// Escaped as JSON, even the worst such payload fits on a line of a trace.
const MAX_PAYLOAD: usize = 2 << 20;
/// How many instants of a history are kept as tokens, to be audited at the end.
const SAMPLES: usize = 16;

pub(super) struct Recorder {
    pub(super) log: Log<Payload>,
    ops: Vec<Op>,
    pub(super) allowance: Allowance,
    tokens: u64,
}

/// Whether step `index` of `steps` is one of the evenly spaced samples. The last always is.
pub(super) fn is_sample(index: usize, steps: usize) -> bool {
    (index + 1) * SAMPLES / steps != index * SAMPLES / steps
}

impl Recorder {
    pub(super) fn new() -> Result<Self, String> {
        let (log, allowance) = (Log::lossless(Config::default()), Allowance::new()?);
        Ok(Self { log, ops: Vec::new(), allowance, tokens: 0 })
    }

    fn push(&mut self, op: Op) -> Result<(), String> {
        self.allowance.admit(&op).map(|()| self.ops.push(op))
    }

    /// Checks a payload's length, and returns it with its cost, which is its length in bytes.
    fn admit(&mut self, text: &str) -> Result<(Payload, u32), String> {
        if text.len() > MAX_PAYLOAD {
            return Err("a line is longer than the limit of 2 MiB".into());
        }
        if self.log.stats().epoch.0 % 256 == 255 {
            self.push(Op::Stats)?;
        }
        Ok((text.into(), text.len().max(1) as u32))
    }

    /// Appends a record, which refers to `above` if there is one.
    pub(super) fn append(&mut self, text: &str, above: Option<Handle>) -> Result<Handle, String> {
        let (payload, cost) = self.admit(text)?;
        let refs = above.iter().map(|handle| handle.0).collect();
        self.push(Op::Append { payload: payload.clone(), cost, refs })?;
        self.log.append(payload, cost, above.as_slice()).map_err(|why| why.to_string())
    }

    /// Records a read of the record and then the edit, as a real editor would make both.
    pub(super) fn supersede(&mut self, handle: Handle, text: &str) -> Result<(), String> {
        let (payload, cost) = self.admit(text)?;
        self.push(Op::Resolve { handle: handle.0, token: None })?;
        self.push(Op::Supersede { handle: handle.0, payload: payload.clone(), cost })?;
        self.log.supersede(handle, payload, cost).map(drop).map_err(|why| why.to_string())
    }

    pub(super) fn snapshot(&mut self) -> Result<Snapshot<Payload>, String> {
        self.tokens += 1;
        self.push(Op::Snapshot { token: self.tokens })?;
        Ok(self.log.snapshot())
    }

    pub(super) fn finish(self, kind: &'static str, cross_check: Result<String, String>) -> Input {
        let mut input = Input::of(kind, History::new(Settings::default(), self.ops));
        input.cross_check = Some(cross_check);
        input
    }
}
