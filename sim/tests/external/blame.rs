//! A bug in an adapter is reported as such, and not as data that the store lost.

use crate::run::{Scratch, clumsy};
use serde_json::Value;

const SHORT: &str = "--workload key-layers --seeds 3 --timeout 3s --shrink-time 2s --json";

/// Returns a run's only failure, and asserts that no answer was counted as wrong.
#[track_caller]
fn only_failure(store: &str, options: &str) -> (Value, String) {
    let result = Scratch::new().verify(store, options).json(1);
    let [failure] = &result["failures"].as_array().unwrap()[..] else { panic!("{result}") };
    assert!(result["anomalies"].as_object().unwrap().values().all(|count| count == 0), "{result}");
    (failure["class"].clone(), failure["explanation"].as_str().unwrap().into())
}

#[test]
fn an_unanswered_request_is_named() {
    let (class, text) = only_failure(&clumsy("mute"), SHORT);
    assert!(class == "hang" && text.contains("no reply to `fold`"), "{text}");
}

#[test]
fn a_log_line_is_shown_with_the_mend() {
    let (class, text) = only_failure(&clumsy("logs"), SHORT);
    assert!(class == "protocol" && text.contains("compacting"), "{text}");
    assert!(text.contains("standard error"), "{text}");
}

#[test]
fn so_is_a_banner() {
    let (class, text) = only_failure(&clumsy("banner"), "--seeds 1 --workload zipf --json");
    assert!(class == "protocol" && text.contains("is ready"), "{text}");
    assert!(text.contains("standard error"), "{text}");
}

#[test]
fn a_slow_start_is_suggested() {
    let (class, text) = only_failure("sleep 60", "--timeout 100ms --json");
    assert!(class == "hang" && text.contains("slow to start"), "{text}");
}

#[test]
fn a_store_that_keeps_its_data_is_told_so() {
    let ran = Scratch::new().verify(&clumsy("keeps"), "--seeds 2 --shrink-time 1ms");
    assert!(ran.status == 1 && ran.stdout.contains("does not reset at `open`"), "{}", ran.stdout);
}

#[test]
fn a_misspelt_feature_is_named_with_the_nearest() {
    let ran = Scratch::new().verify(&clumsy("none Snapshots ranges"), "--seeds 1 --ops 9");
    for words in ["\"Snapshots\" (the nearest known one is \"snapshot\")", "is \"range\""] {
        assert!(ran.status == 0 && ran.stdout.contains(words), "{}", ran.stdout);
    }
}

#[test]
fn the_cause_of_a_failure_to_start_outlasts_its_stack() {
    let store = "exec >&2; echo 'Error: no module level'; seq -f '  field%g: 1,' 30; exit 1";
    Scratch::new().verify(store, "").assert_refused(&["Error: no module level", "field30"]);
}

/// The system stops a background group that reads its terminal, with this signal.
#[test]
fn a_store_stopped_for_using_the_terminal_is_not_waited_for() {
    let (class, text) = only_failure("kill -s TTIN 0", "--timeout 1h --json");
    assert!(class == "hang" && text.contains("using the terminal"), "{text}");
}

#[test]
fn shrinking_that_runs_out_of_time_says_so() {
    let ran = Scratch::new().verify(&clumsy("two-bugs delete"), "--seeds 2 --shrink-time 1ms");
    assert!(ran.stdout.contains("shrinking ran out of time"), "{}", ran.stdout);
}
