//! The power fails while several clients' commits are in flight.

use crate::mounted;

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
