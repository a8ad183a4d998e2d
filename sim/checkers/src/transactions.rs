//! Transactions from `adya`'s simulated database, beside its checker.

use adya::r#gen::{GenOpts, Kind};
use adya::sim::{self, SimOpts};
use adya::{History, Opts, Valid, Workload};
use cascade_oracle::Isolation::{self, ReadCommitted, Serializable, Snapshot};
use serde_json::{Value, json};
use std::collections::HashMap;

const TRANSACTIONS: usize = 100_000;

fn name(level: Isolation) -> &'static str {
    match level {
        ReadCommitted => "read-committed",
        Snapshot => "snapshot-isolation",
        _ => "serializable",
    }
}

/// Only a whole transaction has times there, so each of its calls is given those.
fn convert(theirs: &str) -> String {
    let (mut text, mut starts) = (String::new(), HashMap::new());
    let hex = |number: &Value| number.as_u64().map(|number| format!("{number:08x}"));
    for event in theirs.lines().map(|line| line.parse::<Value>().expect("JSON")) {
        let (client, end, outcome) = (&event["process"], &event["index"], &event["type"]);
        let Some(start) = starts.remove(client) else {
            starts.insert(client.clone(), end.clone());
            continue;
        };
        let mut add = |request: Value, reply: Option<Value>| {
            let mut line = json!({"client": client, "start": start, "request": request});
            if let Some(reply) = reply {
                (line["end"], line["reply"]) = (end.clone(), reply);
            }
            text += &format!("{line}\n");
        };
        add(json!({"op": "begin"}), Some(json!({})));
        for step in event["value"].as_array().expect("steps") {
            let (key, value) = (hex(&step[1]), hex(&step[2]));
            if step[0] == "w" {
                add(json!({"op": "put", "key": key, "value": value}), Some(json!({})));
            } else if outcome == "ok" {
                add(json!({"op": "get", "key": key}), Some(json!({"value": value})));
            }
        }
        let reply = if outcome == "fail" { json!({"conflict": ""}) } else { json!({}) };
        add(json!({"op": "commit"}), (outcome != "info").then_some(reply));
    }
    text
}

/// Each reads its own format.
pub(crate) fn race() {
    let pairs = [
        (Serializable, Serializable),
        (Snapshot, Snapshot),
        (ReadCommitted, ReadCommitted),
        (Snapshot, Serializable),
        (ReadCommitted, Snapshot),
    ];
    for (kept, asked) in pairs {
        let history = sim::run(&SimOpts {
            isolation: sim::Isolation::parse(name(kept)).expect("a level"),
            txns: TRANSACTIONS,
            processes: 8,
            r#gen: GenOpts { kind: Kind::RwRegister, ..GenOpts::default() },
            ..SimOpts::default()
        });
        let options = Opts { models: vec![name(asked).into()], wfr_keys: true, ..Opts::default() };
        let converted = [convert(&history)];
        let ours = || crate::judge(&converted, asked);
        let theirs = || {
            let history = History::from_json(&history).expect("a history");
            vec![adya::check(&history, Workload::RwRegister, &options).valid == Valid::True]
        };
        crate::race(&format!("adya: a {kept} store, held to {asked}"), [&ours, &theirs]);
    }
}
