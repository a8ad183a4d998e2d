//! Climbs of what readers hold: how many instants, for how long, and how many in turn.

use super::climbs::{Background, repeat};
use super::{Moves, Reader, is_edge, stops};

/// Reads a little from the oldest, the newest and one other.
fn read_some<S: Moves>(script: &mut S, reader: Reader, favourite: &S::Place) {
    let Some(last) = script.held(reader).checked_sub(1) else { return };
    let (any, places) = (script.rng().index(last + 1), [script.anywhere(), script.last_written()]);
    script.read_held(reader, any, Some(favourite));
    for (index, place) in [0, last].into_iter().zip(&places) {
        script.read_held(reader, index, Some(place));
    }
}

pub(in crate::generate) fn tokens<S: Moves>(script: &mut S, height: u64) {
    at_once(script, Reader::Token, height);
}

pub(in crate::generate) fn cursors<S: Moves>(script: &mut S, height: u64) {
    at_once(script, Reader::Cursor, height);
}

/// Readers held at once. Two lower climbs come first, each with other writes between its readers.
fn at_once<S: Moves>(script: &mut S, reader: Reader, height: u64) {
    let mut background = Background::new(script);
    // All are of one instant, or each is of another, or either.
    let mut rates = [0.0, 1.0, script.rng().pick(&[0.3, 1.0])];
    script.rng().shuffle(&mut rates);
    for (height, writing) in [height / 4, height / 2, height].into_iter().zip(rates) {
        let folding = script.rng().pick(&[0.0, 0.0, 0.02]) * writing;
        let churn = |script: &mut S| {
            if script.rng().chance(writing) {
                background.write(script);
            }
            if script.rng().chance(folding) {
                script.fold_at(1);
            }
        };
        for stop in stops(script.rng(), 16, height, height) {
            for _ in script.held(reader)..stop as usize {
                churn(script);
                script.hold(reader);
            }
            script.follow(&background.favourite, false);
            read_some(script, reader, &background.favourite);
        }
        script.follow_fully(&background.favourite, false);
        let_go(script, reader, &background);
        background = Background::over(script);
    }
    script.follow_fully(&background.favourite, true);
}

/// Lets go of them, oldest first, newest first or in any order, and reads from those that are left.
fn let_go<S: Moves>(script: &mut S, reader: Reader, background: &Background<S::Place>) {
    let (order, writing) = (script.rng().between(0, 2), script.rng().pick(&[0.0, 0.05, 0.5]));
    let all = script.held(reader);
    for left in (0..all).rev() {
        let held = script.held(reader).max(1);
        let index = [0, held - 1, script.rng().index(held)][order as usize];
        if left < 2 || script.rng().chance(4.0 / all as f64) {
            script.read_held(reader, index, None);
        }
        script.let_go(reader, index);
        if script.rng().chance(writing) {
            background.write(script);
        }
        if is_edge(left as u64) || is_edge((all - left) as u64) {
            // What was freed too soon shows once its memory or its file is used again.
            if script.rng().chance(0.15) {
                background.write(script);
                script.fold_at(2);
            }
            read_some(script, reader, &background.favourite);
        }
    }
}

/// Writes made while one token and one cursor are held.
pub(in crate::generate) fn age<S: Moves>(script: &mut S, height: u64) {
    let (background, readers) = (Background::new(script), [Reader::Token, Reader::Cursor]);
    readers.into_iter().for_each(|reader| script.hold(reader));
    let mut writes = 0;
    repeat(script, height, false, |script| {
        background.write(script);
        writes += 1;
        for reader in readers.into_iter().filter(|_| is_edge(writes)) {
            script.read_held(reader, 0, Some(&background.favourite));
        }
    });
    readers.into_iter().for_each(|reader| script.read_held(reader, 0, None));
    script.follow_fully(&background.favourite, true);
}

/// Tokens that are taken and released in turn, beside an old one.
pub(in crate::generate) fn turnover<S: Moves>(script: &mut S, height: u64) {
    let (background, writing) = (Background::new(script), script.rng().pick(&[0.0, 0.02, 0.5]));
    script.hold(Reader::Token);
    repeat(script, height, false, |script| {
        if script.rng().chance(writing) {
            background.write(script);
        }
        script.hold(Reader::Token);
        (2..script.held(Reader::Token)).for_each(|_| script.let_go(Reader::Token, 1));
    });
    script.read_held(Reader::Token, 0, None);
}
