//! Estimates, while input is read, the memory that checking it will take.
//!
//! Bytes of input are a poor guide: two make a reference of eight, and forty make a cursor that
//! pins kilobytes. So each operation is charged for itself, for its copies in the shrinker, and
//! for what the model and a built-in subject keep of it. The prices are measured and rounded up.

use crate::{Bytes, Move, Op, Selection};
use std::collections::HashSet;

/// Gives the memory to stay within, in GiB.
const VARIABLE: &str = "CASCADE_MEMORY_GIB";
const DEFAULT_GIB: u64 = 2;

/// The history, with room to grow, and the shrinker's copies.
const OP: u64 = 3 * size_of::<Op>() as u64;
/// What is kept of a call by one of several clients, until the history ends.
const CALL: u64 = 500;
const BYTE: u64 = 2;
const REFERENCE: u64 = 32;
/// A record or a version, in the model and in the subject.
const WRITE: u64 = 400;
/// The model's marks on a key that a transaction deletes and then gives back.
const UNDONE_KEY: u64 = 150;
/// The nodes that the next write copies, because a token or a cursor shares them.
const VIEW: u64 = 16 << 10;
/// The nodes that each later edit copies, until the view shares nothing with the present.
const SHARED_EDIT: u64 = 2 << 10;

/// The memory that recorded input may take once it is being checked: 2 GiB, or as many as the
/// environment variable `CASCADE_MEMORY_GIB` says.
#[derive(Clone, Debug)]
pub struct Allowance {
    gib: u64,
    /// All histories are in memory throughout.
    input: u64,
    /// They are checked one at a time, so only the most demanding counts.
    peak: u64,
    log: Log,
}

/// What the present history has built up.
#[derive(Clone, Debug, Default)]
struct Log {
    bytes: u64,
    records: u64,
    tokens: HashSet<u64>,
    cursors: HashSet<u64>,
    /// Edits since nothing was last held.
    shared_edits: u64,
    /// Whether a range was deleted since the last `begin`.
    swept: bool,
}

impl Log {
    fn views(&self) -> u64 {
        (self.tokens.len() + self.cursors.len()) as u64
    }

    fn pinned(&self) -> u64 {
        let whole_copies = self.views().saturating_mul(self.records * WRITE / 2);
        self.views() * VIEW + whole_copies.min(self.shared_edits * SHARED_EDIT)
    }

    fn write(&mut self, is_new: bool) {
        self.bytes += WRITE;
        self.records += u64::from(is_new);
        self.shared_edits += u64::from(!is_new);
    }

    /// Any key may be new, or an edit. Returns what the write takes in the history.
    fn write_key(&mut self, key: &Bytes, value: Option<&Bytes>) -> u64 {
        self.write(true);
        self.write(false);
        BYTE * (key.len() + value.map_or(0, |value| value.len())) as u64
    }
}

fn bounds(rows: &Selection) -> u64 {
    let keys = [&rows.from, &rows.after, &rows.to, &rows.through, &rows.prefix];
    OP + BYTE * keys.into_iter().flatten().map(|key| key.len() as u64).sum::<u64>()
}

impl Allowance {
    /// An allowance with nothing spent.
    ///
    /// # Errors
    /// If the variable is set to anything but a whole number from 1.
    pub fn new() -> Result<Self, String> {
        let gib = match std::env::var_os(VARIABLE).filter(|text| !text.is_empty()) {
            None => DEFAULT_GIB,
            Some(text) => (text.to_str().and_then(|text| text.trim().parse::<u16>().ok()))
                .filter(|&gib| gib > 0)
                .ok_or_else(|| format!("{VARIABLE} is {text:?}, not a whole number of GiB"))?
                .into(),
        };
        Ok(Self { gib, input: 0, peak: 0, log: Log::default() })
    }

    /// The bytes that may be spent. A quarter is left for the program, and for decoding a request.
    pub fn bytes(&self) -> u64 {
        (self.gib << 30) / 4 * 3
    }

    /// Charges for the next operation. An `open` starts another history.
    ///
    /// # Errors
    /// Names the limit, and what has used it up.
    pub fn admit(&mut self, op: &Op) -> Result<(), String> {
        let (log, mut bytes) = (&mut self.log, OP);
        if let Op::Client { .. } = op {
            bytes += OP + CALL;
        }
        match op.bare() {
            Op::Swap { key, expect, value } => {
                bytes += log.write_key(key, value.as_ref()) + log.write_key(key, expect.as_ref());
            }
            Op::Open(_) => (*log, bytes) = (Log::default(), 4 * OP),
            Op::Append { payload, refs, .. } => {
                bytes += BYTE * payload.len() as u64 + REFERENCE * refs.len() as u64;
                log.write(true);
            }
            Op::Supersede { payload, .. } => {
                bytes += BYTE * payload.len() as u64;
                log.write(false);
            }
            Op::Put { key, value } => bytes += log.write_key(key, Some(value)),
            Op::Delete { key } => bytes += log.write_key(key, None),
            Op::Batch { writes } => {
                let each = |(key, value): &(_, Option<_>)| OP + log.write_key(key, value.as_ref());
                bytes += writes.iter().map(each).sum::<u64>();
            }
            Op::DeleteRange { from, to } => {
                bytes += log.write_key(from, Some(to));
                log.swept = true;
            }
            Op::Begin => log.swept = false,
            Op::Rollback if log.swept => log.bytes += UNDONE_KEY * log.records,
            Op::Get { key, .. } | Op::Step { to: Move::Seek { key }, .. } => {
                bytes += BYTE * key.len() as u64;
            }
            Op::List { rows, .. } => bytes += bounds(rows),
            Op::Iterate { cursor, rows, .. } => {
                bytes += bounds(rows);
                log.cursors.insert(*cursor);
            }
            Op::Snapshot { token } => _ = log.tokens.insert(*token),
            Op::Release { token } => _ = log.tokens.remove(token),
            Op::Scan { cursor, .. } => _ = log.cursors.insert(*cursor),
            Op::Close { cursor } => _ = log.cursors.remove(cursor),
            _ => {}
        }
        if log.views() == 0 {
            log.shared_edits = 0;
        }
        self.peak = self.peak.max(log.bytes + log.pinned());
        self.spend(bytes)
    }

    /// Charges for memory that an importer needs besides.
    ///
    /// # Errors
    /// As [`admit`](Self::admit).
    pub fn spend(&mut self, bytes: u64) -> Result<(), String> {
        self.input = self.input.saturating_add(bytes);
        if self.input.saturating_add(self.peak) <= self.bytes() {
            Ok(())
        } else {
            Err(self.refusal())
        }
    }

    /// Why input that does not fit is refused.
    pub fn refusal(&self) -> String {
        let (what, mend) = match self.log.pinned() > self.bytes() / 2 {
            true => {
                (format!("{} tokens and cursors held at once", self.log.views()), "release some")
            }
            false => ("this much".into(), "split the input"),
        };
        let gib = self.gib;
        format!(
            "checking {what} would pass the limit of {gib} GiB of memory; {mend}, or raise {VARIABLE}"
        )
    }
}
