//! The sizes at which something is most likely to go wrong.

use crate::generate::random::Rng;

/// Whether a counter of any width may be about to wrap, or just has.
pub(in crate::generate) fn is_edge(count: u64) -> bool {
    (count.saturating_sub(1)..=count + 1).any(u64::is_power_of_two)
}

/// Where a climb stops, in order: on and beside the powers of two and of ten from `first` on, and
/// last just past `height`. Each power up to `dense` gets several stops, and the others one at most.
pub(in crate::generate) fn stops(rng: &mut Rng, first: u64, dense: u64, height: u64) -> Vec<u64> {
    let powers = (0..u64::BITS).map(|bit| 1 << bit).chain((2..10).map(|tens| 10_u64.pow(tens)));
    let mut stops = vec![height + 1];
    for power in powers.filter(|power| (first..=height).contains(power)) {
        // A header of the store's own can take a length that is just short of a power up to it.
        let short = power - rng.zipf(64.min(power / 2));
        let near = [power - 1, power, power + 1, short];
        match power {
            _ if power <= dense => stops.extend(near.into_iter().filter(|_| rng.chance(0.6))),
            _ if power.is_power_of_two() && rng.chance(0.6) => stops.push(rng.pick(&near)),
            _ => {}
        }
    }
    stops.sort_unstable();
    stops.dedup();
    stops
}

/// How many of `all` one request touches: none, one, all but one, all, or any number.
pub(in crate::generate) fn share(rng: &mut Rng, all: u64) -> u64 {
    let (few, any) = (rng.zipf(all), rng.between(0, all));
    let but_one = all.saturating_sub(1);
    rng.pick(&[0, 1, few, any, all / 2, all.saturating_sub(few), but_one, but_one, all, all])
        .min(all)
}
