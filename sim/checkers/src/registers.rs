//! Jepsen's histories of one register in etcd, beside `porcupine-rs`, which ships them.

use cascade_oracle::Isolation;
use porcupine_rs::{Model, Operation, check_operations};
use serde_json::json;
use std::collections::HashMap;
use std::error::Error;
use std::fs;
use std::path::Path;

#[derive(Clone, Copy, Debug)]
enum Call {
    Read(Option<u8>),
    Write(u8),
    /// From one value to another, and whether it swapped, if that is known.
    Swap(u8, u8, Option<bool>),
}

#[derive(Clone, Debug)]
struct Register;

impl Model for Register {
    type State = Option<u8>;
    type Op = Call;
    type Metadata = ();

    fn init() -> Option<u8> {
        None
    }

    fn step(&state: &Option<u8>, call: &Call) -> (bool, Option<u8>) {
        match *call {
            Call::Read(seen) => (seen == state, state),
            Call::Write(value) => (true, Some(value)),
            Call::Swap(from, to, swapped) => {
                let matches = state == Some(from);
                (
                    swapped.is_none_or(|swapped| swapped == matches),
                    if matches { Some(to) } else { state },
                )
            }
        }
    }
}

/// A line is `INFO jepsen.util - CLIENT :STAGE :KIND VALUE...`. A read that timed out is left out.
fn parse(log: &str) -> Vec<Operation<Register>> {
    let (mut calls, mut pending) = (Vec::<Operation<Register>>::new(), HashMap::new());
    for (time, line) in (0..).zip(log.lines()) {
        let words =
            Vec::from_iter(line.split([' ', '\t', '[', ']']).filter(|word| !word.is_empty()));
        let [_, _, _, client, stage, kind, ref values @ ..] = words[..] else { continue };
        let values = Vec::from_iter(values.iter().filter_map(|value| value.parse().ok()));
        let op = match (kind, &values[..]) {
            _ if line.ends_with(":timed-out") => continue,
            (":read", _) => Call::Read(values.first().copied()),
            (":write", &[value]) => Call::Write(value),
            (":cas", &[from, to]) => {
                Call::Swap(from, to, (stage != ":invoke").then_some(stage == ":ok"))
            }
            _ => continue,
        };
        if stage == ":invoke" {
            pending.insert(client, calls.len());
            let client_id = client.parse().ok();
            calls.push(Operation {
                client_id,
                call_time: time,
                return_time: i64::MAX,
                op,
                metadata: None,
            });
        } else if let Some(at) = pending.remove(client) {
            (calls[at].op, calls[at].return_time) = (op, time);
        }
    }
    calls.retain(|call| call.return_time < i64::MAX || !matches!(call.op, Call::Read(_)));
    calls
}

fn line(call: &Operation<Register>) -> String {
    let hex = |value: u8| format!("{value:02x}");
    let (request, reply) = match call.op {
        Call::Read(seen) => (json!({"op": "get", "key": "72"}), json!({"value": seen.map(hex)})),
        Call::Write(value) => (json!({"op": "put", "key": "72", "value": hex(value)}), json!({})),
        Call::Swap(from, to, swapped) => (
            json!({"op": "swap", "key": "72", "expect": hex(from), "value": hex(to)}),
            json!({"swapped": swapped}),
        ),
    };
    let mut line = json!({"client": call.client_id, "start": call.call_time, "request": request});
    if call.return_time < i64::MAX {
        (line["end"], line["reply"]) = (call.return_time.into(), reply);
    }
    format!("{line}\n")
}

/// The peer has no file format, so it is given the calls already parsed.
pub(crate) fn race(logs: &Path) -> Result<(), Box<dyn Error>> {
    let mut histories = Vec::new();
    for entry in fs::read_dir(logs)? {
        histories.push(parse(&fs::read_to_string(entry?.path())?));
    }
    histories.retain(|calls| !calls.is_empty());
    let texts = Vec::from_iter(histories.iter().map(|calls| calls.iter().map(line).collect()));
    let ours = || crate::judge(&texts, Isolation::Serializable);
    let theirs = || histories.iter().map(|calls| check_operations(calls)).collect();
    crate::race("porcupine-rs: etcd", [&ours, &theirs]);
    Ok(())
}
