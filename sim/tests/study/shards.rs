use crate::{assert_refused, assert_same_untimed_files, cascade, json};
use std::fs;
use std::path::Path;

/// The sweep that the fixtures are the two shards of.
const TINY: &str = "sweep --subject cascade,naive-tier --steps 200 --capacity 8 --block 4 --seeds 3 --edit-rates 0.1,0.5";

#[test]
fn shards_merge_into_exactly_the_single_run() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    let whole = json(here, &format!("{TINY} --out whole"));
    for index in 0..6 {
        json(here, &format!("{TINY} --shard {index}/7 --out s{index}"));
    }
    // There are six histories, so the last shard has none.
    let (status, stdout, _) = cascade(here, &format!("{TINY} --shard 6/7 --out s6"));
    assert!(status == 2 && stdout.contains("UNPROVEN"), "{stdout}");
    assert_eq!(json(here, "merge s6 s1 s0 s2 s3 s5 s4 --out merged"), whole);
    assert_same_untimed_files(&here.join("whole"), &here.join("merged"));
}

#[test]
fn a_shard_that_is_missing_repeated_or_of_another_sweep_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    json(here, &format!("{TINY} --shard 0/2 --out a"));
    json(here, &format!("{TINY} --shard 1/2 --out b"));
    json(here, &format!("{} --shard 1/2 --out other", TINY.replace("200", "300")));
    json(here, "verify --seeds 1 --ops 20 --shard 1/2 --out campaign");
    assert_refused(here, "merge a", "shard 1/2 is missing");
    assert_refused(here, "merge a b a", "shard 0/2 is repeated");
    assert_refused(here, "merge a other", "its steps is 300, not 200");
    assert_refused(here, "merge a campaign", "it is a verify result, not a sweep one");

    let file = here.join("b/result-1-of-2.json");
    let mut result: serde_json::Value = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
    result["trials"].as_array_mut().unwrap().pop();
    fs::write(&file, result.to_string()).unwrap();
    assert_refused(here, "merge a b", "11 distinct trials, but their plan has 12");
    result["stopped"] = "interrupted".into();
    fs::write(&file, result.to_string()).unwrap();
    assert_refused(here, "merge a b", "did not finish");
}

/// It also shows that a seed gives the same history as on the machine that wrote them.
#[test]
fn stored_results_of_format_1_still_merge_to_what_a_run_gives_today() {
    let folder = tempfile::tempdir().unwrap();
    let stored = json(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/study"), "merge fixtures");
    let fresh = json(folder.path(), TINY);
    assert_eq!(stored["points"].as_array().unwrap().len(), 4);
    assert_eq!(
        (&stored["points"], &stored["fingerprint"]),
        (&fresh["points"], &fresh["fingerprint"])
    );
}
