//! What the steps of a framed input mean for keys.
//!
//! The settings choose a small set of keys, so that steps often name the same key. The checker leaves out whatever a
//! store has not declared, or is past its limits.

use super::handles::{count, settings};
use super::loose::MAX_OPS;
use super::vocabulary::{Step, Vocabulary};
use crate::{Bytes, Features, History, Limits, Move, Op, Selection, Situations, scramble};

pub(super) const VOCABULARY: Vocabulary = Vocabulary {
    name: "keys",
    weights: &[28, 3, 12, 2, 4, 4, 10, 8, 14, 5, 2, 4, 4, 6, 1, 3, 3, 2, 1],
    length,
    situations: |_| Situations::keyed(Features::ALL_KEYED, Limits::default()),
    history,
};

const KINDS: u8 = VOCABULARY.weights.len() as u8;
/// Bytes at which comparisons and the ends of prefixes go wrong.
const EDGES: [u8; 4] = [0x00, 0x7F, 0x80, 0xFF];

fn length(step: &Step) -> usize {
    if matches!(step[0] % KINDS, 1 | 3) { count(step[3]).into() } else { 1 }
}

#[derive(Default)]
struct Writer {
    ops: Vec<Op>,
    /// How many keys there are, and what they look like.
    keys: u16,
    style: u8,
    tokens: Vec<u64>,
    cursors: Vec<u64>,
    in_transaction: bool,
    huge_values: u8,
}

/// One of those `held`, or a number that the checker will pass over.
fn one_of(held: &[u64], byte: u8) -> u64 {
    held.get(usize::from(byte) % held.len().max(1)).copied().unwrap_or(0)
}

fn take_new(held: &mut Vec<u64>) -> u64 {
    held.push(held.iter().max().map_or(1, |last| last + 1));
    held[held.len() - 1]
}

fn let_go(held: &mut Vec<u64>, byte: u8) -> u64 {
    let number = one_of(held, byte);
    held.retain(|&other| other != number);
    number
}

impl Writer {
    fn key(&self, byte: u8) -> Bytes {
        let index = (u16::from(byte) % self.keys) as u8;
        // Counts through the strings over `letters`, shortest first, so some are prefixes of others.
        let word = |letters: &[u8]| {
            let shorter = |&rest: &usize| (rest / letters.len()).checked_sub(1);
            let digits = std::iter::successors(Some(usize::from(index)), shorter);
            let mut word: Vec<u8> = digits.map(|rest| letters[rest % letters.len()]).collect();
            word.reverse();
            word
        };
        Bytes::from(match self.style % 8 {
            0 | 1 => format!("k{index:03}").into_bytes(),
            2 | 3 => word(b"ab"),
            4 => word(&[0x00, 0xFF]),
            5 => word(&EDGES),
            6 => [&[b'p'; 20][..], &word(&[b'a', 0xFF])].concat(),
            _ => [&[b'p'; 255][..], &[index]].concat(),
        })
    }

    fn value(&mut self, byte: u8) -> Bytes {
        let number = self.ops.len() as u64;
        let noise = |length: u64| (0..length).map(|at| scramble(number << 32 | at) as u8).collect();
        Bytes::from(match byte {
            ..176 => number.to_string().into_bytes(),
            176..200 => Vec::new(),
            200..224 => b"same".to_vec(),
            255 if self.huge_values < 2 => {
                self.huge_values += 1;
                [&number.to_le_bytes()[..], &[b'~'; 1 << 16]].concat()
            }
            _ => noise(u64::from(byte - 222).pow(2)),
        })
    }

    fn token(&self, byte: u8) -> Option<u64> {
        (byte >= 128 && !self.tokens.is_empty()).then(|| one_of(&self.tokens, byte))
    }

    fn rows(&self, first: u8, second: u8, shape: u8) -> Box<Selection> {
        let mut keys = [self.key(first), self.key(second)];
        if shape < 240 {
            keys.sort();
        }
        let ([low, high], mut rows) = (keys.map(Some), Selection::default());
        match shape % 12 {
            0 | 1 => {}
            2 => rows.from = low,
            3 => rows.to = high,
            4..=6 => (rows.from, rows.to) = (low, high),
            7 => (rows.after, rows.to) = (low, high),
            8 => (rows.from, rows.through) = (low, high),
            9 => (rows.after, rows.through) = (low, high),
            10 => rows.prefix = low,
            _ => rows.prefix = low.map(|key| key[..key.len().div_ceil(2)].into()),
        }
        Box::new(Selection { reverse: (shape / 12).is_multiple_of(3), ..rows })
    }

    fn step(&mut self, [kind, a, b, c, d, e, ..]: Step) {
        let kind = kind % KINDS;
        if self.in_transaction && matches!(kind, 8..=15 | 17..) {
            self.step([16, a, b, c, d, e, 0, 0]);
        }
        let many = (0..count(c)).map(|index| a.wrapping_add(index.wrapping_mul(d % 3)));
        let op = match kind {
            0 => Op::Put { key: self.key(a), value: self.value(c) },
            1 => return many.for_each(|key| self.step([0, key, 0, e.min(254), 0, 0, 0, 0])),
            2 => Op::Delete { key: self.key(a) },
            3 => return many.for_each(|key| self.step([2, key, 0, 0, 0, 0, 0, 0])),
            4 => {
                let (first, second) = (self.key(a), self.key(d));
                Op::DeleteRange { from: first.clone().min(second.clone()), to: first.max(second) }
            }
            5 => {
                let mut write = |index: u8| {
                    let [key, value, ..] =
                        scramble(u64::from_le_bytes([a, d, index, 0, 0, 0, 0, 1])).to_le_bytes();
                    (self.key(key), (value % 4 != 0).then(|| self.value(value.min(254))))
                };
                Op::Batch { writes: (0..count(c).min(40) - 1).map(&mut write).collect() }
            }
            6 => Op::Get { key: self.key(a), token: self.token(b) },
            7 => {
                let limit = (e >= 160).then(|| u64::from(e % 4));
                Op::List { rows: self.rows(a, d, c), limit, token: self.token(b) }
            }
            8 => Op::Fold { level: a % 3 },
            9 => Op::Snapshot { token: take_new(&mut self.tokens) },
            10 => Op::Release { token: let_go(&mut self.tokens, b) },
            11 => {
                let (rows, token) = (self.rows(a, d, c), self.token(b));
                Op::Iterate { cursor: take_new(&mut self.cursors), rows, token }
            }
            12 => Op::Next { cursor: one_of(&self.cursors, b), count: (a % 5).into() },
            13 => {
                let to = match c % 8 {
                    0 => Move::First,
                    1 => Move::Last,
                    2 | 3 => Move::Seek { key: self.key(a) },
                    4 | 5 => Move::Next,
                    _ => Move::Prev,
                };
                Op::Step { cursor: one_of(&self.cursors, b), to }
            }
            14 => Op::Close { cursor: let_go(&mut self.cursors, b) },
            15 => Op::Begin,
            16 if e % 2 == 0 => Op::Commit,
            16 => Op::Rollback,
            17 => {
                // First, so that what follows suits a store that cannot reopen too.
                self.ops.extend(self.cursors.drain(..).map(|cursor| Op::Close { cursor }));
                self.ops.extend(self.tokens.drain(..).map(|token| Op::Release { token }));
                Op::Reopen
            }
            _ => Op::Sync,
        };
        self.in_transaction = (self.in_transaction || kind == 15) && kind != 16;
        self.ops.push(op);
    }
}

fn history(head: Step, steps: &[Step]) -> History {
    let [_, _, keys, style, seed, ..] = head;
    let keys = [2, 3, 4, 6, 8, 14, 30, 256][usize::from(keys % 8)];
    let mut writer = Writer { keys, style, ..Writer::default() };
    for &step in steps {
        if writer.ops.len() < MAX_OPS {
            writer.step(step);
        }
    }
    History::new(settings(head).with_seed(seed.into()), writer.ops)
}
