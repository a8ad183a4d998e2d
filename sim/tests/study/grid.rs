//! Sweeps of capacities, block sizes, workloads and recordings.

use crate::{assert_refused, cascade, json};
use serde_json::{Value, json};
use std::fs;

const GRID: &str = "sweep --subject cascade,cascade-paper,naive-tier --steps 1200 --seeds 2 \
                    --edit-rates 0.1,0.5 --capacities 8,64 --blocks 4,16 \
                    --workload paper,spread,append-only,notes.jsonl";

/// 100 appends, an edit of the first, a refused one, and two reads: of the first and the last.
fn with_recording() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let trace = [
        &r#"{"op":"append","payload":"a"}"#.repeat(100),
        r#"{"op":"resolve","handle":1}{"op":"resolve","handle":100}{"op":"snapshot","token":1}"#,
        r#"{"op":"supersede","handle":1,"payload":"b"}{"op":"supersede","handle":777,"payload":"c"}"#,
    ];
    fs::write(folder.path().join("notes.jsonl"), trace.concat()).unwrap();
    folder
}

fn point(result: &Value, wanted: Value) -> &Value {
    let fits =
        |point: &&Value| wanted.as_object().unwrap().iter().all(|(name, is)| point[name] == *is);
    let found: Vec<_> = result["points"].as_array().unwrap().iter().filter(fits).collect();
    assert_eq!(found.len(), 1, "{wanted}");
    found[0]
}

#[test]
fn each_cell_has_the_figures_of_a_sweep_of_it_alone() {
    let folder = with_recording();
    let result = json(folder.path(), &format!("{GRID} --out grid"));
    assert_eq!(result["points"].as_array().unwrap().len(), 3 * 4 * (2 + 2 + 1 + 1));
    let alone = "sweep --subject naive-tier --steps 1200 --seeds 2 --edit-rates 0.5 --capacity 8 --block 16";
    let cell = json!({"subject": "naive-tier", "workload": "paper", "capacity": 8, "block": 16, "edit_rate": 0.5});
    assert_eq!(point(&result, cell), &json(folder.path(), alone)["points"][0]);

    let figure = |subject, workload, name: &str| {
        let cell = json!({"subject": subject, "workload": workload, "capacity": 8, "block": 4});
        point(&result, cell)[name]["mean"].as_f64().unwrap()
    };
    // 8 live records, and 1,192 in runs of four.
    assert_eq!(figure("cascade-paper", "append-only", "index_ratio"), (8.0 + 298.0) / 1200.0);
    assert_eq!(figure("naive-tier", "notes", "anomaly_rate"), 0.5);
    for chart in ["index", "index_by_capacity", "index_by_block_2", "anomalies_by_workload"] {
        assert!(folder.path().join(format!("grid/sweep_{chart}.svg")).is_file(), "{chart}");
    }
}

#[test]
fn shards_of_a_grid_merge_unless_their_recordings_differ() {
    let folder = with_recording();
    let here = folder.path();
    let whole = json(here, GRID);
    for shard in 0..3 {
        json(here, &format!("{GRID} --shard {shard}/3 --out shards"));
    }
    assert_eq!(json(here, "merge shards"), whole);
    let other = fs::read_to_string(here.join("notes.jsonl")).unwrap().replace("\"b\"", "\"B\"");
    fs::write(here.join("notes.jsonl"), other).unwrap();
    json(here, &format!("{GRID} --shard 1/3 --out shards"));
    assert_refused(here, "merge shards", "workloads");
}

#[test]
fn every_family_that_can_be_swept_edits_at_the_rate_asked() {
    let folder = tempfile::tempdir().unwrap();
    let families = "zipf,spread,random,hammer,edges,churn,windows,upkeep,swarm";
    let sweep = "sweep --subject cascade --steps 2000 --seeds 5 --edit-rates 0.25";
    let result = json(folder.path(), &format!("{sweep} --workload {families}"));
    assert_eq!(result["trials"].as_array().unwrap().len(), 45);
    for trial in result["trials"].as_array().unwrap() {
        assert!((1420..1580).contains(&trial["counts"]["handles"].as_u64().unwrap()), "{trial}");
    }
}

#[test]
fn a_list_given_as_one_size_and_a_trial_that_never_folds_are_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let run = |sizes| {
        cascade(folder.path(), &format!("sweep --subject flat --steps 4000 --seeds 1 {sizes}"))
    };
    let (status, stdout, stderr) = run("--capacity 64,256");
    assert_eq!(status, 0);
    assert!(stderr.contains("64256; for several, use --capacities 64,256"), "{stderr}");
    assert!(stdout.contains("never folds with C = 64,256"), "{stdout}");
    let (_, stdout, stderr) = run("--capacity 1,024");
    assert!(!(stdout + &stderr).contains("warning"));
}

#[test]
fn a_table_that_wraps_repeats_what_each_row_is() {
    let (_, stdout, _) = cascade(with_recording().path(), GRID);
    let header = stdout.lines().find(|line| line.ends_with("index / n")).unwrap();
    assert!(!header.contains("anomaly rate"), "{stdout}");
    assert!(
        ["subject", "workload", " C ", " B ", "edit rate"].iter().all(|key| header.contains(key))
    );
}

#[test]
fn what_cannot_be_swept_is_refused_by_name() {
    let folder = with_recording();
    fs::write(folder.path().join("keys.jsonl"), r#"{"op":"put","key":"61","value":"62"}"#).unwrap();
    fs::write(folder.path().join("two.jsonl"), r#"{"op":"open"}{"op":"open"}"#).unwrap();
    for (args, words) in [
        ("--block 16,64", "use --blocks 16,64"),
        ("--capacities 1,024", "commas make a list"),
        ("--capacities 0,8", "not within"),
        ("--capacity 8 --capacities 8,16", "cannot be used with"),
        ("--subject canary:healthy-keys", "a store of keys"),
        ("--workload zipff", "did you mean 'zipf'"),
        ("--workload key-tree", "key-tree cannot be swept"),
        ("--workload missing.json", "missing.json"),
        ("--workload keys.jsonl", "appends no record"),
        ("--workload two.jsonl", "holds 2 histories"),
    ] {
        assert_refused(folder.path(), &format!("sweep {args}"), words);
    }
}
