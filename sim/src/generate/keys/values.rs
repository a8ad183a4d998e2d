//! Values from empty to many pages, that compress or do not.

use crate::generate::random::Rng;
use crate::generate::swarm;
use cascade_oracle::Bytes;

/// No value is drawn longer than this, whatever a store would take.
const LONGEST: usize = 1 << 20;
/// What a store might take for a marker of its own.
const AWKWARD: &[&[u8]] =
    &[b"\0", b"\xff", b"\x01", b"\0\0\0\0", b"\xff\xff\xff\xff", b"null", b"\n"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Short,
    Empty,
    /// The same as the write before.
    Repeat,
    Awkward,
    /// Close to the `typical` length, which is drawn for each seed.
    Typical,
    /// Just under or over a power of two, where pages, blocks and length fields end.
    Edge,
    Large,
    Longest,
}

pub(super) struct Values {
    pub(super) forms: [(Form, u32); 8],
    pub(super) typical: u64,
    /// The bytes of long values still allowed, which keeps histories quick and traces small.
    pub(super) bulk_left: usize,
    /// The chance that a long value is random bytes.
    noise: f64,
    last: Bytes,
    count: u64,
    least: usize,
    most: usize,
}

impl Values {
    pub(super) fn new(rng: &mut Rng, [least, most]: [usize; 2], length: u64) -> Self {
        use Form::*;
        let mut forms = [
            (Short, 2000),
            (Empty, 40),
            (Repeat, 40),
            (Awkward, 30),
            (Typical, 100),
            (Edge, 20),
            (Large, 5),
            (Longest, 1),
        ];
        swarm::reweigh(rng, &mut forms, 8);
        swarm::boost(rng, &mut forms, 2);
        Self {
            forms,
            typical: 16 * rng.zipf(400),
            bulk_left: rng.pick(&[10_000, 10_000, 40_000, 150_000])
                + 20 * length.min(1 << 20) as usize,
            noise: rng.pick(&[0.0, 0.5, 1.0, 1.0]),
            last: Bytes::default(),
            count: 0,
            least,
            most,
        }
    }

    pub(super) fn draw(&mut self, rng: &mut Rng) -> Bytes {
        self.count += 1;
        let length = match rng.weighted(&self.forms) {
            Form::Short => 0,
            Form::Empty => return self.keep(Vec::new()),
            Form::Repeat if self.last.len() < 100 => return self.keep(self.last.to_vec()),
            Form::Repeat => 0,
            Form::Awkward => return self.keep(rng.pick(AWKWARD).into()),
            Form::Typical => rng.between(self.typical * 3 / 4, self.typical),
            Form::Edge => (1 << rng.between(6, 13)) + 2 - rng.zipf(60),
            Form::Large => 2000 * rng.zipf(20) + rng.between(0, 2000),
            Form::Longest => rng.pick(&[self.most.min(LONGEST) as u64, (1 << 16) + 1, 1 << 16]),
        };
        let length = if self.bulk_left == 0 { 0 } else { length as usize };
        self.marked(length, rng)
    }

    /// The next value, of `length` bytes if the store takes that and its number fits.
    pub(super) fn of_length(&mut self, length: usize, rng: &mut Rng) -> Bytes {
        self.count += 1;
        self.marked(length, rng)
    }

    /// The value's number goes at both ends, so that losing either shows.
    fn marked(&mut self, length: usize, rng: &mut Rng) -> Bytes {
        let (mark, length) = (format!("v{}", self.count), length.min(self.most));
        if length <= 2 * mark.len() {
            return self.keep(mark.into());
        }
        self.bulk_left = self.bulk_left.saturating_sub(length);
        let mut value = if rng.chance(self.noise) { rng.bytes(length) } else { vec![b'.'; length] };
        value[..mark.len()].copy_from_slice(mark.as_bytes());
        value[length - mark.len()..].copy_from_slice(mark.as_bytes());
        self.keep(value)
    }

    fn keep(&mut self, mut value: Vec<u8>) -> Bytes {
        // Cut from the front, where the digits that change least are.
        value.drain(..value.len().saturating_sub(self.most));
        value.resize(value.len().max(self.least), b'.');
        self.last = value.into();
        self.last.clone()
    }
}
