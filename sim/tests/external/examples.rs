//! The Python example passes, and would not if it were wrong.

use crate::run::{Scratch, in_package, python};
use serde_json::json;
use std::fs;

const EXAMPLE: &str = "examples/sqlite_store.py";

#[test]
fn the_sqlite_store_is_clean() {
    let result = Scratch::new().verify(&python(&in_package(EXAMPLE)), "--seeds 2 --json").json(0);
    assert_eq!(
        (&result["workloads"], &result["unchecked"]),
        (&json!(20), &json!(["stats", "window"]))
    );
}

#[test]
fn a_collector_that_forgets_tokens_is_caught_and_shrunk() {
    let (scratch, source) = (Scratch::new(), fs::read_to_string(in_package(EXAMPLE)).unwrap());
    let broken = scratch.path("broken.py");
    fs::write(&broken, source.replace("[*self.tokens.values(), ", "[")).unwrap();
    let options = "--seeds 1 --workload churn --shrink-time 10m --json";
    let result = scratch.verify(&python(&broken), options).json(1);
    let failure =
        &result["failures"].as_array().unwrap().iter().find(|f| f["request"] == "resolve");
    // Append, snapshot, supersede, resolve.
    assert_eq!(
        failure.map(|f| (&f["class"], &f["trace_ops"])),
        Some((&json!("dangling"), &json!(4)))
    );
}
