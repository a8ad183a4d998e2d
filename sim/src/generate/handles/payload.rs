//! Payloads and costs, in the shapes that encodings get wrong.

use crate::generate::random::Rng;
use cascade_oracle::Payload;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Short,
    Empty,
    /// The same text as the write before.
    Repeat,
    Unicode,
    /// Text that needs escaping, or looks like something other than text.
    Awkward,
    Medium,
    Large,
    Huge,
}

/// Mostly plain text, with a little of every other form.
pub(super) const EVERY_FORM: [(Form, u32); 8] = [
    (Form::Short, 800),
    (Form::Empty, 30),
    (Form::Repeat, 40),
    (Form::Unicode, 30),
    (Form::Awkward, 30),
    (Form::Medium, 60),
    (Form::Large, 6),
    (Form::Huge, 2),
];

const UNICODE: &[&str] = &["é", "e\u{301}", "日本語", "🪵", "ß\u{feff}", "\u{10ffff}", "مرحبا"];
const AWKWARD: &[&str] = &[
    "\"", "\\", "\n", "\r\n", "\t", " ", " x ", "\0", "a\0b", "'", "%_", "007", "1e3", "1.0",
    "null", "{}", "<b>&", "=1+1",
];

#[derive(Clone, Copy)]
pub(super) enum Costs {
    One,
    /// Log-normal, as in the paper.
    Paper,
    /// Any scale, up to the largest that a signed 32-bit field holds.
    Wild,
}

pub(crate) fn paper_cost(rng: &mut Rng) -> u32 {
    (libm::round(rng.log_normal(3.0, 0.6)) as u32).max(1)
}

/// One of the 64 characters from `0` on.
fn printable(byte: u8) -> char {
    char::from(b'0' + byte % 64)
}

pub(super) struct Payloads {
    pub(super) forms: [(Form, u32); 8],
    pub(super) costs: Costs,
    /// The chance that a long payload is random text, which hardly compresses.
    noise: f64,
    last: Payload,
    count: u64,
    /// Large and huge payloads stop when this is spent, which keeps replies and traces small.
    bulk_left: u64,
}

impl Payloads {
    pub(super) fn new(noise: f64) -> Self {
        let (forms, costs) = (EVERY_FORM, Costs::Paper);
        Self { forms, costs, noise, last: Payload::default(), count: 0, bulk_left: 200_000 }
    }

    /// The next write's payload and cost.
    pub(super) fn draw(&mut self, rng: &mut Rng) -> (Payload, u32) {
        self.count += 1;
        let count = self.count;
        self.last = match rng.weighted(&self.forms) {
            Form::Short => format!("w{count}").into(),
            Form::Empty => Payload::default(),
            Form::Repeat => self.last.clone(),
            Form::Unicode => format!("{}{count}", rng.pick(UNICODE)).into(),
            Form::Awkward => rng.pick(AWKWARD).into(),
            Form::Medium => self.padded(rng.between(16, 700), rng),
            Form::Large => self.bulky(rng.between(1000, 9000), rng),
            Form::Huge => self.bulky(rng.between(65_530, 70_000), rng),
        };
        (self.last.clone(), self.cost(rng))
    }

    /// `length` bytes with the write's number at both ends, so that losing either end shows.
    fn padded(&self, length: u64, rng: &mut Rng) -> Payload {
        let padding = match rng.chance(self.noise) {
            true => rng.bytes(length as usize).into_iter().map(printable).collect(),
            false => ".".repeat(length as usize),
        };
        format!("{0}{padding}{0}", self.count).into()
    }

    /// The next write's payload, of exactly `length` bytes.
    pub(super) fn of_length(&mut self, length: u64, rng: &mut Rng) -> Payload {
        self.count += 1;
        let marks = 2 * (u64::from(self.count.ilog10()) + 1);
        let padded = self.padded(length.saturating_sub(marks), rng);
        if length < marks { padded[..length as usize].into() } else { padded }
    }

    /// As [`padded`](Self::padded) if `bulk_left` allows so many bytes, and otherwise with one.
    fn bulky(&mut self, length: u64, rng: &mut Rng) -> Payload {
        let Some(left) = self.bulk_left.checked_sub(length) else { return self.padded(1, rng) };
        self.bulk_left = left;
        self.padded(length, rng)
    }

    pub(super) fn cost(&self, rng: &mut Rng) -> u32 {
        match self.costs {
            Costs::One => 1,
            Costs::Paper => paper_cost(rng),
            Costs::Wild => rng.zipf(i32::MAX as u64) as u32,
        }
    }
}
