//! Turns a recorded history's times, on any clock, into whole numbers in the same order.

use crate::history::call::Call;
use serde_json::Number;

/// A time as a float, and for a large integer what that leaves out.
pub(super) type Time = (f64, i16);

/// A time, the position of its call and whether it is an end, packed to sort in that order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Moment(u128);

impl Moment {
    pub(super) fn both(start: Time, end: Time, call: u32) -> [Self; 2] {
        [(start, 0), (end, 1)].map(|((rounded, rest), is_end)| {
            let bits = rounded.to_bits();
            let rounded = if rounded < 0.0 { !bits } else { bits | 1 << 63 };
            let time = u128::from(rounded) << 16 | u128::from(rest.abs_diff(i16::MIN));
            Self(time << 33 | u128::from(call) << 1 | is_end)
        })
    }

    fn time(self) -> u128 {
        self.0 >> 33
    }

    fn call(self) -> usize {
        (self.0 >> 1) as u32 as usize
    }

    fn is_end(self) -> bool {
        self.0 & 1 == 1
    }
}

pub(super) fn time(number: &Number) -> Time {
    let rounded = number.as_f64().unwrap_or_default() + 0.0;
    (rounded, number.as_i128().map_or(0, |whole| (whole - rounded as i128) as i16))
}

/// Sets each call's start and end.
///
/// Two clients' calls overlap if their times touch, and one client's follow each other. Intervals
/// cannot say both for two clients at once, so at each time only the first keeps its order.
pub(super) fn assign(mut moments: Vec<Moment>, calls: &mut [Call<'_>]) {
    moments.sort_unstable();
    for (place, same) in (0..).zip(moments.chunk_by(|a, b| a.time() == b.time())) {
        let client_of = |moment: &Moment| calls[moment.call()].client;
        let is_followed = |end: &&Moment| {
            let mut starts = same.iter().filter(|next| !next.is_end() && next.call() != end.call());
            starts.any(|next| client_of(next) == client_of(end))
        };
        let ordered =
            same.iter().filter(|one| one.is_end()).take(64).find(is_followed).map(client_of);
        for own in same.chunk_by(|a, b| a.call() == b.call()) {
            let call = &mut calls[own[0].call()];
            let [start, end] = match own {
                _ if ordered != Some(call.client) => [1, 5],
                [_] => [4, 2],
                _ => [3, 3],
            };
            for moment in own {
                match moment.is_end() {
                    true => call.end = 5 * place + end,
                    false => call.start = 5 * place + start,
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_sort_as_their_times_do() {
        let times = "-1e300 -9007199254740993 -9007199254740992 -0.5 0 0.5 9007199254740992 \
                     9007199254740993 18446744073709551615 1e300";
        let times = times.split(' ').map(|text| time(&text.parse().unwrap()));
        let calls = (0..u32::MAX).rev();
        let moments = times.zip(calls).flat_map(|(time, call)| Moment::both(time, time, call));
        assert!(Vec::from_iter(moments).is_sorted_by(|a, b| a < b));
    }
}
