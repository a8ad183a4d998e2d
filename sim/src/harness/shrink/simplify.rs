//! Plainer forms of operations. Each is a step towards a fixed point, so shrinking ends.

use cascade_oracle::{Op, Payload};
use std::collections::BTreeMap;

/// Changes to try on a whole history at once.
pub(super) const WHOLESALE: [fn(&mut [Op]); 4] = [
    |ops| {
        ops.iter_mut()
            .filter_map(content)
            .zip(0..)
            .for_each(|((payload, _), index)| *payload = plain_text(index))
    },
    |ops| ops.iter_mut().filter_map(content).for_each(|(_, cost)| *cost = (*cost).min(1)),
    |ops| ops.iter_mut().filter_map(references).for_each(Vec::clear),
    number_from_one,
];

fn content(op: &mut Op) -> Option<(&mut Payload, &mut u32)> {
    match op {
        Op::Append { payload, cost, .. } | Op::Supersede { payload, cost, .. } => {
            Some((payload, cost))
        }
        _ => None,
    }
}

fn references(op: &mut Op) -> Option<&mut Vec<u64>> {
    if let Op::Append { refs, .. } = op { Some(refs) } else { None }
}

fn plain_text(index: usize) -> Payload {
    char::from(b'a' + (index % 26) as u8).to_string().into()
}

/// Numbers tokens, and cursors, in order of first use.
fn number_from_one(ops: &mut [Op]) {
    let renumber = |seen: &mut BTreeMap<u64, u64>, number: &mut u64| {
        let next = seen.len() as u64 + 1;
        *number = *seen.entry(*number).or_insert(next);
    };
    let (mut tokens, mut cursors) = Default::default();
    for op in ops {
        if let Op::Scan { cursor, .. } | Op::Next { cursor, .. } | Op::Close { cursor } = op {
            renumber(&mut cursors, cursor);
        }
        if let Op::Snapshot { token } | Op::Release { token } = op {
            renumber(&mut tokens, token);
        } else if let Some(Some(token)) = read_token(op) {
            renumber(&mut tokens, token);
        }
    }
}

fn read_token(op: &mut Op) -> Option<&mut Option<u64>> {
    match op {
        Op::Resolve { token, .. }
        | Op::Range { token, .. }
        | Op::Scan { token, .. }
        | Op::Window { token, .. } => Some(token),
        _ => None,
    }
}

/// Variants of the operation at `index`, boldest first.
pub(super) fn simpler(op: &Op, index: usize) -> Vec<Op> {
    let mut variants = Vec::new();
    let mut vary = |change: &dyn Fn(&mut Op)| {
        let mut variant = op.clone();
        change(&mut variant);
        if variant != *op && !variants.contains(&variant) {
            variants.push(variant);
        }
    };
    vary(&|op| read_token(op).into_iter().for_each(|token| *token = None));
    vary(&|op| {
        let unplain = content(op).filter(|(text, _)| !matches!(text.as_bytes(), [b'a'..=b'z']));
        unplain.into_iter().for_each(|(text, _)| *text = plain_text(index));
    });
    for end in [0, 1] {
        vary(&|op| {
            references(op)
                .filter(|refs| !refs.is_empty())
                .into_iter()
                .for_each(|refs| _ = refs.remove(end * (refs.len() - 1)))
        });
    }
    // Each number and length goes down by all of itself, then by a half, a sixteenth, and one.
    for divisor in [1, 2, 16, u64::MAX] {
        let lower = |number: u64, floor: u64| {
            number.saturating_sub((number / divisor).max(1)).max(floor.min(number))
        };
        vary(&|op| {
            let Some((text, _)) = content(op) else { return };
            *text = text
                .chars()
                .take(lower(text.chars().count() as u64, 1) as usize)
                .collect::<String>()
                .into();
        });
        vary(&|op| match op {
            Op::Append { cost, .. } | Op::Supersede { cost, .. } => {
                *cost = lower((*cost).into(), 1) as u32
            }
            Op::Fold { level } => *level = lower((*level).into(), 0) as u8,
            Op::Range { from, to, .. } | Op::Scan { from, to, .. } => *to = lower(*to, *from),
            Op::Next { count: number, .. } | Op::Window { budget: number, .. } => {
                *number = lower(*number, 1)
            }
            _ => {}
        });
        vary(&|op| {
            if let Op::Supersede { handle, .. } | Op::Resolve { handle, .. } = op {
                *handle = lower(*handle, 1);
            }
        });
    }
    variants
}
