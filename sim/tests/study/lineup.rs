//! Other people's designs beside the built-in ones.

use crate::sweep::served;
use crate::{assert_refused, cascade, json};
use serde_json::Value;
use std::fs;

/// Ages its records as the log does, and keeps a row for each. Its argument is its `limits`.
const HASH_SPINE: &str = r#"
import json, sys
for line in sys.stdin:
    ask = json.loads(line)
    if ask["op"] == "open":
        rows, most = {}, ask["capacity"] + int(sys.argv[2])
        reply = {"features": ["stats"], "limits": json.loads(sys.argv[1])}
    elif ask["op"] in ("append", "supersede"):
        handle = ask.get("handle", len(rows) + 1)
        version = rows[handle]["version"] + 1 if handle in rows else 0
        rows[handle] = {"handle": handle, "version": version, "payload": ask["payload"]}
        reply = {"version": version} if "handle" in ask else {"handle": handle}
    elif ask["op"] == "resolve":
        reply = {"record": rows.get(ask["handle"])}
    elif ask["op"] == "stats":
        n, live = len(rows), min(len(rows), most)
        reply = {"handles": n, "live": live, "runs": n - live, "fragmentation": n, "working_set": live}
    else:
        reply = {}
    print(json.dumps(reply), flush=True)
"#;

#[test]
fn a_store_is_held_to_the_bounds_that_it_claims_and_the_verdict_names_the_others() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spine.py"), HASH_SPINE).unwrap();
    let run = |job: &str, limits: &str, excess: u64| {
        let line = format!("python3 spine.py '{limits}' {excess}");
        let store = shlex::try_quote(&line).unwrap();
        cascade(folder.path(), &format!("{job} --shrink-time 0.1 --exec {store}"))
    };
    let sweep = "sweep --steps 300 --seeds 1 --edit-rates 0.1 --capacity 8 --block 8";
    let only_live = r#"{"bounds":["working-set"]}"#;
    let (status, stdout, _) = run(sweep, "{}", 0);
    assert!(status == 1 && stdout.contains("to claim fewer bounds"), "{stdout}");
    let (status, stdout, _) = run(sweep, only_live, 0);
    assert!(status == 0 && stdout.contains("does not claim the fragmentation bound"), "{stdout}");
    let (status, stdout, _) = run(sweep, only_live, 99);
    assert!(status == 1 && stdout.contains("working-set"), "{stdout}");
    let (status, stdout, _) = run("verify --workload paper --seeds 1", r#"{"bounds":[]}"#, 99);
    assert!(status == 0 && stdout.contains("working-set bound"), "{stdout}");
    let (status, stdout, stderr) = run(sweep, r#"{"bounds":["index"]}"#, 0);
    assert!(status != 0 && (stdout + &stderr).contains("`index`"));
}

fn two_stores() -> String {
    format!("{} --name sound {} --name '<leaky>'", served("treap"), served("forward-tier"))
}

#[test]
fn a_sweep_takes_several_commands_and_spares_only_the_one_marked_lossy() {
    let folder = tempfile::tempdir().unwrap();
    let sweep =
        "sweep --steps 300 --seeds 1 --edit-rates 0.3 --capacity 8 --block 4 --shrink-time 0.1";
    let sweep = format!("{sweep} --subject forward-tier {}", two_stores());
    let points = json(folder.path(), &format!("{sweep} --lossy '<leaky>'"))["points"].take();
    assert_eq!([&points[0]["subject"], &points[1]["subject"]], ["sound", "<leaky>"]);
    assert_eq!(points[1]["anomaly_rate"], points[2]["anomaly_rate"]);
    assert!(points[1]["anomaly_rate"]["mean"].as_f64().unwrap() > 0.0);
    let page = fs::read_to_string(folder.path().join("cascade-out/sweep/index.html")).unwrap();
    assert!(page.contains("&lt;leaky&gt;") && !page.contains("<leaky>"));

    let (status, stdout, _) = cascade(folder.path(), &format!("{sweep} --lossy sound"));
    assert!(status == 1 && stdout.contains("FAIL <leaky> failed"), "{stdout}");
    assert_refused(folder.path(), &format!("{sweep} --lossy leaky"), "none of the subjects");
    assert_refused(folder.path(), &format!("{sweep} --name third"), "one --name for each");
    assert_refused(folder.path(), "sweep --subject flat --exec true --name flat", "two subjects");
}

#[test]
fn a_replay_compares_commands_with_the_designs_and_explains_the_one_that_fails() {
    let folder = tempfile::tempdir().unwrap();
    let trace = r#"{"op":"open","capacity":2,"block":1}"#.to_owned()
        + &r#"{"op":"append","payload":"a"}"#.repeat(20);
    fs::write(folder.path().join("trace"), trace).unwrap();
    let replay = format!("replay trace --subject all {}", two_stores());
    let designs = json(folder.path(), &format!("{replay} --lossy '<leaky>'"))["designs"].take();
    let row = |name: &str| {
        let mut row =
            designs.as_array().unwrap().iter().find(|row| row["subject"] == name).unwrap().clone();
        row["subject"].take();
        row
    };
    assert_eq!(row("sound"), row("treap"));
    assert_eq!(row("<leaky>")["addressable"], row("forward-tier")["addressable"]);
    assert_eq!(row("<leaky>")["index"], Value::Null);

    let (status, stdout, _) = cascade(folder.path(), &replay);
    assert!(
        status == 1 && stdout.contains("FAIL <leaky>:") && stdout.contains("shrunk to"),
        "{stdout}"
    );
}

/// A folder with `spine.py`, and a `trace` of three appends.
fn with_spine() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spine.py"), HASH_SPINE).unwrap();
    fs::write(folder.path().join("trace"), r#"{"op":"append","payload":"a"}"#.repeat(3)).unwrap();
    folder
}

const SPINE: &str = "python3 spine.py {} 0";

#[test]
fn a_failure_in_a_comparison_is_the_verdict_even_if_it_does_not_come_again() {
    let folder = with_spine();
    let once = "ask['payload'] != 'a' or os.path.exists('met') or open('met', 'w') and ask.update(payload='b')";
    let flaky = HASH_SPINE
        .replace("        version =", &format!("        import os; {once}\n        version ="));
    fs::write(folder.path().join("spine.py"), flaky).unwrap();
    let (status, stdout, _) = cascade(
        folder.path(),
        &format!("replay trace --subject flat --exec '{SPINE}' --name once"),
    );
    assert!(
        status == 1
            && stdout.contains("FAIL once:")
            && stdout.contains("not when it was run again"),
        "{stdout}"
    );
}

#[test]
fn a_lossy_store_that_cannot_go_on_fails() {
    let folder = with_spine();
    fs::write(
        folder.path().join("spine.py"),
        HASH_SPINE.replace("len(rows) + 1", "len(rows) % 2 + 1"),
    )
    .unwrap();
    for job in ["replay trace", "sweep --steps 20 --seeds 1 --edit-rates 0"] {
        let (status, stdout, _) =
            cascade(folder.path(), &format!("{job} --exec '{SPINE}' --name w --lossy w"));
        assert!(status == 1 && stdout.contains("corrupt append"), "{stdout}");
    }
}

#[test]
fn every_sound_command_is_held_to_what_is_required_and_shards_to_their_commands() {
    let folder = with_spine();
    let replay = format!("replay trace --require stats {} {}", served("treap"), served("flat"));
    let (status, stdout, _) = cascade(folder.path(), &replay);
    assert!(status == 1 && stdout.contains("flat: could not check what was required"), "{stdout}");

    for (shard, subject) in ["treap", "flat"].into_iter().enumerate() {
        let sweep =
            format!("sweep --steps 20 --seeds 1 --shard {shard}/2 --out shards --name mine");
        json(folder.path(), &format!("{sweep} {}", served(subject)));
    }
    assert_refused(folder.path(), "merge shards", "commands");
}
