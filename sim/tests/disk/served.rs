//! `cascade serve --file` and `cascade inspect`, as a user runs them.

use crate::CASCADE;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Output, Stdio};

/// A server that is asked one thing at a time.
struct Server(Child, BufReader<ChildStdout>);

impl Server {
    fn start(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(child.stdout.take().unwrap());
        Self(child, replies)
    }

    fn on(path: &Path, flags: &[&str]) -> Self {
        Self::start(Command::new(CASCADE).args(["serve", "--file"]).arg(path).args(flags))
    }

    fn ask(&mut self, request: Value) -> Value {
        writeln!(self.0.stdin.as_mut().unwrap(), "{request}").unwrap();
        serde_json::from_str(&self.1.by_ref().lines().next().unwrap().unwrap()).unwrap()
    }

    fn append(&mut self, payload: &str) -> Value {
        self.ask(json!({"op": "append", "payload": payload}))
    }

    fn resolve(&mut self, handle: u64) -> Value {
        self.ask(json!({"op": "resolve", "handle": handle}))["record"].take()
    }

    fn finish(mut self) {
        drop(self.0.stdin.take());
        assert!(self.0.wait().unwrap().success());
    }
}

fn run(args: &[&str], path: &Path) -> Output {
    Command::new(CASCADE).args(args).arg(path).stdin(Stdio::null()).output().unwrap()
}

fn assert_unusable(args: &[&str], path: &Path, why: &str) {
    let before = std::fs::read(path).ok();
    let output = run(args, path);
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(message.contains(why) && message.contains(path.to_str().unwrap()), "{message}");
    assert_eq!(output.status.code(), Some(2));
    assert!(std::fs::read(path).ok() == before);
}

#[test]
fn records_and_settings_outlast_open_reopen_and_the_process() {
    for (flags, body) in [
        (&[][..], json!({"handle": 1, "version": 0, "summary": crc32fast::hash(b"one")})),
        (&["--lossless"], json!({"handle": 1, "version": 0, "payload": "one"})),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("log");
        let mut server = Server::on(&path, flags);
        server.ask(json!({"op": "open", "capacity": 1, "block": 1}));
        server.append("one");
        server.append("two");
        assert_eq!(server.ask(json!({"op": "snapshot", "token": 1})), json!({}));
        assert_eq!(server.ask(json!({"op": "reopen"})), json!({}));
        server.finish();

        let mut server = Server::on(&path, &[]);
        server.ask(json!({"op": "open", "capacity": 9, "block": 9}));
        assert_eq!(server.resolve(1), body);
        assert_eq!(server.append("three"), json!({"handle": 3}));
        server.finish();
        let facts: Value =
            serde_json::from_slice(&run(&["inspect", "--json"], &path).stdout).unwrap();
        assert_eq!([&facts["handles"], &facts["live"], &facts["capacity"]], [3, 1, 1]);
    }
}

#[test]
fn files_that_cannot_be_used_are_named_and_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let [log, text, absent] = ["log", "text", "absent"].map(|name| folder.path().join(name));
    std::fs::write(&text, "not a log").unwrap();
    let mut server = Server::on(&log, &[]);
    server.append("one");
    for args in [&["serve", "--file"][..], &["inspect"]] {
        assert_unusable(args, &log, "in use");
        assert_unusable(args, &text, "not a Cascade log");
    }
    server.finish();
    assert_unusable(&["serve", "--lossless", "--file"], &log, "summaries");
    assert_unusable(&["inspect"], &absent, "os error 2");
}

#[test]
fn backup_and_compact_keep_the_records_and_drop_what_was_superseded() {
    let folder = tempfile::tempdir().unwrap();
    let [path, copy, absent] = ["log", "copy", "absent"].map(|name| folder.path().join(name));
    let backup = ["backup", path.to_str().unwrap()];
    let mut server = Server::on(&path, &[]);
    server.append(&"precious".repeat(200_000));
    server.ask(json!({"op": "supersede", "handle": 1, "payload": "blank"}));
    assert_unusable(&["compact"], &path, "in use");
    server.finish();

    assert!(run(&backup, &copy).status.success() && run(&["compact"], &path).status.success());
    for file in [&path, &copy] {
        let bytes = std::fs::read(file).unwrap();
        assert!(bytes.len() < 400 << 10 && !bytes.windows(8).any(|at| at == b"precious"));
        let mut server = Server::on(file, &[]);
        assert_eq!(server.resolve(1)["payload"], "blank");
        server.finish();
    }
    assert_unusable(&backup, &copy, "exists");
    assert_unusable(&["compact"], &absent, "No such file");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn inspect_reports_damage_as_a_finding() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let mut server = Server::on(&path, &[]);
    server.append("precious");
    server.finish();
    let mut bytes = std::fs::read(&path).unwrap();
    assert_eq!(run(&["inspect"], &path).status.code(), Some(0));
    assert!(std::fs::read(&path).unwrap() == bytes);

    while let Some(at) = bytes.windows(8).position(|at| at == b"precious") {
        bytes[at] ^= 1;
    }
    std::fs::write(&path, bytes).unwrap();
    assert_eq!(run(&["inspect"], &path).status.code(), Some(1));
    assert_unusable(&["serve", "--file"], &path, "damaged");
}

#[test]
#[cfg(unix)]
fn a_write_that_does_not_fit_gets_an_error_and_the_server_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    let limited = r#"trap '' XFSZ; ulimit -f 2048; exec "$0" serve --file "$1""#;
    let path = folder.path().join("log");
    let mut server = Server::start(Command::new("sh").args(["-c", limited, CASCADE]).arg(&path));
    server.append("small");
    let refusal = server.append(&"large".repeat(600_000));
    assert!(refusal["error"].as_str().unwrap().starts_with("cannot commit"), "{refusal}");
    assert_eq!(server.resolve(1)["payload"], "small");
    assert_eq!(server.resolve(2), Value::Null);
    assert_eq!(server.append("small again"), json!({"handle": 2}));
    server.finish();
}

#[test]
#[cfg(unix)]
fn a_write_that_a_reopen_made_durable_is_not_refused_with_a_later_one() {
    let folder = tempfile::tempdir().unwrap();
    let [log, requests] = ["log", "requests"].map(|name| folder.path().join(name));
    let append = |payload: &str| json!({"op": "append", "payload": payload});
    let (small, large) = (append("small"), append(&"x".repeat(300_000)));
    std::fs::write(&requests, format!("{small}\n{{\"op\":\"reopen\"}}\n{large}\n")).unwrap();
    Server::on(&log, &[]).finish();
    let limited = r#"trap '' XFSZ; ulimit -f 800; exec "$0" serve --file "$1" <"$2""#;
    let output = Command::new("sh").args(["-c", limited, CASCADE]).args([log, requests]).output();
    let replies = String::from_utf8(output.unwrap().stdout).unwrap();
    assert!(
        replies.starts_with(r#"{"handle":1}"#) && replies.contains("cannot commit"),
        "{replies}"
    );
}

#[test]
fn an_empty_file_keeps_its_settings_for_the_next_process() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    for request in [json!({"op": "open", "capacity": 2, "block": 3}), json!({"op": "stats"})] {
        let mut server = Server::on(&path, &[]);
        server.ask(request);
        server.finish();
    }
    let facts: Value = serde_json::from_slice(&run(&["inspect", "--json"], &path).stdout).unwrap();
    assert_eq!([&facts["capacity"], &facts["block"]], [2, 3]);
}

#[test]
#[cfg(unix)]
fn a_signal_closes_the_file_and_serves_no_half_request() {
    use rustix::process::{Pid, Signal, kill_process};

    for (signal, status) in [(Signal::TERM, 0), (Signal::INT, 130)] {
        let folder = tempfile::tempdir().unwrap();
        let [path, ended] = ["log", "ended"].map(|name| folder.path().join(name));
        let [mut server, twin] = [&path, &ended].map(|path| {
            let mut server = Server::on(path, &[]);
            server.append(&"long ".repeat(1000));
            server.append("short");
            server
        });
        // Closing changes a file whose last sync marker is in the journal.
        let unclosed = std::fs::read(&ended).unwrap();
        twin.finish();
        let closed = std::fs::read(&ended).unwrap();
        assert!(closed != unclosed);
        // Waiting for a child would close its input.
        let mut input = server.0.stdin.take().unwrap();
        input.write_all(br#"{"op":"append","payload":"no line end"}"#).unwrap();
        kill_process(Pid::from_child(&server.0), signal).unwrap();
        assert_eq!(server.0.wait().unwrap().code(), Some(status));
        assert!(server.1.lines().next().is_none());
        assert!(std::fs::read(&path).unwrap() == closed);
    }
}

#[test]
fn a_new_name_goes_in_the_folder_that_open_gives_and_a_file_that_exists_stays_put() {
    let [here, first, second] = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let start =
        || Server::start(Command::new(CASCADE).args(["serve", "--file", "log"]).current_dir(&here));
    let is_crashable = |server: &mut Server, folder: &Path| {
        let reply = server.ask(json!({"op": "open", "path": folder}));
        reply["features"].as_array().unwrap().contains(&json!("path"))
    };
    let mut server = start();
    for (folder, handle) in [(&first, 1), (&first, 2), (&second, 1), (&first, 3)] {
        assert!(is_crashable(&mut server, folder.path()));
        assert_eq!(server.append("away"), json!({"handle": handle}));
    }
    server.finish();
    assert!(first.path().join("log").exists() && !here.path().join("log").exists());

    start().finish();
    let mut server = start();
    assert!(!is_crashable(&mut server, first.path()));
    assert_eq!(server.append("at home"), json!({"handle": 1}));
    server.finish();
}

#[test]
#[cfg(unix)]
fn the_server_can_be_crashed_as_any_other_store() {
    let here = tempfile::tempdir().unwrap();
    let exec = format!("'{CASCADE}' serve --file log");
    let args = ["crash", "--faults=kill", "--workload=paper", "--seeds=2", "--exec", &exec];
    let output = Command::new(CASCADE).args(args).current_dir(&here).output().unwrap();
    let told = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && told.contains("crash points, each a kill"), "{output:?}");
    assert!(!here.path().join("log").exists());
}
