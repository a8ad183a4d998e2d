//! `cascade crash --exec`, with real processes on a real mount.
//!
//! Where nothing can be mounted, the tests that need it say so and pass. `.ci/crash` then fails.
#![cfg(target_os = "linux")]
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod causes;
mod clients;
mod damage;
mod evidence;
mod kills;
mod leftovers;
mod mechanisms;
#[allow(dead_code, reason = "it is shared with other tests")]
#[path = "../external/run.rs"]
mod run;
mod stored;
mod upgrades;
mod verdicts;
mod windows;

use run::{Scratch, in_package, python, quoted};
use std::sync::LazyLock;

/// The option that names one of the stores beside this file, with these arguments.
fn store(file: &str, arguments: &str) -> String {
    let script = python(&in_package("tests/crash").join(file));
    format!("--exec {}", quoted(format!("{script} {arguments}")))
}

fn file_store(arguments: &str) -> String {
    store("file_store.py", arguments)
}

fn log_store(habits: &str) -> String {
    store("log_store.py", habits)
}

/// The option that names a canary.
fn canary(name: &str) -> String {
    format!("--exec {}", quoted(format!("{} crash --serve {name}", quoted(run::CASCADE))))
}

/// A scratch folder, if this machine allows a mount.
fn mounted() -> Option<Scratch> {
    static REFUSAL: LazyLock<String> = LazyLock::new(|| {
        Scratch::new()
            .cascade("crash --subject healthy --workload key-hammer --seeds 1 --ops 1 --points 1")
            .stderr
    });
    if REFUSAL.contains("cannot mount") {
        assert!(REFUSAL.contains("`--faults kill`"), "{}", *REFUSAL);
        eprintln!("skipped: {}", *REFUSAL);
        return None;
    }
    Some(Scratch::new())
}

impl Scratch {
    /// Writes a trace of these requests after an `open`, and gives its name.
    fn trace(&self, requests: &[&str]) -> &'static str {
        let text = format!("{{\"op\":\"open\"}}\n{}\n", requests.join("\n"));
        std::fs::write(self.path("trace.jsonl"), text).unwrap();
        "trace.jsonl"
    }
}

const PUT: &str = r#"{"op":"put","key":"61","value":"31"}"#;
/// A power cut that keeps nothing unsynced.
const CUT: &str = r#"{"op":"recover"}"#;
