//! The Python examples pass, they fail once a bug is planted, and the tutorial matches them.

use crate::run::{Scratch, in_package, python, quoted};
use serde_json::json;
use std::fs;

const EXAMPLE: &str = "examples/sqlite_store.py";
const KEYS: &str = "examples/sqlite_keys.py";

#[test]
fn a_short_run_puts_every_feature_of_the_sqlite_adapter_to_the_test() {
    let store = python(&in_package(KEYS)) + " wal off";
    let result = Scratch::new().verify(&store, "--seeds 2 --json").json(0);
    let mut checked = result["checked"].as_array().unwrap().clone();
    assert_eq!(checked.extract_if(.., |name| name == "serializable").count(), 1);
    assert_eq!(json!(checked), result["declared"]);
    assert_eq!(result["unchecked"], json!(["prefix", "seek", "sync"]));
}

#[test]
fn a_bound_that_lets_its_own_key_in_is_caught_and_shrunk() {
    let (scratch, source) = (Scratch::new(), fs::read_to_string(in_package(KEYS)).unwrap());
    let broken = scratch.path("broken.py");
    fs::write(&broken, source.replace(r#""after": ">""#, r#""after": ">=""#)).unwrap();
    let options = "--seeds 8 --fail-fast --without cursor --shrink-time 10m --json";
    let result = scratch.verify(&(python(&broken) + " wal off"), options).json(1);
    // A put, and a list after its key.
    let shown = ["class", "request", "trace_ops"].map(|field| &result["failures"][0][field]);
    assert_eq!(shown, [&json!("corrupt"), &json!("list"), &json!(2)]);
}

#[test]
fn the_sqlite_store_is_clean() {
    let result = Scratch::new().verify(&python(&in_package(EXAMPLE)), "--seeds 2 --json").json(0);
    assert_eq!(
        (&result["workloads"], &result["unchecked"]),
        (&json!(28), &json!(["stats", "window"]))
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

#[test]
fn the_tutorial_gives_the_failure_that_it_shows() {
    let page = fs::read_to_string(in_package("../docs/your-store.md")).unwrap();
    let block = |language| page.split("```").find_map(|part| part.strip_prefix(language)).unwrap();
    let (scratch, source, shown) = (Scratch::new(), block("python\n"), block("text\n"));
    let (explanation, replay) = shown.split_once(" --exec ").unwrap().0.rsplit_once('\n').unwrap();
    let store = python(&scratch.path("store.py"));

    fs::write(scratch.path("store.py"), source).unwrap();
    let ran = scratch.verify(&store, "--seeds 4 --shrink-time 10m");
    assert!(ran.status == 1 && ran.stdout.contains(explanation), "{}", ran.stdout);

    let bug = "{key: value for key, value in tables[0].items() if value is not None}";
    fs::write(scratch.path("store.py"), source.replace(bug, "tables[0]")).unwrap();
    let replay = replay.split_once("cascade ").unwrap().1;
    let mended = scratch.cascade(&format!("{replay} --json --exec {}", quoted(store))).json(0);
    assert_eq!(mended["operations"], 5);
}

#[test]
fn the_tutorial_for_clients_gives_its_write_skew_and_its_cure_works() {
    let page = fs::read_to_string(in_package("../docs/clients.md")).unwrap();
    let block = |language| page.split("```").find_map(|part| part.strip_prefix(language)).unwrap();
    let (scratch, source) = (Scratch::new(), block("python\n"));
    let (store, shown) = (python(&scratch.path("store.py")), block("text\n"));
    let options = "--workload client-conflicts --seeds 8";

    fs::write(scratch.path("store.py"), source).unwrap();
    let ran = scratch.verify(&store, &format!("{options} --shrink-time 10m --out report"));
    let shown = shown.split_once(" --exec ").unwrap().0;
    assert!(ran.status == 1 && ran.stdout.contains(shown), "{}", ran.stdout);
    scratch.verify(&store, &format!("{options} --isolation snapshot --json")).json(0);

    let cured = source.replace(r#"case "get":"#, "case \"get\":\n            guarded.add(key)");
    fs::write(scratch.path("store.py"), cured).unwrap();
    scratch.verify(&store, &format!("{options} --require serializable --json")).json(0);
}
