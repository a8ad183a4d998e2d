//! What the command takes and prints: typed values, narrow tables, inert text, documented JSON.

use crate::cascade;
use serde_json::{Value, json};
use std::fs;
use std::path::Path;
use tempfile::TempDir;

fn json_of(folder: &Path, args: &str) -> Value {
    let text = cascade(folder, &format!("{args} --json")).1;
    serde_json::from_str(text.lines().next().unwrap()).unwrap_or_else(|_| panic!("{text}"))
}

#[test]
fn values_are_taken_as_people_type_them() {
    let folder = TempDir::new().unwrap();
    let run = |args| json_of(folder.path(), &format!("verify --subject flat {args}"));
    let typed = run("--ops 1.2k --seeds 3,1,2 --workload 'zipf, paper'");
    assert_eq!(
        typed["fingerprint"],
        run("--ops 1200 --seeds 1..4 --workload paper,zipf")["fingerprint"]
    );
    let gaps = run("--ops 1,000 --seeds 9,2..=3,3 --workload zipf");
    assert_eq!((&gaps["workloads"], &gaps["plan"]["ops"]), (&json!(3), &json!(1000)));

    let sweep = "sweep --subject flat --seeds 1 --steps 50 --edit-rates 5%,0.1..0.3";
    let points = json_of(folder.path(), sweep)["points"].take();
    let rates: Vec<_> = points.as_array().unwrap().iter().map(|one| &one["edit_rate"]).collect();
    assert_eq!(rates, [0.05, 0.1, 0.2, 0.3]);

    for (args, words) in [
        ("--seeds 1,000", "list of seeds"),
        ("--ops 1.5", "whole number"),
        ("--ops 10M", "CASCADE_MEMORY_GIB"),
    ] {
        let (status, text) = cascade(folder.path(), &format!("verify {args}"));
        assert!(status == 2 && text.contains(words), "{args} gave {status}: {text}");
    }
}

#[test]
fn plain_verify_has_a_row_for_each_form_and_one_fingerprint() {
    let (folder, small) = (TempDir::new().unwrap(), "verify --seeds 3 --ops 30");
    let whole = json_of(folder.path(), &format!("{small} --jobs 1"));
    assert_eq!(whole["by_form"].as_object().unwrap().len(), cascade_oracle::Form::all().len());
    for shard in 0..2 {
        json_of(folder.path(), &format!("{small} --jobs 3 --shard {shard}/2 --out all"));
    }
    let merged = json_of(folder.path(), "merge all");
    assert_eq!(
        (&merged["fingerprint"], &merged["by_form"]),
        (&whole["fingerprint"], &whole["by_form"])
    );
}

#[test]
fn tables_fit_80_columns() {
    let folder = TempDir::new().unwrap();
    let trace = cascade(folder.path(), "generate --workload paper --ops 300").1;
    fs::write(folder.path().join("t.jsonl"), trace).unwrap();
    for args in [
        "verify --seeds 3 --ops 30",
        "verify --seeds 1 --subject canary:healthy-keys",
        "replay t.jsonl --subject all",
        "list",
        "list canaries",
    ] {
        let text = cascade(folder.path(), args).1;
        // A sentence is left for the terminal to wrap.
        let mut rows = text.lines().filter(|line| line.contains("  "));
        assert!(rows.all(|row| row.chars().count() <= 80), "{text}");
    }
}

#[test]
fn one_bug_is_one_group_led_by_its_shortest_trace() {
    let folder = TempDir::new().unwrap();
    let args = "verify --subject canary:forgotten-block --seeds 4 --shrink-time 10m";
    let failures = json_of(folder.path(), args)["failures"].take();
    let [first, rest @ ..] = &failures.as_array().unwrap()[..] else { panic!("{failures}") };
    assert!(rest.len() > 1 && rest.iter().all(|one| one["like"] == 0), "{failures}");
    assert!(rest.iter().all(|one| one["trace_ops"].as_u64() >= first["trace_ops"].as_u64()));
    assert_eq!(cascade(folder.path(), args).1.matches("\nexpected ").count(), 1);
}

#[test]
#[cfg(unix)]
fn nothing_printed_can_act_on_a_terminal() {
    const NASTY: &str = "\u{1b}[2J\u{9b}\u{202e}";
    let folder = TempDir::new().unwrap();
    let write = |name: &str, json: Value| fs::write(folder.path().join(name), json.to_string());
    write("op.jsonl", json!({ "op": NASTY })).unwrap();
    write(&format!("{NASTY}.jsonl"), json!({ "op": "append", "payload": NASTY })).unwrap();
    let mut result = json_of(folder.path(), "verify --subject naive-tier --seeds 1 --ops 300");
    result["plan"]["subject"] = NASTY.into();
    result["failures"][0]["explanation"] = NASTY.into();
    write("result.json", result).unwrap();
    for args in [
        "replay op.jsonl",
        "replay absent@",
        "replay @.jsonl ./@.jsonl",
        "import @.jsonl",
        "verify --subject @",
        "verify --exec 'echo @; echo @ >&2' --seeds 1 --workload zipf",
        "merge result.json",
        "merge result.json --json",
    ] {
        let text = cascade(folder.path(), &args.replace('@', NASTY)).1;
        assert!(!text.contains(['\u{1b}', '\u{9b}', '\u{202e}']), "{args}: {text:?}");
        assert!(text.contains("202e"), "{args}: {text:?}");
    }
}

#[test]
fn every_json_result_has_passed_and_only_documented_fields() {
    /// These objects are keyed by names of things, and not by names of fields.
    const MAPS: [&str; 6] = ["by_workload", "by_form", "reached", "largest", "known", "faults"];
    fn fields(json: &Value, is_map: bool, all: &mut Vec<String>) {
        json.as_array().into_iter().flatten().for_each(|item| fields(item, false, all));
        for (name, value) in json.as_object().into_iter().flatten() {
            all.extend((!is_map).then(|| name.clone()));
            fields(value, MAPS.contains(&name.as_str()), all);
        }
    }
    let folder = TempDir::new().unwrap();
    let page =
        |name| fs::read_to_string(format!("{}/../docs/{name}.md", env!("CARGO_MANIFEST_DIR")));
    let manual = ["json", "disk", "benchmarks", "crashes"].map(|name| page(name).unwrap()).concat();
    // Each part of a path such as `crashes.points` is a name.
    let manual = manual.replace('.', "`");
    fs::write(folder.path().join("t.jsonl"), r#"{"op":"append","payload":"a"}"#).unwrap();
    cascade(folder.path(), "serve --file log");
    for args in [
        "verify --seeds 1,3 --ops 9 --require range --without window --known hang",
        "verify --seeds 1 --subject naive-tier --shrink-time 1ms",
        "verify --seeds 1 --ops 9 --subject canary:healthy-keys",
        "replay t.jsonl --subject all",
        "sweep --subject canary:forgotten-block --seeds 1 --steps 900 --edit-rates 0.1",
        "crash --points 5 --seeds 1 --canary",
        "bench --handles 1000 --rounds 1",
        "inspect log",
        "backup log copy",
        "compact log",
        "list",
    ] {
        let (result, mut names) = (json_of(folder.path(), args), Vec::new());
        assert!(result["passed"].is_boolean(), "{args}");
        fields(&result, false, &mut names);
        names.retain(|name| !manual.contains(&format!("`{name}`")));
        assert_eq!(names, [""; 0], "{args}");
    }
}
