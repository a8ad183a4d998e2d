use crate::cascade;
use serde_json::Value;
use std::path::Path;
use std::process::{Command, Stdio};

#[test]
fn a_failures_own_command_reproduces_it() {
    let folder = tempfile::tempdir().unwrap();
    let (status, text) = cascade(folder.path(), "verify --subject naive-tier --seeds 2");
    let commands: Vec<_> =
        text.lines().filter_map(|line| line.strip_prefix("replay    cascade ")).collect();
    assert!(status == 1 && !commands.is_empty(), "{text}");
    for command in commands {
        assert_eq!(cascade(folder.path(), command).0, 1);
        assert_eq!(cascade(folder.path(), &command.replace("naive-tier", "cascade")).0, 0);
    }
}

#[test]
fn json_has_the_fields_that_scripts_rely_on() {
    let folder = tempfile::tempdir().unwrap();
    let has = |args, pointers: &str| {
        let text = cascade(folder.path(), args).1;
        let json: Value = serde_json::from_str(text.lines().next().unwrap()).unwrap();
        pointers
            .split_whitespace()
            .for_each(|pointer| assert!(json.pointer(pointer).is_some(), "no {pointer} in {json}"));
    };
    has(
        "verify --subject forward-tier --seeds 2 --json",
        "/workloads /operations /checks /fingerprint /anomalies/dangling /anomalies/stale /anomalies/corrupt
         /anomalies/skewed /failures/0/class /failures/0/workload /failures/0/seed /failures/0/trace /failures/0/trace_ops",
    );
    has(
        "bench --handles 1000 --rounds 1 --json",
        "/results/0/case /results/0/subject /results/0/ns_per_op",
    );
}

#[test]
fn a_generated_trace_replays_and_shows_what_tiering_would_lose() {
    let folder = tempfile::tempdir().unwrap();
    let trace = cascade(folder.path(), "generate --workload paper --seed 1 --ops 3000").1;
    std::fs::write(folder.path().join("paper.jsonl"), &trace).unwrap();
    let (status, text) = cascade(folder.path(), "replay paper.jsonl --subject all");
    let is_whole =
        |design| text.lines().find(|line| line.starts_with(design)).unwrap().contains("100.0%");
    assert!(status == 0 && is_whole("cascade ") && !is_whole("naive-tier"), "{text}");

    std::fs::write(folder.path().join("paper.jsonl"), trace + "{oops\n").unwrap();
    let (status, text) = cascade(folder.path(), "replay paper.jsonl");
    assert!(status == 2 && text.contains("paper.jsonl: line 3002"), "{text}");
}

#[test]
fn a_crash_file_is_explained() {
    let folder = tempfile::tempdir().unwrap();
    let name = format!("crash-{}", "5e".repeat(20));
    // C = B = 1, and then one step that appends nine records.
    std::fs::write(folder.path().join(&name), [0, 0, 0, 0, 0, 0x10, 9]).unwrap();
    let (status, text) = cascade(folder.path(), &format!("replay {name} --subject forward-tier"));
    assert!(status == 1 && text.contains("<- dangling"), "{text}");
}

#[test]
fn every_subcommand_has_an_example() {
    let help = |args: &str| cascade(Path::new("."), &format!("{args} --help")).1;
    let listing = help("");
    let names = listing
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    let names: Vec<&str> = names.filter(|&name| name != "help").collect();
    assert!(names.len() >= 10, "{listing}");
    names.into_iter().for_each(|name| assert!(help(name).contains("Example"), "{name}"));
}

#[test]
fn bad_usage_is_refused_with_a_way_out() {
    for (args, words) in [
        ("verfy", "'verify'"),
        ("verify --subject cascad", "similar value"),
        ("verify --subject canary:sunken-peice", "exists: 'canary:sunken-piece'"),
        ("generate --workload hammer --edit-rate 0.2", "takes no --edit-rate"),
        ("verify --workload swam", "'swarm'"),
        ("verify --ops 99999999999999", "10000000"),
        ("verify --seeds 5..5", "excludes B"),
        ("bench --handles 99999999999", "2000000"),
        ("replay nowhere.jsonl", "nowhere.jsonl"),
    ] {
        let (status, text) = cascade(Path::new("."), args);
        assert!(status == 2 && text.contains(words), "{args} gave {status}: {text}");
    }
}

#[test]
fn a_stranger_in_the_output_folder_is_found_before_the_work() {
    for name in ["result.json", "failures"] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(name), "mine").unwrap();
        let (status, text) = cascade(folder.path(), "verify --seeds 1 --out .");
        assert!(status == 2 && text.contains(name) && !text.contains("PASS"), "{text}");
    }
}

#[test]
fn an_empty_trace_does_not_pass() {
    let (status, text) = cascade(Path::new("."), "replay -");
    assert!(status == 2 && text.contains("nothing to check"), "{text}");
}

#[test]
fn a_closed_pipe_is_quiet() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(env!("CARGO_BIN_EXE_cascade"));
    let output = command
        .args(["generate", "--workload", "paper"])
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
