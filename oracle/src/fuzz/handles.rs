//! What the steps of a framed input mean for handles. Reads are as in the loose layout; writes have
//! more kinds of payload and more references.

use super::loose::{self, Decoder, MAX_OPS, cost};
use super::vocabulary::{Step, Vocabulary};
use crate::{History, Op, Payload, Settings, Situations, scramble};

pub(super) const VOCABULARY: Vocabulary = Vocabulary {
    name: "handles",
    weights: &[24, 4, 20, 3, 2, 10, 5, 12, 6, 3, 4, 4, 1, 4, 2, 2],
    length,
    situations: Situations::new,
    history,
};

/// Mostly tiny, so that a few writes fold; then about the sizes of pages and nodes.
const SIZES: [u64; 16] = [1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 8, 9, 17, 64, 100];
/// Payloads past 64 KiB are slow, so a history has only so many.
const HUGE_PAYLOADS: u8 = 2;

/// The size of a bulk step: small more often than not.
pub(super) fn count(byte: u8) -> u8 {
    if byte < 208 { 2 + byte % 8 } else { (byte - 204) * 5 }
}

fn length(step: &Step) -> usize {
    if matches!(step[0] % 16, 1 | 3) { count(step[1]).into() } else { 1 }
}

struct Writer {
    decoder: Decoder,
    huge_left: u8,
}

impl Writer {
    fn text(&mut self, byte: u8) -> Payload {
        let number = self.decoder.ops.len();
        let padded = |length: usize| format!("{number}{}{number}", "~".repeat(length)).into();
        match byte {
            ..160 => number.to_string().into(),
            160..180 => "".into(),
            180..220 => "same".into(),
            220..232 => format!("é{number}").into(),
            255 if self.huge_left > 0 => {
                self.huge_left -= 1;
                padded(65_535)
            }
            _ => padded(usize::from(byte - 231).pow(2)),
        }
    }

    fn step(&mut self, [kind, a, b, c, d, e, ..]: Step) {
        use loose::Step::*;
        // Small costs leave room in a window's budget for several records.
        let cost = cost(if c < 192 { c % 8 } else { c });
        let step = match kind % 16 {
            0 => {
                let many = if a < 244 { a % 4 } else { 3 * (a - 242) };
                let target = |index: u64| {
                    scramble(u64::from_le_bytes([d, e, 0, 0, 0, 0, 0, 1]) + (index << 16))
                };
                let refs = (0..many.into()).filter(|_| self.decoder.handles > 0);
                let refs = refs.map(|index| self.decoder.handle(target(index) as u8)).collect();
                let payload = self.text(b);
                self.decoder.handles += 1;
                return self.decoder.ops.push(Op::Append { payload, cost, refs });
            }
            1 => AppendMany { count: count(a) },
            2 => {
                let (handle, payload) = (self.decoder.handle(a), self.text(b));
                return self.decoder.ops.push(Op::Supersede { handle, payload, cost });
            }
            3 => SupersedeMany {
                handle: b,
                stride: if c < 128 { 0 } else { c % 8 },
                count: count(a),
            },
            4 => Invalid { how: a },
            5 => Resolve { handle: a, token: b },
            6 => Range { from: a, length: span(c), token: b },
            7 => Fold { level: a },
            8 => Snapshot { token: b },
            9 => Release { token: b },
            10 => Scan { cursor: d, from: a, length: span(c), token: b },
            11 => Next { cursor: d, count: a % 6 },
            12 => Close { cursor: d },
            13 => Window { handle: a, budget: if c < 192 { c % 24 } else { c }, token: b },
            14 => Reopen,
            _ => Stats,
        };
        self.decoder.step(step);
    }
}

fn span(byte: u8) -> u8 {
    if byte < 160 { byte % 8 } else { byte }
}

pub(super) fn settings([capacity, block, ..]: Step) -> Settings {
    let [capacity, block] = [capacity, block].map(|byte| SIZES[usize::from(byte % 16)]);
    Settings::new(capacity, block)
}

fn history(head: Step, steps: &[Step]) -> History {
    let mut writer = Writer { decoder: Decoder::default(), huge_left: HUGE_PAYLOADS };
    for &step in steps {
        if writer.decoder.ops.len() < MAX_OPS {
            writer.step(step);
        }
    }
    History::new(settings(head), writer.decoder.ops)
}
