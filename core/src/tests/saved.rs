//! A stored form that has been tampered with is refused, or is some whole log.

use super::{POLICIES, config, counting};
use crate::{FoldLevel, Handle, Log, Saved};
use serde_json::Value;

fn wander(log: &mut Log<u64>) {
    for step in 0..7 {
        let earlier = Handle(1 + step * 5 % log.len().max(1));
        _ = log.append(step, 2, &[earlier]);
        _ = log.supersede(earlier, step, 3);
    }
}

/// A pointer to each number, flag and list element.
fn places(value: &Value, at: &str, all: &mut Vec<String>) {
    match value {
        Value::Array(items) => (items.iter().enumerate())
            .for_each(|(number, item)| places(item, &format!("{at}/{number}"), all)),
        Value::Object(fields) => {
            fields.iter().for_each(|(name, field)| places(field, &format!("{at}/{name}"), all));
        }
        _ => {}
    }
    all.push(at.into());
}

fn variants(value: &Value) -> Vec<Value> {
    match value {
        Value::Bool(flag) => vec![(!flag).into()],
        Value::Number(number) => {
            let number = number.as_u64().unwrap();
            [0, number.saturating_sub(1), number + 1, number + 9, u64::MAX].map(Value::from).into()
        }
        Value::Array(items) => {
            (0..items.len()).map(|at| [&items[..at], &items[at + 1..]].concat().into()).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn no_change_to_one_field_gives_a_broken_log_or_a_panic() {
    for config in POLICIES.map(|policy| config(2, 3, policy)) {
        let mut log = counting(config, 9);
        let first = log.snapshot();
        wander(&mut log);
        let abandoned = log.snapshot();
        log.restore(&first);
        log.fold(FoldLevel::Compact).unwrap();
        log.supersede(Handle(2), 0, 1).unwrap();
        let saved = Saved { present: log.snapshot(), retained: vec![abandoned, first] };
        let (stored, mut all, mut refused) = (serde_json::to_value(&saved).unwrap(), Vec::new(), 0);
        places(&stored, "", &mut all);
        for place in all {
            for variant in variants(stored.pointer(&place).unwrap()) {
                let mut changed = stored.clone();
                *changed.pointer_mut(&place).unwrap() = variant;
                let Ok(Saved::<u64> { present, retained }) = serde_json::from_value(changed) else {
                    refused += 1;
                    continue;
                };
                for snapshot in retained.iter().chain([&present]) {
                    log.restore(snapshot);
                    wander(&mut log);
                    assert_eq!((snapshot.check(), log.check()), (Ok(()), Ok(())), "{place}");
                    assert!(log.changes_since(&present).count() <= 40);
                }
            }
        }
        assert!(refused > 200, "{refused}");
    }
}
