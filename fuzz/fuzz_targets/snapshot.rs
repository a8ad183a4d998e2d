//! Tokens and cursors: their answers, and that letting go of them all gives their memory back.

#![no_main]

use cascade_fuzz::design;
use cascade_oracle::fuzz;
use cascade_oracle::{History, Op, Reply};

/// The bytes that a subject holds after `ops`, and after dropping every token and cursor.
/// Under `Mend` each record is then rewritten, as one that a token displaced waits for an edit.
fn held_after<'a>(name: &str, history: &History, ops: impl Iterator<Item = &'a Op>) -> i64 {
    let mut subject = design(name);
    // Every number is used, so that both runs are left with the same empty tables.
    let drop_all = (1..=4).flat_map(|number| {
        let scan = Op::Scan { cursor: number, from: 1, to: 1, token: None };
        [
            Op::Snapshot { token: number },
            Op::Release { token: number },
            scan,
            Op::Close { cursor: number },
        ]
    });
    let run = || {
        drop(subject.open(history.settings));
        ops.for_each(|op| drop(subject.apply(op)));
        drop_all.for_each(|op| drop(subject.apply(&op)));
        if name == "cascade" {
            let rewrite = |handle| Op::Supersede { handle, payload: "".into(), cost: 1 };
            let mut handle = 1;
            while matches!(subject.apply(&rewrite(handle)), Ok(Reply::Version(_))) {
                handle += 1;
            }
            drop(subject.apply(&Op::Fold { level: 1 }));
        }
    };
    allocation_counter::measure(run).bytes_current
}

fn check(bytes: &[u8]) {
    let history = fuzz::history(bytes);
    let pins = |op: &&Op| matches!(op, Op::Snapshot { .. } | Op::Scan { .. });
    if !history.ops.iter().any(|op| pins(&op)) {
        return;
    }
    for name in ["cascade", "cascade-paper"] {
        fuzz::check(&mut *design(name), bytes);
        let with = held_after(name, &history, history.ops.iter());
        let without = held_after(name, &history, history.ops.iter().filter(|op| !pins(op)));
        assert!(
            with <= without,
            "{name} holds {with} bytes after its tokens, and {without} if it never had any"
        );
    }
}

cascade_fuzz::target!(cascade_oracle::fuzz::Mutator::handles(), check);
