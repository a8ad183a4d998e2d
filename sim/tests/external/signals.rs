//! What a run that is stopped from outside says, and what it leaves behind.

use crate::run::{CASCADE, Scratch, clumsy};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

/// Runs `verify` against the clock, and `kill` once it has checked a workload. In that command,
/// `$US` is `cascade` and `$STORE` is the store's process group.
fn stopped_by(scratch: &Scratch, kill: &str, options: &[&str]) -> (Option<i32>, String) {
    // Each `open` is reported on a pipe that every process inherits, which closes once all exit.
    let spy = r#"while read -r line; do
        case $line in *'"open"'*) echo $(ps -o pgid= -p $$) >&3;; esac; printf '%s\n' "$line"; done"#;
    let mut cascade = Command::new("sh")
        .args(["-c", r#"exec "$@" 3>&1 >result"#, "sh", CASCADE])
        .args(["verify", "--duration", "10m", "--jobs", "1", "--ops", "9", "--json", "--exec"])
        .arg(format!("{spy} | {}", clumsy("none")))
        .args(options)
        .current_dir(scratch.path(""))
        .env("TMPDIR", scratch.path(""))
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = BufReader::new(cascade.stdout.take().unwrap());
    let group = pipe.by_ref().lines().nth(4).unwrap().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", kill]).env("US", cascade.id().to_string()).env("STORE", group);
    assert!(shell.status().unwrap().success());
    pipe.read_to_end(&mut Vec::new()).unwrap();
    (cascade.wait().unwrap().code(), std::fs::read_to_string(scratch.path("result")).unwrap())
}

#[test]
fn ctrl_c_ends_a_timed_run_at_will_and_sigterm_does_not() {
    for (signal, status, verdict) in [("INT", 0, "PASS"), ("TERM", 130, "STOPPED")] {
        let (code, json) = stopped_by(&Scratch::new(), &format!("kill -s {signal} $US"), &[]);
        let result: Value = serde_json::from_str(&json).unwrap();
        assert_eq!((code, &result["verdict"]), (Some(status), &verdict.into()), "{result}");
        assert_eq!(result["passed"], status == 0);
    }
}

#[test]
fn a_cancelled_job_is_a_stopped_shard_and_no_crash() {
    let scratch = Scratch::new();
    let store_first = "kill -s TERM -- -$STORE; kill -s TERM $US";
    let (code, json) = stopped_by(&scratch, store_first, &["--out", "shard"]);
    assert!(code == Some(130) && json.contains(r#""failures":[]"#), "{json}");
    scratch.cascade("merge shard").assert_refused(&["shard 0/1", "terminated"]);
}

#[test]
fn no_folder_outlives_a_kill() {
    let scratch = Scratch::new();
    assert_eq!(stopped_by(&scratch, "kill -s KILL $US", &[]).0, None);
    let left = std::fs::read_dir(scratch.path("")).unwrap().map(|one| one.unwrap().file_name());
    assert_eq!(left.collect::<Vec<_>>(), ["result"]);
}
