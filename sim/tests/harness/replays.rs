//! `replay` passes only what it has checked, for one input or many.

use crate::cascade;
use std::fs;
use tempfile::TempDir;

const APPEND: &str = "{\"op\":\"append\",\"payload\":\"a\"}\n";
const READ: &str = "{\"op\":\"resolve\",\"handle\":1}\n";
const READ_AT_7: &str = "{\"op\":\"resolve\",\"handle\":1,\"token\":7}\n";
const SNAPSHOT: &str = "{\"op\":\"snapshot\",\"token\":7}\n";
const TINY: &str = "{\"op\":\"open\",\"capacity\":1,\"block\":1}\n";

fn folder(files: &[(&str, &[&str])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, lines) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, lines.concat()).unwrap();
    }
    folder
}

#[test]
fn a_trace_is_judged_by_what_was_left_to_check() {
    let cases: [(&[&str], &str, i32, &str); 7] = [
        (&[], "cascade", 2, "nothing to check"),
        (&[TINY], "cascade", 2, "nothing to check"),
        (&[APPEND, "\n", READ_AT_7], "cascade", 2, "line 3: `resolve` was skipped, as token 7"),
        (&[APPEND, SNAPSHOT, READ_AT_7], "flat", 2, "does not declare `snapshot`"),
        (&[APPEND, READ], "canary:healthy-keys", 2, "has keys, not handles"),
        (&[APPEND, READ_AT_7, READ, READ_AT_7], "cascade", 0, "skipped lines 2, 4, as token 7"),
        (&[APPEND], "cascade", 0, "PASS"),
    ];
    for (lines, subject, expected, words) in cases {
        let folder = folder(&[("t.jsonl", lines)]);
        let (status, text) = cascade(folder.path(), &format!("replay t.jsonl --subject {subject}"));
        assert!(status == expected && text.contains(words), "{lines:?} gave {status}: {text}");
        assert_eq!(text.contains("PASS"), expected == 0, "{text}");
    }
}

#[test]
fn a_failure_saved_without_its_needs_is_known_by_its_name() {
    let folder = folder(&[("stale-1f2e3d4c.jsonl", &[APPEND, SNAPSHOT, READ])]);
    let (status, text) = cascade(folder.path(), "replay stale-1f2e3d4c.jsonl --subject flat");
    assert!(status == 2 && text.contains("needs `snapshot`"), "{text}");
}

#[test]
fn a_folder_is_a_suite_with_a_verdict_for_each_file() {
    let folder = folder(&[
        ("all/fine.jsonl", &[APPEND, READ]),
        ("all/old/lost.jsonl", &[TINY, APPEND, APPEND, APPEND, READ]),
        ("all/README.md", &["not a trace"]),
        ("empty.jsonl", &[]),
    ]);
    let replay = |args: &str| cascade(folder.path(), &format!("replay {args}"));
    assert_eq!(replay("all").0, 0);

    let (status, text) = replay("all --subject naive-tier --junit ci/junit.xml --summary ci.md");
    assert!(status == 1 && text.contains("1 of 2 workloads failed"), "{text}");
    let xml = fs::read_to_string(folder.path().join("ci/junit.xml")).unwrap();
    assert!(xml.contains(r#"name="all/fine.jsonl"></testcase>"#), "{xml}");
    assert!(xml.contains(r#"name="all/old/lost.jsonl"><failure"#), "{xml}");
    assert!(xml.contains(r#"failures="2""#) && xml.contains("&lt;- dangling"), "{xml}");
    let markdown = fs::read_to_string(folder.path().join("ci.md")).unwrap();
    assert!(markdown.starts_with("## FAIL") && markdown.contains("<- dangling"), "{markdown}");

    let (status, text) = replay("all empty.jsonl --junit ci/junit.xml");
    assert!(status == 2 && text.contains("UNPROVEN") && text.contains("empty.jsonl: "), "{text}");
    let xml = fs::read_to_string(folder.path().join("ci/junit.xml")).unwrap();
    assert!(xml.contains(r#"failures="0" errors="2""#) && !xml.contains("dangling\n"), "{xml}");
    assert_eq!(replay("ci").0, 2);
}
