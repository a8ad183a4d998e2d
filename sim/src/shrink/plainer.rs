//! Plainer forms of one operation. Each is a step towards a fixed point, so shrinking ends.

use super::parts::{content, padded, read_token, references, selection};
use crate::generate::writes::values;
use cascade_oracle::{Bytes, Limits, Op, Payload, Persistence, Selection};

pub(super) fn plain_text(index: usize) -> Payload {
    char::from(b'a' + (index % 26) as u8).to_string().into()
}

pub(super) fn plain_value(index: usize, limits: Limits) -> Bytes {
    padded((index + 1).to_string().into(), limits.value[0])
}

struct Variants<'a> {
    of: &'a Op,
    found: Vec<Op>,
}

impl Variants<'_> {
    /// Adds what `change` makes of a copy of the operation, unless that is nothing new.
    fn add(&mut self, change: impl FnOnce(&mut Op)) {
        let mut variant = self.of.clone();
        change(&mut variant);
        if variant != *self.of && !self.found.contains(&variant) {
            self.found.push(variant);
        }
    }

    /// As [`add`](Self::add), for a change to the rows that the operation selects, if it has any.
    fn of_rows(&mut self, change: fn(&mut Selection)) {
        self.add(|op| selection(op).into_iter().for_each(change));
    }

    fn of_structure(&mut self) {
        self.add(|op| read_token(op).into_iter().for_each(|token| *token = None));
        self.add(|op| {
            _ = references(op).filter(|refs| !refs.is_empty()).map(|refs| refs.remove(0))
        });

        self.of_rows(|rows| rows.reverse = false);
        self.of_rows(|rows| rows.prefix = None);
        self.of_rows(|rows| (rows.from, rows.after) = (None, None));
        self.of_rows(|rows| (rows.to, rows.through) = (None, None));
        self.of_rows(|rows| rows.from = rows.after.take().or(rows.from.take()));
        self.of_rows(|rows| rows.to = rows.through.take().or(rows.to.take()));
        match self.of {
            Op::List { rows, token, .. } => {
                self.add(|op| *op = Op::List { rows: rows.clone(), limit: None, token: *token });
            }
            Op::Batch { writes } => self.of_batch(writes),
            Op::Swap { key, value: Some(value), .. } => {
                self.found.push(Op::put(key.clone(), value.clone()))
            }
            &Op::Fault(fault) => {
                let mut plainer = [fault; 2];
                plainer[0].late = false;
                plainer[1].seed = 0;
                self.found.extend(plainer.map(Op::Fault));
            }
            &Op::Recover(recovery) => {
                let mut plainer = [recovery; 6];
                plainer[5].upgrade = false;
                plainer[4].by_file &= (1..100).contains(&recovery.keep);
                (plainer[0].keep, plainer[2].seed, plainer[3].model) = (0, 0, Persistence::Ordered);
                plainer[1].keep = if recovery.keep == 0 { 0 } else { 100 };
                self.found.extend(plainer.map(Op::Recover));
            }
            _ => {}
        }
    }

    fn of_batch(&mut self, writes: &[(Bytes, Option<Bytes>)]) {
        match writes {
            [(key, Some(value))] => self.found.push(Op::put(key.clone(), value.clone())),
            [(key, None)] => self.found.push(Op::Delete { key: key.clone() }),
            _ => {}
        }
        for size in [2, 4, 12].map(|pieces| writes.len().div_ceil(pieces).max(1)) {
            for start in (0..writes.len()).step_by(size) {
                let writes = [&writes[..start], &writes[writes.len().min(start + size)..]].concat();
                self.found.push(Op::Batch { writes });
            }
        }
    }

    fn of_content(&mut self, index: usize, limits: Limits) {
        let is_plain = |text: &Payload| matches!(text.as_bytes(), [b'a'..=b'z']);
        self.add(|op| {
            if let Some((text, _)) = content(op).filter(|(text, _)| !is_plain(text)) {
                *text = plain_text(index);
            }
        });
        self.add(|op| {
            let plain = plain_value(index, limits);
            let longer = values(op).into_iter().filter(|value| value.len() > plain.len() + 1);
            longer.for_each(|value| *value = plain.clone());
        });
    }

    /// Lowers each number and length by `1 / divisor` of itself, and by at least one.
    fn of_sizes(&mut self, divisor: u64) {
        let lower = |number: u64, floor: u64| {
            number.saturating_sub((number / divisor).max(1)).max(floor.min(number))
        };
        self.add(|op| {
            let Some((text, _)) = content(op) else { return };
            let kept = lower(text.chars().count() as u64, 1) as usize;
            *text = text.chars().take(kept).collect::<String>().into();
        });
        self.add(|op| {
            _ = references(op).map(|refs| refs.truncate(lower(refs.len() as u64, 0) as usize))
        });
        self.add(|op| {
            for value in values(op) {
                *value = value[..lower(value.len() as u64, 4) as usize].into();
            }
        });
        self.add(|op| match op {
            Op::Append { cost, .. } | Op::Supersede { cost, .. } => {
                *cost = lower((*cost).into(), 1) as u32;
            }
            Op::Fold { level } => *level = lower((*level).into(), 0) as u8,
            Op::Range { from, to, .. } | Op::Scan { from, to, .. } => *to = lower(*to, *from),
            Op::Next { count: number, .. }
            | Op::Window { budget: number, .. }
            | Op::List { limit: Some(number), .. } => *number = lower(*number, 1),
            Op::Fault(fault) => fault.skip = lower(fault.skip, 0),
            _ => {}
        });
        self.add(|op| match op {
            Op::Supersede { handle, .. } | Op::Resolve { handle, .. } => {
                *handle = lower(*handle, 1)
            }
            Op::Range { from, .. } | Op::Scan { from, .. } => *from = lower(*from, 1),
            _ => {}
        });
    }
}

/// Variants of the operation at `index`, the largest changes first. If `exact`, sizes are searched
/// to the last unit, which takes many runs but finds the threshold of a bug that depends on a size.
pub(super) fn variants(op: &Op, index: usize, limits: Limits, exact: bool) -> Vec<Op> {
    if let Op::Client { client, race, request, .. } = op {
        let others = variants(request, index, limits, exact)
            .into_iter()
            .map(|one| one.by(*client).racing(*race));
        return race.then(|| op.clone().racing(false)).into_iter().chain(others).collect();
    }
    let mut variants = Variants { of: op, found: Vec::new() };
    variants.of_structure();
    variants.of_content(index, limits);
    let divisors: &[u64] = if exact { &[1, 2, 8, 64, 512, 4096, u64::MAX] } else { &[1, 2, 8] };
    divisors.iter().for_each(|&divisor| variants.of_sizes(divisor));
    variants.found.retain(|variant| variant != op);
    variants.found
}
