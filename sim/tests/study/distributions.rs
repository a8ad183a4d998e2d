//! The two distributions, against figures that can be worked out by hand.

use crate::json;
use serde_json::Value;
use std::path::Path;

fn read(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join("out").join(name)).unwrap()
}

/// The rows of a chart in `report.json`, as each one's name and values.
fn rows(folder: &Path, chart: &str) -> Vec<(String, Vec<f64>)> {
    let report: Value = serde_json::from_str(&read(folder, "report.json")).unwrap();
    let sections = report["sections"].as_array().unwrap().iter();
    let mut items = sections.flat_map(|section| section["items"].as_array().unwrap());
    let chart = items.find(|item| item["kind"] == "chart" && item["name"] == chart).unwrap();
    let row = |row: &Value| serde_json::from_value(serde_json::json!([row["name"], row["values"]]));
    chart["rows"].as_array().unwrap().iter().map(|one| row(one).unwrap()).collect()
}

#[test]
fn one_edit_cuts_a_run_under_the_papers_policy_and_is_mended_under_ours() {
    let folder = tempfile::tempdir().unwrap();
    let trace = [
        r#"{"op":"open","capacity":64,"block":64}"#,
        &r#"{"op":"append","payload":"a"}"#.repeat(64),
        r#"{"op":"fold","level":1}{"op":"supersede","handle":5,"payload":"b"}"#,
        r#"{"op":"fold","level":1}"#,
    ];
    std::fs::write(folder.path().join("trace"), trace.concat()).unwrap();
    json(folder.path(), "replay trace --out out");

    let (mend, paper) = (String::from("cascade"), String::from("cascade-paper"));
    let index = [(mend.clone(), vec![1.0 / 64.0; 7]), (paper.clone(), vec![3.0 / 64.0; 7])];
    assert_eq!(rows(folder.path(), "fragmentation"), index);
    // Runs of 4, 1 and 59, in classes from 1, 2, 4, 8, 16, 32 and 64.
    let (whole, cut) = ([0., 0., 0., 0., 0., 0., 64.], [1., 0., 4., 0., 0., 59., 0.]);
    assert_eq!(rows(folder.path(), "run_lengths"), [(mend, whole.into()), (paper, cut.into())]);
    assert!(read(folder.path(), "fragmentation.svg").contains("up to 10% edits"));
}

#[test]
fn a_sweep_draws_each_policy_at_each_rate_and_a_twin_once() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = "sweep --subject cascade,cascade-paper,treap --edit-rates 0.1,0.5";
    let result = json(folder.path(), &format!("{sweep} --steps 3000 --seeds 1 --out out"));
    let drawn = rows(folder.path(), "fragmentation");
    let points = result["points"].as_array().unwrap();
    assert_eq!(drawn.len(), 4);
    for ((name, values), point) in drawn.iter().zip([0, 2, 1, 3].map(|at| &points[at])) {
        let error = values[0] / point["index_ratio"]["mean"].as_f64().unwrap() - 1.0;
        assert!(point["subject"] == **name && error.abs() < 0.005, "{name}: {values:?}, {point}");
    }
    assert!(read(folder.path(), "index_over_time_cascade-paper.svg").contains("50% edits"));
    assert!(read(folder.path(), "index.html").contains("gave exactly the figures of"));
}

#[test]
fn each_key_operation_has_its_tail_in_units_of_time() {
    let folder = tempfile::tempdir().unwrap();
    let subject = cascade_oracle::Canary::healthy_keys().name();
    json(
        folder.path(),
        &format!("verify --subject canary:{subject} --seeds 1 --ops 300 --out out"),
    );
    let (table, chart) = (
        read(folder.path(), "latency_percentiles.csv"),
        read(folder.path(), "latency_percentiles.svg"),
    );
    for kind in ["put", "get", "delete", "batch", "list", "fold"] {
        assert!(table.contains(&format!("\n{kind},")) && chart.contains(kind), "{kind}: {table}");
    }
    assert!(chart.contains(" µs"), "{chart}");
}

#[test]
fn results_of_the_first_release_are_still_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/study/fixtures");
    for name in ["result-0-of-2.json", "result-1-of-2.json"] {
        std::fs::copy(fixtures.join(name), folder.path().join(name)).unwrap();
    }
    json(folder.path(), "merge result-0-of-2.json result-1-of-2.json --out out");
    // The files hold 6 runs of one handle, 9 of two, 12 of three and 184 of four.
    let records = vec![6.0, 54.0, 736.0, 0.0, 0.0, 0.0, 0.0];
    assert_eq!(rows(folder.path(), "run_lengths"), [("any edit rate".into(), records)]);
    assert!(read(folder.path(), "tails_reads.svg").contains("naive-tier"));
}

/// The rows of a table, without its header, by their cells.
fn cells(folder: &Path, table: &str) -> Vec<Vec<String>> {
    read(folder, table)
        .lines()
        .skip(1)
        .map(|row| row.split(',').map(String::from).collect())
        .collect()
}

#[test]
fn a_campaign_sets_side_by_side_only_what_ran_the_same_histories() {
    let folder = tempfile::tempdir().unwrap();
    json(
        folder.path(),
        "verify --workload append-only,random,churn --seeds 15 --ops 3000 --out out",
    );
    for kind in ["append", "hot_resolve", "cold_resolve", "window"] {
        let rows = cells(folder.path(), &format!("latency_{kind}.csv"));
        assert!(rows.len() == 3 && rows.iter().all(|row| row[1] == rows[0][1]), "{kind}: {rows:?}");
    }
    assert!(read(folder.path(), "index.html").contains("device in memory"));
    // With no edits, 1,000 records are 40 live ones and 60 runs of 16, whatever the history's settings.
    let drawn = rows(folder.path(), "fragmentation");
    assert!(drawn[0].1.iter().all(|ratio| (ratio - 0.1).abs() < 0.001), "{drawn:?}");
    assert!(drawn.last().unwrap().1[0] > 0.5, "{drawn:?}");
}

#[test]
fn a_sweep_times_every_subject_on_one_history_at_each_rate() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = "sweep --subject cascade,flat --edit-rates 0,0.5 --steps 1000 --seeds 3..5";
    json(folder.path(), &format!("{sweep} --out out"));
    let rows = cells(folder.path(), "latency_by_edit_rate.csv");
    let samples = |subject: &str, rate: &str| -> u64 {
        let own =
            rows.iter().filter(|row| row[..2] == [subject, rate] && row[2].ends_with("resolve"));
        own.map(|row| row[3].parse::<u64>().unwrap()).sum()
    };
    assert_eq!([samples("cascade", "0"), samples("flat", "0.5")], [1250; 2]);
    assert!(
        read(folder.path(), "index.html").contains("seed 3 of the workload paper with 50% edits")
    );
}
