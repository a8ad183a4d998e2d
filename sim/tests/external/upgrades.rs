//! `--upgrade-from`, after a clean exit.

use crate::run::{Ran, Scratch, faulty, journal, quoted};

fn upgrade(scratch: &Scratch, old: &str, new: &str) -> Ran {
    let options =
        format!("--upgrade-from {} --seeds 2 --workload key-layers --ops 60", quoted(old));
    scratch.verify(new, &format!("{options} --fail-fast --shrink-time 3s --json"))
}

#[test]
fn a_version_that_reads_the_earlier_one_s_files_passes_with_the_features_of_both() {
    let outcome = upgrade(&Scratch::new(), &journal("1 no-reopen"), &journal("2")).json(0);
    assert_eq!((&outcome["upgraded"], &outcome["skipped"]), (&2.into(), &0.into()));
    assert!(!outcome["plan"]["features"].as_array().unwrap().contains(&"reopen".into()));
}

#[test]
fn one_that_misreads_them_fails_and_its_trace_needs_both() {
    let (scratch, old, new) = (Scratch::new(), journal("1"), journal("2 new-deletes"));
    scratch.verify(&new, "--seeds 2 --workload key-layers --ops 60 --json").json(0);
    let requests = [r#""put","key":"61","value":"31""#, r#""delete","key":"61""#, r#""upgrade""#];
    let trace = requests.map(|request| format!("{{\"op\":{request}}}\n")).concat();
    std::fs::write(scratch.path("t.jsonl"), trace).unwrap();
    let replay = format!("replay t.jsonl --json --exec {}", quoted(&new));
    scratch.cascade(&replay).assert_refused(&["has an upgrade", "--upgrade-from"]);
    let outcome = scratch.cascade(&format!("{replay} --upgrade-from {}", quoted(&old))).json(1);
    let failure = &outcome["failures"][0];
    assert_eq!((&failure["class"], &failure["trace_ops"]), (&"stale".into(), &4.into()));
    assert!(failure["explanation"].as_str().unwrap().ends_with("version = 2"), "{failure}");
}

#[test]
fn a_failure_before_the_upgrade_is_put_down_to_the_earlier_version() {
    let outcome = upgrade(&Scratch::new(), &journal("1 unsound"), &journal("2 unsound")).json(1);
    let explanation = outcome["failures"][0]["explanation"].as_str().unwrap();
    assert!(explanation.contains("the earlier version's failure"), "{explanation}");
}

#[test]
fn both_need_a_path() {
    let ran = upgrade(&Scratch::new(), &faulty("none"), &journal("2"));
    ran.assert_refused(&["cannot upgrade", "faulty_store.py", "does not declare `path`"]);
}
