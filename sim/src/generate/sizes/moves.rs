//! What a climb can ask of a history, whether that is of handles or of keys.

use crate::generate::random::Rng;
use cascade_oracle::Features;

/// What keeps an instant readable.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::generate) enum Reader {
    Token,
    Cursor,
}

#[derive(Clone, Copy, PartialEq)]
enum Event {
    Snapshot,
    Fold,
    Write,
    Reopen,
}

/// A move that the store lacks the features for does nothing.
pub(in crate::generate) trait Moves {
    /// A handle or a key.
    type Place;

    fn rng(&mut self) -> &mut Rng;
    fn has(&self, features: Features) -> bool;
    /// The most operations that there may be.
    fn room(&self) -> u64;
    /// Chooses keys and lengths that about so many `rows` can afford.
    fn prepare(&mut self, rows: u64);
    /// Ends with ordinary operations: a few, or as many as a fixed length leaves room for.
    /// They hold at most so many `tokens`.
    fn conclude(&mut self, tokens: usize);

    /// How many records or keys there are.
    fn count(&self) -> u64;
    fn add(&mut self, count: u64);
    fn anywhere(&mut self) -> Self::Place;
    fn last_written(&mut self) -> Self::Place;
    fn edit(&mut self, place: &Self::Place);
    /// Edits so many that lie side by side.
    fn edit_run(&mut self, count: u64);
    /// Writes a payload or a value of this length, or of the greatest that the store takes.
    fn write_long(&mut self, length: u64);
    /// Reads `place` singly and in a range, and something else.
    fn read_near(&mut self, place: &Self::Place);
    /// Reads so many that lie side by side, in one request.
    fn read_run(&mut self, count: u64);
    fn fold_at(&mut self, level: u8);
    fn restart(&mut self);

    /// How many of these readers are held. They are indexed from the oldest.
    fn held(&self, reader: Reader) -> usize;
    fn hold(&mut self, reader: Reader);
    fn let_go(&mut self, reader: Reader, index: usize);
    /// Reads `place` at a token, or a little from a cursor. With no place, reads all that it has.
    fn read_held(&mut self, reader: Reader, index: usize, place: Option<&Self::Place>);

    /// Follows a rare event at `place` with up to two others, of which a reopen is one only if it
    /// `may_reopen`. Then it reads that place.
    fn follow(&mut self, place: &Self::Place, may_reopen: bool) {
        let count = self.rng().index(3);
        follow(self, place, count, may_reopen);
    }

    /// The same with each of the others, twice over, in any order.
    fn follow_fully(&mut self, place: &Self::Place, may_reopen: bool) {
        (0..2).for_each(|_| follow(self, place, usize::MAX, may_reopen));
    }

    /// Edits `place`, and follows that.
    fn overwrite(&mut self, place: &Self::Place) {
        self.edit(place);
        self.follow(place, true);
    }
}

fn follow<S: Moves + ?Sized>(script: &mut S, place: &S::Place, count: usize, may_reopen: bool) {
    let mut events = vec![Event::Snapshot, Event::Fold, Event::Write];
    events.extend(may_reopen.then_some(Event::Reopen));
    script.rng().shuffle(&mut events);
    for event in events.into_iter().take(count) {
        // A read can hide a bug, by filling a cache, as well as show one.
        if script.rng().chance(0.5) {
            script.read_near(place);
        }
        match event {
            Event::Snapshot => script.hold(Reader::Token),
            Event::Fold => {
                let level = script.rng().pick(&[0, 1, 1, 2, 2]);
                script.fold_at(level);
            }
            Event::Write if script.rng().chance(0.5) => script.add(1),
            Event::Write => {
                let other = script.anywhere();
                script.edit(&other);
                script.read_near(&other);
            }
            Event::Reopen => script.restart(),
        }
    }
    script.read_near(place);
}
