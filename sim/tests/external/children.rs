//! Nothing that a store starts outlives the run.
//!
//! Every descendant inherits one end of a pipe, so the other end closes only when all are gone.

use crate::run::{CASCADE, faulty};
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, ExitStatus, Stdio};

/// Runs `verify` on two workers, and sends it `signal` once both have a process.
fn run(options: &[&str], signal: Option<&str>) -> ExitStatus {
    let store = format!(
        "trap '' INT TERM HUP; (sleep 30; echo survived >&3) & echo started >&3; {}",
        faulty("none")
    );
    let mut cascade = Command::new("sh")
        .args(["-c", r#"exec "$@" 3>&1 >/dev/null"#, "sh", CASCADE])
        .args(["verify", "--jobs", "2", "--exec", &store])
        .args(options)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = BufReader::new(cascade.stdout.take().unwrap());
    if let Some(signal) = signal {
        // The first is the trial run.
        assert_eq!(pipe.by_ref().lines().take(3).count(), 3);
        let kill = format!("kill -s {signal} {}", cascade.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
    let mut rest = String::new();
    pipe.read_to_string(&mut rest).unwrap();
    assert!(!rest.contains("survived"));
    cascade.wait().unwrap()
}

#[test]
fn after_a_clean_run() {
    assert_eq!(run(&["--seeds", "1"], None).code(), Some(0));
}

#[test]
fn after_ctrl_c() {
    assert_eq!(run(&["--seeds", "1000000"], Some("INT")).code(), Some(130));
}

#[test]
fn after_a_kill_that_cannot_be_caught() {
    assert_eq!(run(&["--seeds", "1000000"], Some("KILL")).code(), None);
}
