//! Turns a recorded history's times, on any clock, into whole numbers in the same order.

use crate::history::call::Call;
use serde_json::Number;

/// A time as a float, and for a large integer what that leaves out.
pub(super) type Time = (f64, i16);
/// A time, whether it is an end, and the position of its call.
type Moment = (Time, bool, u32);

pub(super) fn time(number: &Number) -> Time {
    let rounded = number.as_f64().unwrap_or_default() + 0.0;
    (rounded, number.as_i128().map_or(0, |whole| (whole - rounded as i128) as i16))
}

/// Sets each call's start and end.
///
/// Two clients' calls overlap if their times touch, and one client's follow each other. Intervals
/// cannot say both for two clients at once, so at each time only the first keeps its order.
pub(super) fn assign(mut moments: Vec<Moment>, calls: &mut [Call<'_>]) {
    moments.sort_unstable_by(|(a, _, one), (b, _, other)| {
        a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)).then(one.cmp(other))
    });
    for (place, same) in (0..).zip(moments.chunk_by(|a, b| a.0 == b.0)) {
        let client_of = |&(_, _, at): &Moment| calls[at as usize].client;
        let ends = || same.iter().filter(|(_, is_end, _)| *is_end).take(64);
        let is_followed = |end: &&Moment| {
            same.iter().any(|next| !next.1 && next.2 != end.2 && client_of(next) == client_of(end))
        };
        let ordered = ends().find(is_followed).map(client_of);
        for own in same.chunk_by(|a, b| a.2 == b.2) {
            let call = &mut calls[own[0].2 as usize];
            let [start, end] = match own {
                _ if ordered != Some(call.client) => [1, 5],
                [_] => [4, 2],
                _ => [3, 3],
            };
            for &(_, is_end, _) in own {
                match is_end {
                    true => call.end = 5 * place + end,
                    false => call.start = 5 * place + start,
                }
            }
        }
    }
}
