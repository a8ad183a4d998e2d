//! Swarm testing: each seed leaves some choices out altogether and makes others very common. A
//! fixed mix would never go long without a fold, and never reopen twice in a row.

use super::random::Rng;

/// Leaves out each choice but the first with a chance of a third, and multiplies the weights of
/// the others by up to `most`.
pub(super) fn reweigh<T>(rng: &mut Rng, weights: &mut [(T, u32)], most: u64) {
    for (_, weight) in &mut weights[1..] {
        *weight *= if rng.chance(1.0 / 3.0) { 0 } else { rng.zipf(most) as u32 };
    }
}

/// Makes up to `most` of the choices common, however rare they were: each gets from a twentieth
/// to a half of the weight that all had.
pub(super) fn boost<T>(rng: &mut Rng, weights: &mut [(T, u32)], most: u64) {
    let total: u32 = weights.iter().map(|(_, weight)| weight).sum();
    for _ in 0..rng.between(0, most) {
        let (_, weight) = &mut weights[rng.index(weights.len())];
        *weight = (*weight).max(total / (1 + rng.zipf(19) as u32));
    }
}

/// Multiplies the weights of some choices.
pub(super) fn scale<T: PartialEq>(weights: &mut [(T, u32)], chosen: &[T], factor: u32) {
    let chosen = weights.iter_mut().filter(|(choice, _)| chosen.contains(choice));
    chosen.for_each(|(_, weight)| *weight *= factor);
}

/// Gives some choices at least so much weight.
pub(super) fn raise<T: PartialEq>(weights: &mut [(T, u32)], chosen: &[T], least: u32) {
    let chosen = weights.iter_mut().filter(|(choice, _)| chosen.contains(choice));
    chosen.for_each(|(_, weight)| *weight = least.max(*weight));
}

/// The lowest number not in use, so that numbers get reused as real callers reuse them.
pub(super) fn lowest_free(taken: impl ExactSizeIterator<Item = u64>) -> u64 {
    let mut is_taken = vec![false; taken.len()];
    for number in taken {
        is_taken.get_mut(number as usize - 1).into_iter().for_each(|place| *place = true);
    }
    1 + is_taken.iter().take_while(|&&is_taken| is_taken).count() as u64
}

/// A capacity or block size: often tiny, where bugs are cheapest to reach, but of any scale.
pub(super) fn size(rng: &mut Rng, length: u64) -> u64 {
    match rng.between(0, 9) {
        0..=3 => rng.between(1, 3),
        4..=5 => rng.between(1, 12),
        6 => (1 << rng.between(2, 8)) + rng.between(0, 2) - 1,
        7..=8 => rng.zipf(length / 4),
        _ => rng.zipf(length * 2),
    }
}
