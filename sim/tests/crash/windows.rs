//! Crashes are aimed at a store's windows, and the result says which they struck.

use crate::{log_store, mounted};
use serde_json::Value;

const HEALTHY: &str = "crash --json --subject healthy --workload key-layers,key-commits";

#[test]
fn a_rare_window_is_struck_as_well_as_the_common_ones() {
    let Some(scratch) = mounted() else { return };
    let result = scratch.cascade(&format!("{HEALTHY} --seeds 3")).json(0);
    let (windows, counts) = (result["windows"].as_array().unwrap(), &result["crashes"]);
    let strikes = |window: &Value| -> u64 {
        window["struck"].as_object().unwrap().values().filter_map(Value::as_u64).sum()
    };
    assert_eq!(counts["points"], windows.iter().map(strikes).sum::<u64>());
    assert_eq!(counts["windows_seen"], windows.len());
    assert_eq!(counts["windows_struck"], windows.iter().filter(|one| strikes(one) > 0).count());
    let in_folds = || windows.iter().filter(|window| window["during"] == "fold");
    assert!(in_folds().any(|window| window["call"] == "rename" && window["file"] == "CURRENT.new"));
    // One workload alone can have more windows than it has crashes.
    assert!(in_folds().all(|window| strikes(window) > 0 || window["seen"] == 1), "{windows:?}");
    assert!(in_folds().any(|window| strikes(window) > 0 && window["seen"] == 1), "{windows:?}");
}

#[test]
fn shards_merge_to_the_crashes_of_the_whole_run() {
    let Some(scratch) = mounted() else { return };
    let run = |options: &str| scratch.cascade(&format!("{HEALTHY} --seeds 3 --ops 30 {options}"));
    let fields =
        |result: Value| ["fingerprint", "crashes", "windows"].map(|name| result[name].clone());
    for shard in 0..2 {
        run(&format!("--shard {shard}/2 --out parts/{shard}")).json(0);
    }
    assert_eq!(fields(scratch.cascade("merge parts --json").json(0)), fields(run("").json(0)));
}

#[test]
fn the_number_of_points_asked_for_is_the_number_made() {
    let Some(scratch) = mounted() else { return };
    for points in [3, 70] {
        let result = scratch.cascade(&format!("{HEALTHY} --seeds 2 --points {points}")).json(0);
        assert_eq!(result["crashes"]["points"], points);
    }
}

#[test]
fn a_run_that_ends_in_a_failed_open_is_played_back_within_the_stores_limits() {
    let Some(scratch) = mounted() else { return };
    let options =
        "--workload key-ranges --seeds 8 --faults power-loss --known 'error: damaged' --json";
    let result = scratch
        .cascade(&format!("crash {} {options}", log_store("no-zeros long long-keys")))
        .json(0);
    assert!(result["known"]["error: damaged"].as_u64() > Some(0));
}
