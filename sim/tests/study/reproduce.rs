use crate::{assert_refused, assert_same_untimed_files, cascade, json};
use cascade_reports::OutDir;
use cascade_sim::Study;
use std::fs;

const COUNTED: [&str; 10] = [
    "headline.csv",
    "anomaly_vs_capacity.csv",
    "scaling.csv",
    "fold.csv",
    "window.csv",
    "adversarial.csv",
    "snapshot_overhead.csv",
    "pmap.csv",
    "sweep.csv",
    "frag_vs_edits.csv",
];
const TIMED: [&str; 3] = ["latency.csv", "range.csv", "frag_latency.csv"];

#[test]
fn it_writes_the_papers_files_and_only_timings_vary_with_the_run_or_the_threads() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    let result = json(here, "reproduce --quick --jobs 1 --out one");
    json(here, "reproduce --quick --jobs 3 --out three");

    let same = assert_same_untimed_files(&here.join("one"), &here.join("three"));
    for name in COUNTED.into_iter().chain(["claims.csv", "heap.csv", "report.json", "skew.svg"]) {
        assert!(same.contains(&name.into()), "{name} is not among {same:?}");
    }
    for name in COUNTED.into_iter().chain(TIMED) {
        let text = fs::read_to_string(here.join("one").join(name)).unwrap();
        assert!(text.lines().count() > 8, "{name}: {text}");
    }
    let claims = result["claims"].as_array().unwrap();
    assert_eq!(claims.iter().find(|claim| claim["ours"]["mean"].is_null()), None);
    for number in 1..=8 {
        let about = format!("Erratum {number}:");
        assert!(claims.iter().any(|claim| claim["claim"].as_str().unwrap().starts_with(&about)));
    }
}

#[test]
fn the_adversary_at_full_size_gives_what_an_independent_model_does() {
    let result = Study::new().only(["fragmentation"]).run(|_, _| {}).unwrap();
    assert!(result.holds(), "{result}");
    let claims = result.to_json()["claims"].take();
    let ours = |design| {
        let what = format!("A after 20,000 spaced edits, {design}");
        let claim = claims.as_array().unwrap().iter().find(|claim| claim["claim"] == what);
        claim.unwrap()["ours"]["mean"].as_f64()
    };
    assert_eq!((ours("cascade-paper"), ours("cascade")), (Some(40_312.0), Some(1442.0)));
}

#[test]
fn a_broken_instrument_fails_its_claim_and_the_study() {
    let result = Study::new().only(["heap"]).quick(true).heap(|| 0).run(|_, _| {}).unwrap();
    assert!(!result.holds());
    assert!(result.to_string().contains("\nFAIL "), "{result}");

    let folder = tempfile::tempdir().unwrap();
    let page = result.write(&OutDir::prepare(folder.path()).unwrap()).unwrap();
    assert!(fs::read_to_string(page).unwrap().contains("✗ Fail"));
    let claims = fs::read_to_string(folder.path().join("claims_beyond.csv")).unwrap();
    assert!(claims.lines().nth(1).unwrap().starts_with("fail,"), "{claims}");
}

/// Either job would take minutes, and would print its table even if it could not save it.
#[test]
fn a_folder_that_cannot_be_written_is_refused_before_the_work() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("index.html"), "mine").unwrap();
    for job in ["reproduce --disk", "sweep --seeds 1000"] {
        assert_refused(
            folder.path(),
            &format!("{job} --out index.html/inside"),
            "index.html/inside",
        );
        assert_refused(folder.path(), &format!("{job} --out ."), "index.html");
    }
    assert_eq!(fs::read_to_string(folder.path().join("index.html")).unwrap(), "mine");
}

#[test]
fn other_files_in_the_folder_are_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let theirs = folder.path().join("notes.csv");
    fs::write(&theirs, "mine").unwrap();
    for _ in 0..2 {
        assert_eq!(cascade(folder.path(), "reproduce --only adversarial --out .").0, 0);
    }
    assert_eq!(fs::read_to_string(theirs).unwrap(), "mine");
}

#[test]
fn seeds_change_the_figures_and_those_that_disagree_come_first() {
    let folder = tempfile::tempdir().unwrap();
    let study = |seeds| {
        json(folder.path(), &format!("reproduce --quick --only headline,capacity --seeds {seeds}"))
    };
    let (one, three) = (study("7,"), study("3"));
    assert!(
        one["claims"][0]["ours"]["ci95"].is_null() && three["claims"][0]["ours"]["ci95"].is_f64()
    );
    assert_ne!(one["claims"][0]["ours"]["mean"], study("1")["claims"][0]["ours"]["mean"]);

    let result = Study::new().only(["headline"]).seeds(0..2).run(|_, _| {}).unwrap().to_string();
    let rows: Vec<_> = result.lines().filter(|line| line.contains('±')).collect();
    assert!(rows[..2].iter().all(|row| row.contains("differs")), "{result}");
    assert!(rows[1].contains("Total footprint, forward-tier"), "{result}");
    let chart = folder.path().join("cascade-out/study/addressable_vs_capacity.svg");
    assert_eq!(std::fs::read_to_string(chart).unwrap().matches("<circle").count(), 3 + 1);
}
