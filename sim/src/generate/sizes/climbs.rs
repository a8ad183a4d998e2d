//! Climbs of the counts and lengths that stores of handles and of keys both have.

use super::{Moves, share, stops};

/// Where the writes between the steps of a climb go, which decides what its states have in common.
pub(in crate::generate) struct Background<P> {
    pub(in crate::generate) favourite: P,
    style: u64,
}

impl<P> Background<P> {
    /// Gives the store something to hold, and draws a style.
    pub(in crate::generate) fn new(script: &mut impl Moves<Place = P>) -> Self {
        let most = (script.room() / 8).min(1000);
        let count = script.rng().zipf(most).max(script.rng().zipf(most));
        script.add(count);
        if let level @ 1.. = script.rng().between(0, 2) {
            script.fold_at(level as u8);
        }
        Self::over(script)
    }

    /// Draws a style for a store that holds something already.
    pub(in crate::generate) fn over(script: &mut impl Moves<Place = P>) -> Self {
        Self { favourite: script.anywhere(), style: script.rng().between(0, 4) }
    }

    /// Makes one write.
    pub(in crate::generate) fn write(&self, script: &mut impl Moves<Place = P>) {
        let style = if self.style == 4 { script.rng().between(0, 3) } else { self.style };
        let place = match style {
            0 => return script.add(1),
            1 => return script.edit(&self.favourite),
            2 => script.last_written(),
            _ => script.anywhere(),
        };
        script.edit(&place);
    }
}

/// Takes `step` until it has been taken `height` times and once more, and follows each stop.
pub(in crate::generate) fn repeat<S: Moves>(
    script: &mut S,
    height: u64,
    may_reopen: bool,
    mut step: impl FnMut(&mut S),
) {
    let mut taken = 0;
    for stop in stops(script.rng(), 16, height, height) {
        (std::mem::replace(&mut taken, stop)..stop).for_each(|_| step(script));
        let place = script.last_written();
        match stop > height {
            true => script.follow_fully(&place, may_reopen),
            false => script.follow(&place, may_reopen),
        }
    }
}

/// Makes something of each length from `first` to just past `height`, and follows each.
pub(in crate::generate) fn lengthen<S: Moves>(
    script: &mut S,
    [first, height]: [u64; 2],
    mut make: impl FnMut(&mut S, u64),
) {
    for length in stops(script.rng(), first, height / 64, height) {
        make(script, length);
        let place = script.last_written();
        match length > height {
            true => script.follow_fully(&place, true),
            false => script.follow(&place, true),
        }
        if script.rng().chance(0.3) {
            script.overwrite(&place);
        }
    }
}

/// Adds records or keys until there are `count`. Random keys can repeat, hence the second try.
pub(in crate::generate) fn fill_to(script: &mut impl Moves, count: u64) {
    (0..3).for_each(|_| script.add(count.saturating_sub(script.count())));
}

/// Records or keys, which are then edited singly and in runs.
pub(in crate::generate) fn rows<S: Moves>(script: &mut S, height: u64) {
    // A store may treat one long load otherwise than many short ones.
    let first = script.rng().pick(&[16, height / 4, height]);
    for stop in stops(script.rng(), first.max(2), height / 16, height) {
        fill_to(script, stop);
        let newest = script.last_written();
        script.follow(&newest, true);
        if stop > height {
            script.follow_fully(&newest, true);
            script.edit(&newest);
            script.read_near(&newest);
        }
    }
    for _ in 0..4 {
        let (place, count) = (script.anywhere(), script.rng().zipf(height / 16));
        script.edit_run(count);
        script.overwrite(&place);
    }
}

/// Versions of one record or key.
pub(in crate::generate) fn versions<S: Moves>(script: &mut S, height: u64) {
    let Background { favourite, .. } = Background::new(script);
    repeat(script, height, true, |script| script.edit(&favourite));
}

/// Folds, each of a write or two, or of nothing.
pub(in crate::generate) fn folds<S: Moves>(script: &mut S, height: u64) {
    script.add(8);
    let (background, deepest) = (Background::over(script), script.rng().pick(&[0, 1, 1, 2]));
    let may_reopen = script.rng().chance(0.3);
    repeat(script, height, may_reopen, |script| {
        (0..script.rng().pick(&[0, 1, 1, 1, 2])).for_each(|_| background.write(script));
        let level = script.rng().between(deepest.min(1), deepest);
        script.fold_at(level as u8);
    });
}

/// Reopens, each after a write or after none.
pub(in crate::generate) fn reopens<S: Moves>(script: &mut S, height: u64) {
    script.add(8);
    let (background, writing) = (Background::over(script), script.rng().pick(&[0.1, 0.7, 1.0]));
    repeat(script, height, true, |script| {
        if script.rng().chance(writing) {
            background.write(script);
        }
        script.restart();
    });
}

/// Bytes in a payload or a value.
pub(in crate::generate) fn bytes<S: Moves>(script: &mut S, height: u64) {
    let neighbours = script.rng().zipf(100);
    script.add(neighbours);
    lengthen(script, [height.min(128), height], S::write_long);
}

/// Answers in one reply, before and after some share of them is edited.
pub(in crate::generate) fn reads<S: Moves>(script: &mut S, height: u64) {
    let count = height + script.rng().between(1, 3);
    fill_to(script, count);
    for _ in 0..2 {
        let place = script.anywhere();
        script.follow(&place, true);
        let lengths = stops(script.rng(), 16, height / 16, height);
        let shares = [(); 3].map(|()| share(script.rng(), count));
        lengths.into_iter().chain(shares).for_each(|length| script.read_run(length));
        let edited = share(script.rng(), count);
        script.edit_run(edited);
    }
}
