//! Nor do a server's daemons or its shared memory, and nothing else is touched.

use crate::run::{CASCADE, Scratch, in_package, python, quoted};
use crate::{CUT, PUT, mounted};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const BRIEFLY: &str = "--json --workload key-hammer --seeds 4 --ops 20 --timeout 1m";

/// The command for `server_store.py`.
fn server(scratch: &Scratch, mode: &str) -> String {
    let script = python(&in_package("tests/crash/leftovers/server_store.py"));
    let record = quoted(scratch.path("record"));
    format!("{script} {record} {mode} {} crash --serve healthy", quoted(CASCADE))
}

fn record(scratch: &Scratch) -> String {
    fs::read_to_string(scratch.path("record")).unwrap_or_default()
}

/// Whether what a line of the record names is there. A zombie is, unless `zombies` is false.
fn exists(line: &str, zombies: bool) -> bool {
    let read = |path: &str| fs::read_to_string(path).unwrap_or_default();
    match line.split_once(' ').unwrap() {
        ("pid", identity) => {
            let (pid, started) = identity.split_once(':').unwrap();
            let stat = read(&format!("/proc/{pid}/stat"));
            let fields: Vec<_> = stat.rsplit(')').next().unwrap().split_whitespace().collect();
            fields.get(19) == Some(&started) && (zombies || fields[0] != "Z")
        }
        ("segment", id) => {
            read("/proc/sysvipc/shm").lines().any(|row| row.split_whitespace().nth(1) == Some(id))
        }
        ("file", path) => Path::new(path).exists(),
        (kind, _) => kind == "left",
    }
}

#[track_caller]
fn assert_nothing_is_left(scratch: &Scratch, least_lives: usize) {
    let record = record(scratch);
    assert!(record.matches("file ").count() >= least_lives, "{record}");
    assert_eq!(record.lines().filter(|line| exists(line, true)).collect::<Vec<_>>(), [""; 0]);
}

#[track_caller]
fn eventually(mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Starts `verify`, and waits for the store's helpers.
fn start(scratch: &Scratch, mode: &str) -> Child {
    let mut cascade = Command::new(CASCADE);
    cascade.args(["verify", "--jobs", "1", "--exec", &server(scratch, mode)]);
    let cascade = cascade.args(BRIEFLY.split(' ')).stdout(Stdio::null()).spawn().unwrap();
    eventually(|| record(scratch).contains("ready"));
    cascade
}

fn run(scratch: &Scratch, command: &str, mode: &str) {
    scratch.cascade(&format!("{command} --exec {}", quoted(server(scratch, mode)))).json(0);
}

#[test]
fn after_verify() {
    let scratch = Scratch::new();
    run(&scratch, &format!("verify --jobs 2 {BRIEFLY}"), "plain");
    assert_nothing_is_left(&scratch, 2);
}

#[test]
fn after_each_life_on_a_mount() {
    let Some(scratch) = mounted() else { return };
    run(&scratch, &format!("crash --jobs 1 --points 12 {BRIEFLY}"), "alone");
    assert_nothing_is_left(&scratch, 8);
}

#[test]
fn after_each_life_in_a_replay() {
    let scratch = Scratch::new();
    let trace = scratch.trace(&[PUT, &CUT.replace('}', r#","kill":true}"#), PUT]);
    run(&scratch, &format!("replay {trace} --json --timeout 1m"), "alone");
    assert_nothing_is_left(&scratch, 3);
}

/// The store is a daemon itself, so a worker that killed another's would fail the run.
#[test]
fn after_workers_have_killed_only_their_own() {
    let scratch = Scratch::new();
    run(&scratch, &format!("crash --no-mount --jobs 3 {BRIEFLY}"), "plain");
    assert_nothing_is_left(&scratch, 8);
}

#[test]
fn after_a_kill_that_cannot_be_caught() {
    let scratch = Scratch::new();
    let mut cascade = start(&scratch, "hang");
    let record = record(&scratch);
    assert_eq!(record.lines().filter(|line| exists(line, false)).count(), 7, "{record}");
    cascade.kill().unwrap();
    cascade.wait().unwrap();
    // To reap them is now up to init.
    eventually(|| !record.lines().any(|line| exists(line, false)));
}

#[test]
fn shared_memory_that_is_not_the_store_s_stays() {
    let scratch = Scratch::new();
    let folder = scratch.path("").file_name().unwrap().to_str().unwrap().to_owned();
    let path = |name| format!("/dev/shm/{folder}-{name}");
    fs::write(path("earlier"), "").unwrap();
    let mut cascade = start(&scratch, "borrow");
    fs::write(path("unused"), "").unwrap();
    let made = Command::new("ipcmk").args(["-M", "1"]).output().unwrap().stdout;
    let segment = str::from_utf8(&made).unwrap().split_whitespace().last().unwrap();
    let _held = fs::File::create(path("lent")).unwrap();
    assert!(cascade.wait().unwrap().success());

    let files =
        ["earlier", "unused", "lent", "log"].map(|name| fs::remove_file(path(name)).is_ok());
    let has_stayed = Command::new("ipcrm").args(["-m", segment]).status().unwrap().success();
    assert_eq!((files, has_stayed), ([true; 4], true));
    assert_nothing_is_left(&scratch, 2);
}

#[test]
fn a_daemon_that_ends_is_reaped_while_the_store_runs() {
    let scratch = Scratch::new();
    let wait =
        "pid=$(setsid sleep 0.1 >/dev/null & echo $!); while kill -0 $pid; do sleep 0.01; done";
    let store = quoted(format!("{wait}; {} crash --serve healthy", quoted(CASCADE)));
    scratch.cascade(&format!("verify --jobs 1 {BRIEFLY} --exec {store}")).json(0);
}

#[test]
fn a_store_that_drops_root_can_use_its_folder() {
    if !rustix::process::geteuid().is_root() {
        return eprintln!("skipped: only root can change its user");
    }
    let scratch = Scratch::new();
    fs::set_permissions(scratch.path(""), fs::Permissions::from_mode(0o755)).unwrap();
    fs::copy(CASCADE, scratch.path("cascade")).unwrap();
    let store =
        "setpriv --reuid 65534 --regid 65534 --clear-groups ./cascade crash --serve healthy";
    for command in ["verify", "crash --no-mount"] {
        scratch.cascade(&format!("{command} {BRIEFLY} --exec {}", quoted(store))).json(0);
    }
}
