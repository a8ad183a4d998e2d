//! The judge against a plain search through every choice of the writes in doubt.

use super::fit::Found;
use super::ledger::{Holding, Ledger, Name, State};
use super::writes::Bookkeeper;
use crate::{Bytes, Class, Features, Op, Reply, scramble};

const KEYS: [&str; 3] = ["a", "b", "c"];

fn found(values: [Option<&str>; 3]) -> Found {
    let read = |(key, value): (&str, Option<&str>)| {
        (Name::Key(key.into()), Reply::Value(value.map(Bytes::from)))
    };
    KEYS.into_iter().zip(values).map(read).collect()
}

fn batch(writes: &[(&str, Option<&str>)]) -> Op {
    let write = |&(key, value): &(&str, Option<&str>)| (key.into(), value.map(Bytes::from));
    Op::Batch { writes: writes.iter().map(write).collect() }
}

/// The ledger of a store that has `sync` and acknowledged each of `ops`.
fn ledger(ops: &[Op]) -> Ledger {
    let mut bookkeeper = Bookkeeper::default();
    for (op, step) in ops.iter().zip(1..) {
        bookkeeper.enter(step, op, Some(&Reply::Done), Features::SYNC);
    }
    bookkeeper.ledger
}

#[test]
fn each_broken_promise_has_its_class() {
    let ledger = ledger(&[
        Op::put("a", "1"),
        Op::put("a", "2"),
        Op::Sync,
        batch(&[("a", Some("3")), ("b", Some("3"))]),
        Op::put("c", "4"),
        Op::Begin,
        Op::put("c", "5"),
        Op::Rollback,
    ]);
    let class = |values, ordered| ledger.judge(&found(values), ordered).err().map(|one| one.class);
    assert_eq!(class([Some("2"), None, None], true), None);
    assert_eq!(class([Some("3"), Some("3"), Some("4")], true), None);
    assert_eq!(class([None, None, None], false), Some(Class::Dangling));
    assert_eq!(class([Some("1"), None, None], false), Some(Class::Stale));
    assert_eq!(class([Some("9"), None, None], false), Some(Class::Corrupt));
    assert_eq!(class([Some("2"), None, Some("5")], false), Some(Class::Corrupt));
    assert_eq!(class([Some("3"), None, None], false), Some(Class::Skewed));
    assert_eq!(class([Some("2"), None, Some("4")], false), None);
    assert_eq!(class([Some("2"), None, Some("4")], true), Some(Class::Skewed));
}

/// Whether taking just the entries in the set `chosen` is allowed, and gives `found`.
fn gives(ledger: &Ledger, chosen: usize, found: &Found, ordered: bool) -> bool {
    let mut state = State::new();
    for (at, entry) in ledger.entries.iter().enumerate() {
        if chosen >> at & 1 == 1 {
            state.extend(entry.writes.clone());
        } else if entry.acknowledged && (at < ledger.durable || (ordered && chosen >> at > 0)) {
            return false;
        }
    }
    found.iter().all(|(name, got)| state.get(name).unwrap_or(&Holding::Nothing).is(name, got))
}

#[test]
fn it_accepts_exactly_the_states_that_some_choice_gives() {
    let (values, mut word, mut verdicts) = ([None, Some("1"), Some("2")], 1, [0; 2]);
    let mut draw = |below: u64| {
        word = scramble(word ^ 7);
        (word % below) as usize
    };
    for _ in 0..300 {
        let mut bookkeeper = Bookkeeper::default();
        for step in 1..=6 {
            let writes: Vec<_> = (0..=draw(2)).map(|_| (KEYS[draw(3)], values[draw(3)])).collect();
            let op = if draw(6) == 0 { Op::Sync } else { batch(&writes) };
            bookkeeper.enter(step, &op, (draw(4) > 0).then_some(&Reply::Done), Features::SYNC);
        }
        for (state, ordered) in (0..27).flat_map(|state| [(state, false), (state, true)]) {
            let found = found([state % 3, state / 3 % 3, state / 9].map(|value| values[value]));
            let mut choices = 0..1 << bookkeeper.ledger.entries.len();
            let possible = choices.any(|chosen| gives(&bookkeeper.ledger, chosen, &found, ordered));
            assert_eq!(bookkeeper.ledger.judge(&found, ordered).is_ok(), possible);
            verdicts[usize::from(possible)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 1000), "{verdicts:?}");
}
