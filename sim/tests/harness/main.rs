//! Campaigns, shrinking and real input, through the library and through the command.
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod campaigns;
mod command_line;
mod editing_traces;
#[cfg(unix)]
mod git_histories;
mod presentation;
mod regressions;
mod replays;
mod shrinking;
mod sizes;
mod traces;
#[cfg(unix)]
mod untrusted_repositories;
mod workloads;

use cascade_sim::{Campaign, Target};
use std::path::Path;
use std::process::Command;

fn campaign(subject: &str) -> Campaign {
    Campaign::new(Target::built_in(subject).unwrap())
}

/// Runs `cascade` in `folder`, and gives its exit status and all that it printed.
fn cascade(folder: &Path, args: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cascade"));
    let output = command.args(shlex::split(args).unwrap()).current_dir(folder).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), text)
}
