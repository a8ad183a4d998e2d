//! Where keys come from, in the shapes that comparators, prefix compression and pages get wrong.

use crate::generate::random::Rng;
use cascade_oracle::Bytes;

/// No key is longer than this, whatever a store would take.
const LONGEST: usize = 1 << 16;
/// The bytes at which signs, terminators and carries go wrong.
const EXTREME: &[u8] = &[0x00, 0x00, 0x01, 0x7F, 0x80, 0xFE, 0xFF, 0xFF];
const WORDS: &[&str] = &["user", "users", "a", "log", "é", "日本", "", "tmp", "A", "10", "9"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// A handful of keys, so that operations often hit the same one.
    Tiny,
    /// All the short strings over a few letters: many are prefixes of others.
    Dense,
    Ascending,
    Descending,
    /// Random bytes, which never repeat.
    Huge,
    /// Text with separators.
    Paths,
    /// One byte, repeated to any length.
    Chain,
    /// Extreme bytes, at extreme lengths.
    Extreme,
}

pub(super) const STYLES: [Style; 8] = {
    use Style::*;
    [Tiny, Dense, Ascending, Descending, Huge, Paths, Chain, Extreme]
};

pub(super) struct Space {
    pub(super) style: Style,
    /// What all the keys start with.
    prefix: Vec<u8>,
    /// From 1 to 12. It scales the number of keys, letters or bytes, depending on the style.
    breadth: u64,
    /// Whether the keys are text.
    readable: bool,
    count: u64,
    least: usize,
    most: usize,
}

impl Space {
    pub(super) fn new(rng: &mut Rng, style: Style, [least, most]: [usize; 2]) -> Self {
        let (most, readable) = (most.min(LONGEST), rng.chance(0.6));
        let room = most.saturating_sub(12).min(2000) as u64;
        let prefix = match rng.between(0, 9) {
            0 => room - rng.between(0, room / 8),
            1 | 2 => rng.zipf(room).min(room),
            _ => 0,
        };
        let prefix = vec![if readable { b'p' } else { rng.pick(EXTREME) }; prefix as usize];
        Self { style, prefix, breadth: rng.zipf(12), readable, count: 0, least, most }
    }

    /// Cuts or pads `key` to a length that the store takes.
    pub(super) fn fit(&self, mut key: Vec<u8>) -> Bytes {
        key.resize(key.len().clamp(self.least, self.most), 0);
        key.into()
    }

    fn number(&self, number: u64) -> Vec<u8> {
        let room = self.most - self.prefix.len();
        match self.readable && room >= 7 {
            true => format!("{:07}", number % 10_000_000).into(),
            false => number.to_be_bytes()[8 - room.min(4 + self.breadth as usize % 2 * 4)..].into(),
        }
    }

    fn letters(&self, rng: &mut Rng, letters: u64, length: u64) -> Vec<u8> {
        let alphabet: &[u8] =
            if self.readable { b"abcdefghijklm" } else { b"\0\xff\x01\x80\x7f\xfeabcdefg" };
        (0..length).map(|_| rng.pick(&alphabet[..letters as usize])).collect()
    }

    /// A length at a limit, or beside a power of two.
    fn extreme_length(&self, rng: &mut Rng) -> usize {
        // Keys of many kilobytes are kept rare.
        let usual = if rng.chance(0.02) { self.most } else { self.most.min(1100) };
        match rng.between(0, 5) {
            0 => usual.saturating_sub(rng.index(2)),
            1 => (1 << rng.between(2, usual.max(4).ilog2().into())) + rng.index(3) - 1,
            _ => self.least + rng.index(3),
        }
    }

    /// A key of this space, which may or may not have been used.
    pub(super) fn draw(&mut self, rng: &mut Rng) -> Bytes {
        self.count += 1;
        let tail = match self.style {
            Style::Tiny => self.letters(rng, self.breadth + 1, 1),
            Style::Dense => {
                let length = rng.between(1, 2 + self.breadth / 3);
                self.letters(rng, 2 + self.breadth % 3, length)
            }
            Style::Ascending => self.number(self.count),
            Style::Descending => self.number(9_999_999 - self.count % 9_999_999),
            Style::Huge if self.readable => self.number(rng.between(0, 9_999_999)),
            Style::Huge => {
                let length = rng.between(2, 4 * self.breadth);
                rng.bytes(length as usize)
            }
            Style::Paths => {
                let (folder, id) = (rng.pick(WORDS), rng.zipf(30 * self.breadth));
                let leaf =
                    if rng.chance(0.5) { format!("/{}", rng.pick(WORDS)) } else { String::new() };
                format!("{folder}/{id}{leaf}").into()
            }
            Style::Chain => {
                let byte = if self.readable { b'a' } else { EXTREME[self.breadth as usize % 8] };
                vec![byte; rng.zipf(20 * self.breadth) as usize]
            }
            Style::Extreme => {
                let mut key = vec![rng.pick(EXTREME); self.extreme_length(rng)];
                key.last_mut().into_iter().for_each(|last| *last = rng.pick(EXTREME));
                return self.fit(key);
            }
        };
        self.fit([&self.prefix[..], &tail].concat())
    }

    /// A key that sorts just before or just after `key`.
    pub(super) fn beside(&self, rng: &mut Rng, key: &[u8]) -> Bytes {
        let mut near = key.to_vec();
        match (rng.between(0, 5), near.last_mut()) {
            (0, Some(last)) => *last = last.saturating_add(1),
            (1, Some(last)) => *last = last.saturating_sub(1),
            (2, Some(last @ 1..)) => {
                *last -= 1;
                near.push(0xFF);
            }
            (2 | 3, _) => drop(near.pop()),
            (4, _) => near.push(0xFF),
            _ => near.push(0),
        }
        self.fit(near)
    }
}
