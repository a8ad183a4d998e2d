//! Several clients of a store in another process, interleaved and on threads.

use crate::run::{CASCADE, Ran, Scratch, in_package, python, quoted};
use serde_json::Value;

const FEW: &str = "--seeds 2 --ops 200 --workload client-conflicts,client-ranges";

fn store(habits: &str) -> String {
    format!("{} {habits}", python(&in_package("tests/external/fixtures/snapshot_store.py")))
}

fn verify(habits: &str, options: &str) -> Ran {
    Scratch::new().verify(&store(habits), &format!("{FEW} {options}"))
}

#[test]
fn a_store_keeps_its_own_level_and_says_what_was_tried() {
    for habits in ["", "threads"] {
        let result = verify(habits, "--json --require clients,snapshot_isolation").json(0);
        let counts = &result["clients"];
        assert!(counts["overlapped"].as_u64() > Some(0) && counts["conflicts"].as_u64() > Some(0));
        assert!(counts["tried"]["lost-update"].as_u64() > Some(0), "{counts}");
        assert_eq!(counts["tried"]["write-skew"], Value::Null);
        assert_eq!(counts["concurrent_requests"] == 0, habits.is_empty());
    }
}

#[test]
fn a_write_skew_is_shrunk_replayed_and_judged_again_with_no_store() {
    let scratch = Scratch::new();
    let options = "--seeds 4 --ops 300 --workload client-conflicts --isolation serializable";
    let result = scratch.verify(&store(""), &format!("{options} --json --out report")).json(1);
    let mut failures = result["failures"].as_array().unwrap().iter();
    let skew = failures.find(|failure| failure["anomaly"] == "write-skew").unwrap();
    assert_eq!(skew["class"], "isolation");
    assert!(skew["trace_ops"].as_u64() <= Some(10), "{skew}");
    assert_eq!(skew["clients"]["cycle"].as_array().unwrap().len(), 2);
    assert!(skew["explanation"].as_str().unwrap().contains("client 2"));
    assert!(scratch.path("report/clients-1.svg").is_file());

    let [trace, history] = ["trace", "history"].map(|field| skew[field].as_str().unwrap());
    let replay = format!("replay {trace} --exec {} --json", quoted(store("")));
    scratch.cascade(&replay).json(0);
    scratch.cascade(&format!("{replay} --isolation serializable")).json(1);
    let again = scratch.cascade(&format!("check {history} --json")).json(1);
    assert_eq!(again["failures"][0]["anomaly"], "write-skew");
    scratch.cascade(&format!("check {history} --json --isolation snapshot")).json(0);
}

#[test]
fn an_interleaving_repeats_on_any_number_of_workers_and_shards() {
    let scratch = Scratch::new();
    let campaign = format!("verify --subject canary:healthy-snapshot {FEW} --json");
    for shard in 0..2 {
        scratch.cascade(&format!("{campaign} --shard {shard}/2 --out parts/{shard}")).json(0);
    }
    let fields = |result: Value| ["fingerprint", "clients"].map(|name| result[name].clone());
    let whole = fields(scratch.cascade(&format!("{campaign} --jobs 3")).json(0));
    assert_eq!(fields(scratch.cascade("merge parts --json").json(0)), whole);
}

#[test]
fn a_level_that_had_no_chance_is_not_claimed() {
    let passed = verify("one-writer", "");
    assert_eq!(passed.status, 0, "{}", passed.stdout);
    assert!(
        passed.stdout.contains("No level is claimed") && !passed.stdout.contains("at snapshot")
    );
    let asked = verify("one-writer", "--isolation serializable --json");
    assert_eq!(asked.json(2)["verdict"], "UNPROVEN");
}

#[test]
fn a_request_may_wait_for_another_clients_transaction() {
    let result = verify("one-writer threads", "--isolation serializable --json").json(0);
    assert_eq!(result["clients"]["conflicts"], 0);
}

#[test]
fn a_conflict_with_nobody_is_a_finding() {
    let options = "--workload client-conflicts --json --fail-fast";
    let failure = &Scratch::new().verify(&store("refuses"), options).json(1)["failures"][0];
    assert_eq!((&failure["class"], &failure["trace_ops"]), (&"error".into(), &2.into()));
    assert!(failure["explanation"].as_str().unwrap().contains("no other client"));
}

#[test]
fn a_threads_reply_must_name_its_client() {
    let failure = &verify("threads nameless", "--json --fail-fast").json(1)["failures"][0];
    assert_eq!(failure["class"], "protocol");
    assert!(failure["explanation"].as_str().unwrap().contains("each reply has its `client`"));
}

#[test]
fn a_race_in_a_served_engine_is_caught_and_its_history_is_evidence() {
    let (scratch, options) = (Scratch::new(), "--workload client-races --shrink-time 1s --json");
    let served = |name| format!("{} serve --subject canary:{name}", quoted(CASCADE));
    scratch.verify(&served("healthy-threads"), &format!("{options} --seeds 3")).json(0);
    let result = scratch.verify(&served("split-swap"), &format!("{options} --fail-fast")).json(1);
    let history = result["failures"][0]["history"].as_str().unwrap();
    scratch.cascade(&format!("check {history} --json")).json(1);
}
