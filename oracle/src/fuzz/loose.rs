//! The loose layout, in which every byte string stands for a history of handles.
//!
//! It reads whatever has no header, which includes every crash file of release 0.1.0. What it makes
//! of given bytes must therefore never change.

use crate::{History, Op, Payload, Settings};
use arbitrary::{Arbitrary, Unstructured};

/// Keeps each execution quick, however many bulk steps the input asks for.
pub(super) const MAX_OPS: usize = 1200;

/// A few bytes each. The bulk steps let a short input build a deep index or a large version.
///
/// Crash files and corpora are read by this layout, so its order is part of their format.
#[derive(Arbitrary)]
pub(super) enum Step {
    Append { text: u8, cost: u8, refs: [Option<u8>; 2] },
    AppendMany { count: u8 },
    Supersede { handle: u8, text: u8, cost: u8 },
    SupersedeMany { handle: u8, stride: u8, count: u8 },
    Invalid { how: u8 },
    Resolve { handle: u8, token: u8 },
    Range { from: u8, length: u8, token: u8 },
    Fold { level: u8 },
    Snapshot { token: u8 },
    Release { token: u8 },
    Scan { cursor: u8, from: u8, length: u8, token: u8 },
    Next { cursor: u8, count: u8 },
    Close { cursor: u8 },
    Window { handle: u8, budget: u8, token: u8 },
    Reopen,
    Stats,
}

#[derive(Default)]
pub(super) struct Decoder {
    pub(super) ops: Vec<Op>,
    pub(super) handles: u64,
}

/// Four tokens and four cursors, so that random bytes often name one that is held.
fn number(byte: u8) -> u64 {
    1 + u64::from(byte % 4)
}

fn instant(byte: u8) -> Option<u64> {
    (byte & 4 != 0).then(|| number(byte))
}

pub(super) fn cost(byte: u8) -> u32 {
    match byte {
        255 => u32::MAX,
        250.. => 65_533 + u32::from(byte - 250),
        _ => 1 + u32::from(byte),
    }
}

/// Small more often than not.
fn size(byte: u8) -> u64 {
    1 + u64::from(if byte < 192 { byte % 12 } else { byte - 180 })
}

impl Decoder {
    /// Low bytes count from the first handle and high ones back from the newest.
    pub(super) fn handle(&self, byte: u8) -> u64 {
        let offset = u64::from(byte & 127) % self.handles.max(1);
        if byte < 128 { 1 + offset } else { self.handles - offset }
    }

    fn bounds(&self, from: u8, length: u8) -> (u64, u64) {
        let from = self.handle(from);
        match length {
            255 => (0, u64::MAX),
            254 => (from + 1, from),
            _ => (from, from + u64::from(length)),
        }
    }

    fn text(&self, byte: u8) -> Payload {
        match byte {
            1 => "".into(),
            2 => "same".into(),
            3 => format!("é{}", self.ops.len()).into(),
            _ => self.ops.len().to_string().into(),
        }
    }

    pub(super) fn step(&mut self, step: Step) {
        let op = match step {
            Step::Append { text, cost: byte, refs } => {
                let refs = refs.into_iter().flatten().filter(|_| self.handles > 0);
                let refs = refs.map(|target| self.handle(target)).collect();
                self.handles += 1;
                Op::Append { payload: self.text(text), cost: cost(byte), refs }
            }
            Step::AppendMany { count } => {
                let chained = |index: u8| [Some(128 + index % 3).filter(|_| count % 2 == 1), None];
                return (0..count).for_each(|index| {
                    self.step(Step::Append { text: 0, cost: index % 4, refs: chained(index) })
                });
            }
            Step::Supersede { handle, text, cost: byte } => Op::Supersede {
                handle: self.handle(handle),
                payload: self.text(text),
                cost: cost(byte),
            },
            Step::SupersedeMany { handle, stride, count } => {
                let (first, handles) = (self.handle(handle), self.handles.max(1));
                let targets = (0..count.into()).map(|index: u64| {
                    1 + (first + handles - 1 + index * u64::from(stride)) % handles
                });
                return targets
                    .for_each(|target| self.ops.push(Op::supersede(target, self.text(0))));
            }
            Step::Invalid { how } => match how % 3 {
                0 => Op::supersede(self.handles + 1, ""),
                1 => Op::Append { payload: "".into(), cost: 1, refs: vec![self.handles + 1] },
                _ => Op::Supersede { handle: 1, payload: "".into(), cost: 0 },
            },
            Step::Resolve { handle, token } => {
                Op::Resolve { handle: self.handle(handle), token: instant(token) }
            }
            Step::Range { from, length, token } => {
                let (from, to) = self.bounds(from, length);
                Op::Range { from, to, token: instant(token) }
            }
            Step::Fold { level } => Op::Fold { level: level % 3 },
            Step::Snapshot { token } => Op::Snapshot { token: number(token) },
            Step::Release { token } => Op::Release { token: number(token) },
            Step::Scan { cursor, from, length, token } => {
                let (from, to) = self.bounds(from, length);
                Op::Scan { cursor: number(cursor), from, to, token: instant(token) }
            }
            Step::Next { cursor, count } => {
                Op::Next { cursor: number(cursor), count: count.into() }
            }
            Step::Close { cursor } => Op::Close { cursor: number(cursor) },
            Step::Window { handle, budget, token } => Op::Window {
                handle: self.handle(handle),
                budget: budget.into(),
                token: instant(token),
            },
            Step::Reopen => Op::Reopen,
            Step::Stats => Op::Stats,
        };
        self.ops.push(op);
    }
}

/// The history that `bytes` stand for. Every byte string stands for one.
pub(super) fn history(bytes: &[u8]) -> History {
    let (mut bytes, mut decoder) = (Unstructured::new(bytes), Decoder::default());
    let [capacity, block] = bytes.arbitrary().unwrap_or([0; 2]).map(size);
    while !bytes.is_empty()
        && decoder.ops.len() < MAX_OPS
        && let Ok(step) = bytes.arbitrary()
    {
        decoder.step(step);
    }
    History::new(Settings::new(capacity, block), decoder.ops)
}
