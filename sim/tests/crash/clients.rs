//! The power fails while several clients' commits are in flight.

use crate::mounted;
use crate::run::{in_package, python, quoted};

const SCOPE: &str = "--workload client-commits --shrink-time 1ms --json";

#[test]
fn group_commit_keeps_its_promises() {
    let Some(scratch) = mounted() else { return };
    let line =
        format!("crash --subject healthy-group-commit {SCOPE} --seeds 2 --require threads,durable");
    assert!(scratch.cascade(&line).json(0)["clients"]["concurrent_requests"].as_u64() > Some(0));
}

#[test]
fn a_commit_acknowledged_by_an_earlier_sync_is_lost_and_its_history_shows_it() {
    let Some(scratch) = mounted() else { return };
    let line = format!("crash --subject late-follower {SCOPE} --fail-fast --faults power-loss");
    let result = scratch.cascade(&line).json(1);
    let history = result["failures"][0]["history"].as_str().unwrap();
    let again = scratch.cascade(&format!("check {history} --json")).json(1);
    assert_eq!(again["failures"][0]["class"], result["failures"][0]["class"]);
}

#[test]
fn a_commit_that_outlives_one_that_it_read_from_is_found() {
    let Some(scratch) = mounted() else { return };
    let line = "crash --subject split-log --workload client-races,client-conflicts --seeds 64";
    let flags = "--fail-fast --faults power-loss --shrink-time 1ms --json";
    assert!(scratch.cascade(&format!("{line} {flags}")).json(1)["failed"].as_u64() > Some(0));
}

#[test]
fn a_crash_before_any_client_is_named_is_no_false_alarm() {
    let Some(scratch) = mounted() else { return };
    let sqlite = quoted(python(&in_package("examples/sqlite_keys.py")));
    let line = format!("crash --exec {sqlite} --workload client-readers --seeds 1 --json");
    assert_eq!(scratch.cascade(&line).json(0)["failed"], 0);
}
