//! `cascade reproduce` and `cascade sweep`, as a user runs them.
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod distributions;
mod grid;
mod lineup;
mod reproduce;
mod shards;
mod sweep;

use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

const CASCADE: &str = env!("CARGO_BIN_EXE_cascade");

/// Runs `cascade` in `folder`, and gives its exit status, standard output and standard error.
fn cascade(folder: &Path, args: &str) -> (i32, String, String) {
    let args = shlex::split(args).unwrap();
    let output = Command::new(CASCADE).args(args).current_dir(folder).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

/// What a run that must succeed prints under `--json`.
fn json(folder: &Path, args: &str) -> Value {
    let (status, stdout, stderr) = cascade(folder, &format!("{args} --json"));
    assert_eq!(status, 0, "{stdout}{stderr}");
    serde_json::from_str(&stdout).unwrap()
}

fn assert_refused(folder: &Path, args: &str, words: &str) {
    let (status, stdout, stderr) = cascade(folder, args);
    assert_eq!((status, stdout.as_str()), (2, ""), "{args}: {stderr}");
    assert!(stderr.contains(words), "{args}: {stderr}");
}

/// Asserts that two reports agree in every file that they do not list as varying.
fn assert_same_untimed_files(first: &Path, second: &Path) -> Vec<String> {
    let untimed = |folder: &Path| -> BTreeMap<String, Vec<u8>> {
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap();
        let run: Value = serde_json::from_str(&read("run.json")).unwrap();
        let varying = run["varying_files"].as_array().unwrap();
        let ledger = read(".cascade-files");
        let names = ledger.lines().skip(1).filter(|name| !varying.contains(&(*name).into()));
        names.map(|name| (name.into(), read(name).into())).collect()
    };
    let (first, second) = (untimed(first), untimed(second));
    assert!(first.keys().eq(second.keys()));
    for (name, bytes) in &first {
        assert!(*bytes == second[name], "{name} differs");
    }
    first.into_keys().collect()
}
