//! Traces keep their meaning from release to release, and a misspelt name gets a suggestion.

use cascade_oracle::Trace;
use cascade_sim::{Input, Shape, Target, Workload};
use serde_json::{Map, Value};
use std::collections::BTreeSet;
use std::path::Path;

#[test]
fn a_trace_written_by_the_first_release_reads_whole() {
    let path = Path::new("tests/harness/fixtures/trace-0.1.0.jsonl");
    let input = Input::read(path).unwrap();
    let mut written = Vec::new();
    input.histories.iter().for_each(|history| history.write(&mut written).unwrap());
    assert_eq!(String::from_utf8(written).unwrap(), std::fs::read_to_string(path).unwrap());
    assert_eq!(input.warnings, [""; 0]);

    let outcome = input.replay(&Target::built_in("cascade").unwrap(), false, &false.into());
    assert!(outcome.tally.workloads == 2 && outcome.tally.failed == 0, "{outcome}");
}

/// Keeps the reader's list of names to suggest in step with the operations.
#[test]
fn every_field_that_a_workload_writes_is_known_and_is_suggested_when_misspelt() {
    let (mut text, mut tried) = (Vec::new(), BTreeSet::new());
    for workload in Workload::all().iter().chain(Workload::keyed()).chain(Workload::for_clients()) {
        (0..3).for_each(|seed| workload.generate(seed, Shape::default()).write(&mut text).unwrap());
    }
    assert_eq!(Trace::read(&text[..]).unwrap().warnings, [""; 0]);
    for request in serde_json::Deserializer::from_slice(&text).into_iter::<Map<String, Value>>() {
        let request = request.unwrap();
        for field in request.keys().filter(|field| tried.insert((*field).clone())) {
            let mut misspelt = request.clone();
            let value = misspelt.remove(field).unwrap();
            misspelt.insert(field.to_uppercase(), value);
            let said = Trace::read(Value::from(misspelt).to_string().as_bytes());
            let said = said.map_or_else(|error| error.cause, |trace| trace.warnings.concat());
            assert!(said.ends_with(&format!("did you mean {field:?}?")), "{field}: {said}");
        }
    }
    assert!(tried.len() > 20, "{tried:?}");
}
