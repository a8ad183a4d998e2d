//! `--shard` and `merge`: the parts add up to exactly the whole, or are refused by name.

use crate::run::{Scratch, in_package, quoted};
use serde_json::{Value, json};
use std::fs;

const SMALL: &str = "verify --seeds 2 --ops 20";

fn read(scratch: &Scratch, name: &str) -> Value {
    serde_json::from_slice(&fs::read(scratch.path(name)).unwrap()).unwrap()
}

/// Runs every shard of `campaign`, into `parts/0` and so on.
fn shards(campaign: &str, count: u32) -> Scratch {
    let scratch = Scratch::new();
    for index in 0..count {
        let ran =
            scratch.cascade(&format!("{campaign} --shard {index}/{count} --out parts/{index}"));
        assert!(ran.status < 2, "{}", ran.stderr);
    }
    scratch
}

fn edit(scratch: &Scratch, name: &str, field: &str, value: Value) {
    let mut result = read(scratch, name);
    result[field] = value;
    fs::write(scratch.path(name), result.to_string()).unwrap();
}

/// A result with the times taken out, but not the number of requests that were timed.
fn untimed(mut result: Value) -> Value {
    result["seconds"].take();
    for samples in result["profile"]["latency"].as_object_mut().unwrap().values_mut() {
        let counts = samples.as_array().unwrap().iter().map(|pair| pair[1].as_u64().unwrap());
        *samples = counts.sum::<u64>().into();
    }
    for failure in result["failures"].as_array_mut().unwrap() {
        failure["trace"].take();
    }
    result
}

#[test]
fn merged_shards_equal_the_single_run() {
    for (subject, status) in [("cascade", 0), ("naive-tier", 1)] {
        let campaign =
            format!("verify --subject {subject} --seeds 5..9 --ops 150 --shrink-time 10m");
        let scratch = shards(&campaign, 3);
        scratch.cascade(&format!("{campaign} --jobs 1 --out whole --json")).json(status);
        scratch.cascade("merge parts/2 parts/0 parts/1 --out merged --json").json(status);
        let whole = untimed(read(&scratch, "whole/result.json"));
        assert_eq!(untimed(read(&scratch, "merged/result.json")), whole);
        let count = |name| whole[name].as_u64().unwrap();
        assert_eq!((count("workloads"), count("operations") + count("skipped")), (56, 8400));
        assert!(whole["profile"]["latency"]["append"].as_u64().unwrap() > 0);
    }
}

#[test]
fn an_earlier_merge_never_stands_in_for_newer_shards() {
    let scratch = shards(SMALL, 2);
    for _ in 0..2 {
        scratch.cascade("merge parts --out parts --json").json(0);
    }
    for index in 0..2 {
        scratch.cascade(&format!("{SMALL} --subject flat --shard {index}/2 --out parts/{index}"));
    }
    scratch.cascade("merge parts").assert_refused(&["parts/result.json"]);
}

#[test]
fn there_may_be_more_shards_than_workloads() {
    let campaign = "verify --workload zipf --seeds 1 --json";
    let scratch = Scratch::new();
    let shard =
        |index| scratch.cascade(&format!("{campaign} --shard {index}/3 --out parts/{index}"));
    assert_eq!([0, 1, 2].map(|index| shard(index).status), [0, 2, 2], "an empty shard is unproven");
    let merged = scratch.cascade("merge parts --json").json(0);
    assert_eq!(merged["fingerprint"], scratch.cascade(campaign).json(0)["fingerprint"]);
}

#[test]
fn shards_may_share_a_folder_with_their_merge() {
    let scratch = Scratch::new();
    for index in 0..2 {
        scratch.cascade(&format!("{SMALL} --shard {index}/2 --out all --json")).json(0);
    }
    let merge = || scratch.cascade("merge all --out all --json").json(0);
    assert_eq!(merge(), merge());
}

#[test]
fn missing_and_repeated_shards_are_named() {
    let scratch = shards(SMALL, 3);
    scratch.cascade("merge parts/1").assert_refused(&["2 shards are missing: 0/3, 2/3"]);
    scratch.cascade("merge parts parts/1").assert_refused(&["shard 1/3 is repeated"]);
    fs::remove_file(scratch.path("parts/1/result-1-of-3.json")).unwrap();
    scratch.cascade("merge parts/0 parts/1 parts/2").assert_refused(&["shard 1/3 is missing"]);
    scratch.cascade("merge parts/1").assert_refused(&["parts/1: holds no result file"]);
}

#[test]
fn shards_of_another_campaign_are_named() {
    let scratch = shards(SMALL, 2);
    let others = [
        ("--seeds 3 --ops 20 --shard 1/2", "its end_seed is 3, not 2"),
        ("--seeds 2 --ops 21 --shard 1/2", "its ops is 21, not 20"),
        ("--seeds 2 --ops 20 --shard 1/2 --subject flat", "its subject is \"flat\""),
        ("--seeds 2 --ops 20 --shard 1/2 --workload zipf", "its workloads is [\"zipf\"]"),
        ("--seeds 2 --ops 20 --shard 1/3", "one of 3, not of 2"),
    ];
    for (options, why) in others {
        let other = scratch.cascade(&format!("verify {options} --json"));
        fs::write(scratch.path("other.json"), other.stdout).unwrap();
        scratch.cascade("merge parts/0 other.json").assert_refused(&[
            "shard 1/",
            "other.json",
            why,
        ]);
    }
}

#[test]
fn unusable_results_are_named() {
    let (scratch, name) = (shards(SMALL, 2), "parts/1/result-1-of-2.json");
    let sound = fs::read(scratch.path(name)).unwrap();
    let damage = [
        ("stopped", json!("interrupted"), "did not finish (interrupted)"),
        ("format", json!(2), "its format is 2"),
        ("checks", json!(u64::MAX), "too large"),
        ("fingerprint", json!(null), "expected a string"),
    ];
    for (field, value, why) in damage {
        edit(&scratch, name, field, value);
        scratch.cascade("merge parts").assert_refused(&[name, why]);
        fs::write(scratch.path(name), &sound).unwrap();
    }
    fs::write(scratch.path(name), &sound[..sound.len() / 2]).unwrap();
    scratch.cascade("merge parts").assert_refused(&[name, "not a result file"]);
}

/// These files are never written again: every later version must read them as they are.
#[test]
fn format_1_still_merges_and_carries_its_traces() {
    let (scratch, folder) =
        (Scratch::new(), quoted(in_package("tests/external/fixtures/format-1")));
    let merged = scratch.cascade(&format!("merge {folder} --json")).json(1);
    assert_eq!((&merged["workloads"], &merged["operations"]), (&json!(4), &json!(112)));
    assert_eq!(merged["fingerprint"], "6a1568dea6452d14");
    let trace = merged["failures"][0]["trace"].as_str().unwrap();
    let again = scratch.cascade(&format!("replay {trace} --subject naive-tier --json")).json(1);
    assert_eq!(again["failures"][0]["class"], "dangling");
}

#[test]
fn the_disk_tier_is_crashed_in_shards_and_its_failures_replay() {
    let scratch = shards("crash --points 90 --seeds 7", 2);
    let (merged, whole) = (
        scratch.cascade("merge parts --json"),
        scratch.cascade("crash --points 90 --seeds 7 --json"),
    );
    let fields = |json: Value| ["points", "seeds", "fingerprint"].map(|name| json[name].clone());
    assert_eq!(fields(merged.json(0)), fields(whole.json(0)));
    assert_eq!(fields(whole.json(0))[..2], [90, 7]);

    let failed = scratch.cascade("crash --canary --points 40 --json").json(1);
    let lost =
        failed["failures"].as_array().unwrap().iter().find(|one| one["class"] == "lost").unwrap();
    assert!(lost["trace_ops"].as_u64() < Some(6), "{lost}");
    let replayed = scratch.cascade(&lost["command"].as_str().unwrap()["cascade ".len()..]);
    assert!(
        replayed.status == 1 && replayed.stdout.contains("\"   <- lost"),
        "{}",
        replayed.stdout
    );
}
