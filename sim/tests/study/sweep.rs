use crate::{CASCADE, assert_refused, assert_same_untimed_files, cascade, json};
use cascade_sim::{Sweep, Target};
use serde_json::{Value, json};
use std::fs;

const SMALL: &str = "sweep --steps 1500 --seeds 3 --edit-rates 0.1,0.5";

#[test]
fn points_separate_the_designs_whatever_the_threads() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    let result = json(here, &format!("{SMALL} --jobs 1 --out one"));
    assert_eq!(result, json(here, &format!("{SMALL} --jobs 4 --out four")));
    let same = assert_same_untimed_files(&here.join("one"), &here.join("four"));
    assert!(same.contains(&"histograms/run_lengths.hlog".into()), "{same:?}");
    for kind in
        ["append", "supersede", "folding_write", "hot_resolve", "cold_resolve", "range", "window"]
    {
        assert!(
            here.join(format!("one/histograms/latency_{kind}.cascade.hgrm")).is_file(),
            "{kind}"
        );
    }

    let point = |subject: &str, rate: f64| {
        let mut points = result["points"].as_array().unwrap().iter();
        points.find(|point| point["subject"] == subject && point["edit_rate"] == rate).unwrap()
    };
    let index = |subject, rate| point(subject, rate)["index_ratio"]["mean"].as_f64().unwrap();
    assert_eq!(point("cascade", 0.5)["anomaly_rate"], json!({ "mean": 0.0, "ci95": 0.0 }));
    assert!(point("naive-tier", 0.5)["anomaly_rate"]["mean"].as_f64().unwrap() > 0.1);
    assert!(point("naive-tier", 0.5)["anomaly_rate"]["ci95"].as_f64().unwrap() > 0.0);
    assert!(index("cascade-paper", 0.1) < index("cascade-paper", 0.5));
    assert_eq!(index("hash-spine", 0.1), 1.0);
}

pub(crate) fn served(subject: &str) -> String {
    let line = format!("{} serve --subject {subject}", shlex::try_quote(CASCADE).unwrap());
    format!("--exec {}", shlex::try_quote(&line).unwrap())
}

#[test]
fn a_command_gives_the_figures_of_the_subject_that_it_serves() {
    let folder = tempfile::tempdir().unwrap();
    let args =
        format!("sweep --steps 600 --seeds 2 --edit-rates 0.3 --subject treap {}", served("treap"));
    let mut points = json(folder.path(), &args)["points"].take();
    assert_ne!(points[0]["subject"].take(), points[1]["subject"].take());
    assert_eq!(points[0], points[1]);
}

#[test]
fn a_wrong_answer_from_a_command_fails_the_sweep_with_a_trace_that_replays() {
    let folder = tempfile::tempdir().unwrap();
    let store = served("forward-tier");
    let args =
        format!("sweep --steps 40 --capacity 2 --block 1 --seeds 1 --edit-rates 0 {store} --json");
    let (status, stdout, stderr) = cascade(folder.path(), &args);
    assert_eq!(status, 1, "{stderr}");
    let failure = &serde_json::from_str::<Value>(&stdout).unwrap()["failures"][0];
    assert_eq!(failure["class"], "dangling");
    let replay = format!("replay {} {store}", failure["trace"]);
    assert_eq!(cascade(folder.path(), &replay).0, 1);
    let page = fs::read_to_string(folder.path().join("cascade-out/sweep/index.html")).unwrap();
    assert!(page.contains("✗ Fail") && page.contains("dangling"));
}

#[test]
fn absurd_sizes_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (args, words) in [
        ("--seeds 18446744073709551615", "at most 500,000"),
        ("--steps 1000000000000", "at most 4,000,000 steps"),
        ("--steps 0", "at least one"),
        ("--edit-rates 0.1,1.5", "from 0 to 1"),
        ("--edit-rates NaN", "from 0 to 1"),
        ("--block 0", "--block"),
        ("--jobs 100000", "--jobs"),
        ("--shard 2/2", "I from 0 to N - 1"),
    ] {
        assert_refused(folder.path(), &format!("sweep {args}"), words);
    }
    let sweep = Sweep::new([Target::built_in("flat").unwrap()]);
    assert!(sweep.edit_rates(&[f64::NAN]).run(|_| {}).is_err());
}
