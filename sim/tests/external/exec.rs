//! `--exec` against stores that behave badly.

use crate::run::{CASCADE, Scratch, faulty, quoted};
use cascade_sim::oracle::{History, Op, Settings};
use serde_json::{Value, json};
use std::fs::File;

/// One short history in which a record is edited many times.
const HAMMER: &str = "--workload hammer --seeds 1 --ops 20 --json";

/// The one failure that `fault` gives, which must come with what the store said of it.
#[track_caller]
fn failure(scratch: &Scratch, fault: &str, options: &str, class: &str, why: &str) -> Value {
    let result = scratch.verify(&faulty(fault), &format!("{HAMMER} {options}")).json(1);
    let [failure] = &result["failures"].as_array().unwrap()[..] else { panic!("{result}") };
    let explanation = failure["explanation"].as_str().unwrap();
    assert_eq!((&failure["class"], &failure["reproduced"]), (&json!(class), &json!(true)));
    assert!(explanation.contains(why), "{explanation}");
    assert!(explanation.contains("stderr: about to misbehave"), "{explanation}");
    failure.clone()
}

#[test]
fn a_crash_is_shrunk_and_its_trace_replays() {
    let scratch = Scratch::new();
    let failure = failure(&scratch, "crash", "--shrink-time 10m", "crash", "exit status: 7");
    assert_eq!(failure["trace_ops"], 3);

    let trace = failure["trace"].as_str().unwrap();
    let replay =
        |fault| scratch.cascade(&format!("replay {trace} --json --exec {}", quoted(faulty(fault))));
    assert_eq!(replay("crash").json(1)["failures"][0]["class"], "crash");
    assert_eq!(replay("none").json(0)["operations"], 3);
}

#[test]
fn a_hang_is_a_finding() {
    failure(&Scratch::new(), "hang", "--timeout 1s --shrink-time 1ms", "hang", "no reply in 1s");
}

#[test]
fn garbage_is_a_finding() {
    failure(&Scratch::new(), "garbage", "--shrink-time 1ms", "protocol", "Segmentation fault");
}

#[test]
fn an_endless_line_is_a_finding() {
    failure(&Scratch::new(), "endless", "--shrink-time 1ms", "protocol", "limit of 64 MiB");
}

#[test]
fn keys_of_32_bits_are_a_finding() {
    let result = Scratch::new().verify(&faulty("narrow"), HAMMER).json(1);
    assert_eq!(result["failures"][0]["class"], "corrupt");
}

#[test]
fn a_command_that_cannot_start_is_bad_usage() {
    let scratch = Scratch::new();
    scratch.verify("./absent", "").assert_refused(&["cannot start", "./absent", "127"]);
    scratch.verify("echo no licence >&2; exit 3", "").assert_refused(&["stderr: no licence"]);
    // The store has exited, though a child that it left holds its output open.
    scratch.verify("sleep 600 & exit 3", "--timeout 10m").assert_refused(&["exit status: 3"]);
}

#[test]
fn three_full_pipes_do_not_deadlock() {
    let scratch = Scratch::new();
    let history = History::new(Settings::default(), vec![Op::append("x".repeat(70_000)); 40]);
    history.write(File::create(scratch.path("large.jsonl")).unwrap()).unwrap();
    let line = format!("replay large.jsonl --json --exec {}", quoted(faulty("chatty")));
    assert_eq!(scratch.cascade(&line).json(0)["operations"], 40);
}

#[test]
fn undeclared_features_are_left_alone_and_named() {
    let ran = Scratch::new().verify(&faulty("none"), "--seeds 2");
    assert_eq!(ran.status, 0, "{}", ran.stdout);
    let caveat = ran.stdout.lines().find(|line| line.starts_with("Unchecked")).unwrap();
    for feature in ["snapshot", "range", "cursor", "window", "reopen", "stats", "refusal"] {
        assert!(caveat.contains(feature), "{caveat}");
    }
}

/// There is time for six requests, and a busy machine only makes that fewer.
#[test]
fn a_slow_store_is_stopped_when_the_time_is_up() {
    let options = "--workload churn --ops 500 --duration 2s --json";
    let result = Scratch::new().verify(&faulty("slow"), options).json(0);
    assert!(result["operations"].as_u64().unwrap() < 12, "{result}");
}

#[test]
fn a_hang_is_a_finding_even_if_the_time_is_up_first() {
    let options = "--duration 500ms --timeout 1s --shrink-time 1ms --json";
    let result = Scratch::new().verify("cat >/dev/null", options).json(1);
    assert_eq!(result["failures"][0]["class"], "hang");
}

#[test]
fn a_run_that_checked_nothing_does_not_pass() {
    let store = format!("sleep 1; {}", faulty("none"));
    let ran = Scratch::new().verify(&store, "--duration 200ms --json");
    assert!(ran.json(2)["verdict"] == "UNPROVEN" && ran.stderr.contains("before any answer"));
}

#[test]
fn a_pipe_changes_no_finding() {
    let (scratch, options) = (Scratch::new(), "--seeds 2 --shrink-time 10m --json");
    let near = scratch.cascade(&format!("verify --subject naive-tier {options}")).json(1);
    let served = format!("{} serve --subject naive-tier", quoted(CASCADE));
    let far = scratch.verify(&served, options).json(1);
    // Not the files themselves: that of another process keeps its seed.
    let traces = |result: &Value| -> Vec<_> {
        let facts = |one: &Value| ["class", "count", "seed", "trace_ops"].map(|f| one[f].clone());
        result["failures"].as_array().unwrap().iter().map(facts).collect()
    };
    assert_eq!((&near["anomalies"], traces(&near)), (&far["anomalies"], traces(&far)));
}
