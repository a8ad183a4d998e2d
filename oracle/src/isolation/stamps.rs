//! Narrows the intervals that the harness saw to those that a store read on its own clock.
//!
//! Both orders are true, and the result keeps each. A moment is placed by the store's reading, but
//! never before one that the harness had been told of when it sent the request.

use crate::history::call::{Call, Outcome};

/// `calls`, in order of their starts and with their times renumbered. The stamps are used only if
/// every answered call that overlaps another has them.
pub(crate) fn narrowed<'a>(calls: &[Call<'a>]) -> Vec<Call<'a>> {
    let mut calls = calls.to_vec();
    let sides = |(at, call): (usize, &Call<'_>)| [(call.start, false, at), (call.end, true, at)];
    let mut moments = Vec::from_iter(calls.iter().enumerate().flat_map(sides));
    moments.sort_unstable();
    // The latest stamp so far, and what that was when each call was sent.
    let (mut latest, mut floors) = (f64::NEG_INFINITY, vec![0.0; calls.len()]);
    let (mut places, mut in_flight, mut is_usable) = (Vec::new(), 0, true);
    for (position, &(tick, is_end, at)) in moments.iter().enumerate() {
        let is_answered = !matches!(calls[at].outcome, Outcome::Unknown);
        let stamps = calls[at].stamps.filter(|_| is_answered);
        let place = if is_end {
            in_flight -= 1;
            let was_alone = in_flight == 0 && moments[position - 1].2 == at;
            is_usable &= stamps.is_some() || was_alone || !is_answered;
            let end = stamps.map_or(latest, |[_, end]| end.max(floors[at]));
            latest = latest.max(end);
            (end, tick)
        } else {
            (in_flight, floors[at]) = (in_flight + 1, latest);
            // A tie with another call's end is an overlap.
            stamps
                .filter(|[start, _]| *start > latest)
                .map_or((latest, tick), |[start, _]| (start, 0))
        };
        places.push((place, is_end, at));
    }
    if is_usable {
        places.sort_by(|(a, ..), (b, ..)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
    for (time, (_, is_end, at)) in (1..).zip(places) {
        *if is_end { &mut calls[at].end } else { &mut calls[at].start } = time;
    }
    calls.sort_by_key(|call| call.start);
    calls
}
