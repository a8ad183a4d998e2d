//! No mount, process or folder outlives a run, however it ends.
//!
//! Every descendant inherits one end of a pipe, so the other end closes only when all are gone.

mod servers;

use crate::mounted;
use crate::run::{CASCADE, Scratch, quoted};
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

/// Crashes a store on two workers, and sends `signal` after some lives.
fn assert_tidy(options: &[&str], signal: Option<&str>, status: Option<i32>) {
    let Some(scratch) = mounted() else { return };
    let temporary = scratch.path("tmp");
    fs::create_dir(&temporary).unwrap();
    let lingerer = "(sleep 60; echo survived >&3) >/dev/null 2>&1 &";
    let store = format!("{lingerer} echo started >&3; {} crash --serve healthy", quoted(CASCADE));
    let mut cascade = Command::new("sh")
        .args(["-c", r#"exec "$@" 3>&1 >/dev/null"#, "sh", CASCADE])
        .args(["crash", "--jobs", "2", "--exec", &store])
        .args(options)
        .env("TMPDIR", &temporary)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut pipe = BufReader::new(cascade.stdout.take().unwrap());
    let is_mounted =
        || fs::read_to_string("/proc/mounts").unwrap().contains(temporary.to_str().unwrap());
    if let Some(signal) = signal {
        assert_eq!(pipe.by_ref().lines().take(12).count(), 12);
        assert_eq!(is_mounted(), !options.contains(&"--no-mount"));
        let kill = format!("kill -s {signal} {}", cascade.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
    let mut rest = String::new();
    pipe.read_to_string(&mut rest).unwrap();
    assert_eq!(cascade.wait().unwrap().code(), status);
    assert!(!rest.contains("survived") && !is_mounted());
    assert_eq!(fs::read_dir(&temporary).unwrap().count(), 0);
}

#[test]
fn after_a_clean_run() {
    assert_tidy(&["--seeds", "1", "--ops", "20", "--points", "40"], None, Some(0));
}

#[test]
fn after_ctrl_c() {
    assert_tidy(&["--seeds", "1000000"], Some("INT"), Some(130));
}

#[test]
fn after_a_kill_that_cannot_be_caught() {
    assert_tidy(&["--seeds", "1000000"], Some("KILL"), None);
}

#[test]
fn after_such_a_kill_with_no_mount() {
    assert_tidy(&["--seeds", "1000000", "--no-mount"], Some("KILL"), None);
}

#[test]
fn each_life_is_reaped_before_the_next() {
    let (scratch, store) =
        (Scratch::new(), format!("exec {} crash --serve healthy", quoted(CASCADE)));
    let check = r#"for pid in $(cat pids); do [ -e /proc/$pid ] && echo $pid >>left; done"#;
    let inner = quoted(format!("{check}; echo $$ >pids; {store}"));
    // The shell has more to do, and so stays as the store's parent.
    let line = quoted(format!("sh -c {inner}; exit"));
    let options = "--json --no-mount --jobs 1 --seeds 1 --ops 20";
    let result = scratch.cascade(&format!("crash {options} --exec {line}")).json(0);
    assert!(result["crashes"]["points"].as_u64() > Some(10));
    assert!(scratch.path("pids").exists() && !scratch.path("left").exists());
}
