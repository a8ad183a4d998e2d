//! A store of keys, and what its verdict is made to cover: `--require`, `--without`, `--known`.

use crate::run::{Scratch, clumsy, quoted};
use serde_json::{Value, json};
use std::fs;

const SHORT: &str = "--seeds 2 --ops 150 --shrink-time 1ms";

fn classes(result: &Value) -> Vec<&str> {
    let failures = result["failures"].as_array().unwrap().iter();
    let mut classes: Vec<_> = failures.map(|one| one["class"].as_str().unwrap()).collect();
    classes.sort_unstable();
    classes
}

/// The store itself asserts that its folder is fresh and that its limits are kept.
#[test]
fn keys_get_their_own_workloads_a_fresh_folder_and_no_litter() {
    let scratch = Scratch::new();
    let result = scratch.verify(&clumsy("none delete"), &format!("{SHORT} --json")).json(0);
    assert!(result["by_workload"].as_object().unwrap().keys().all(|name| name.starts_with("key")));
    assert_eq!((&result["skipped"], &result["passed"]), (&json!(0), &json!(true)));
    assert_eq!(result["checked"], json!(["delete", "keys"]));
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 0);
    scratch.verify(&clumsy("none"), "--workload zipf").assert_refused(&["has keys", "key-swarm"]);
}

#[test]
fn a_required_feature_must_be_declared_and_used() {
    let (scratch, store) = (Scratch::new(), clumsy("none delete durable"));
    assert_eq!(scratch.verify(&store, &format!("{SHORT} --require delete")).status, 0);
    for (required, unmet) in [("delete,snapshot", "snapshot"), ("durable", "durable")] {
        let ran = scratch.verify(&store, &format!("{SHORT} --require {required}"));
        assert!(ran.status == 1 && ran.stdout.contains(&format!("required: {unmet} (")));
    }
    scratch.verify(&store, "--require snapshots").assert_refused(&["did you mean 'snapshot'"]);
}

#[test]
fn one_bug_does_not_hide_the_next() {
    let (scratch, store) = (Scratch::new(), clumsy("two-bugs delete sync"));
    let run = |terms: &str| scratch.verify(&store, &format!("{SHORT} {terms}"));
    assert_eq!(classes(&run("--json").json(1)), ["error", "stale"]);
    assert_eq!(classes(&run("--json --known 'error: on fire'").json(1)), ["stale"]);
    assert_eq!(classes(&run("--json --known 'error: flood'").json(1)), ["error", "stale"]);
    assert_eq!(classes(&run("--json --without delete").json(1)), ["error"]);

    let terms = "--known 'stale get' --without sync";
    let result = run(&format!("{terms} --json --out report")).json(0);
    assert!(result["known"]["stale get"].as_u64().unwrap() > 0);
    assert_eq!(result["plan"]["without"], json!(["sync"]));
    for told in [run(terms).stdout, fs::read_to_string(scratch.path("report/index.html")).unwrap()]
    {
        assert!(told.contains("known failure") && told.contains("without sync"), "{told}");
    }
    run("--known stal").assert_refused(&["CLASS", "stale"]);
}

#[test]
fn a_saved_failure_cannot_pass_by_losing_its_feature() {
    let scratch = Scratch::new();
    let result = scratch.verify(&clumsy("two-bugs delete"), "--seeds 1 --json").json(1);
    let saved = scratch.path(result["failures"][0]["trace"].as_str().unwrap());
    fs::copy(saved, scratch.path("kept.jsonl")).unwrap();
    let replay =
        |store| scratch.cascade(&format!("replay kept.jsonl --exec {}", quoted(clumsy(store))));
    assert_eq!((replay("two-bugs delete").status, replay("none delete").status), (1, 0));
    replay("two-bugs").assert_refused(&["kept.jsonl", "needs `delete`"]);
}

#[test]
fn shards_of_keys_merge_into_the_single_run() {
    let (scratch, store) = (Scratch::new(), clumsy("none delete"));
    for shard in 0..2 {
        scratch.verify(&store, &format!("{SHORT} --shard {shard}/2 --out all --json")).json(0);
    }
    let whole = scratch.verify(&store, &format!("{SHORT} --json")).json(0);
    assert_eq!(scratch.cascade("merge all --json").json(0)["fingerprint"], whole["fingerprint"]);
    assert_eq!(scratch.cascade("merge all --require range --json").json(1)["passed"], false);
}
