//! The `cascade` command. It parses and prints; the work is in the libraries.

mod args;
mod backup;
mod bench;
mod canaries;
mod check;
mod compact;
mod completions;
mod crash;
mod generate;
mod heap;
mod import;
mod inspect;
mod interrupt;
mod lineup;
mod list;
mod merge;
mod output;
mod progress;
mod replay;
mod report;
mod reproduce;
mod serve;
mod shrink;
mod source;
mod sweep;
mod swept_workloads;
mod values;
mod verify;

use clap::{Parser, Subcommand};
use output::Status;
use std::process::ExitCode;

/// Verifies that a store's keys or handles keep their data, across folds, snapshots and crashes.
#[derive(Parser)]
#[command(
    name = "cascade",
    version,
    after_help = "Example:\n  cascade verify\n\nExit status: 0 clean, 1 a finding, 2 bad usage or nothing checked, 130 stopped."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Verify(verify::Verify),
    Replay(replay::Replay),
    Check(check::Check),
    Shrink(shrink::Shrink),
    Generate(generate::Generate),
    Import(import::Import),
    Serve(serve::Serve),
    Inspect(inspect::Inspect),
    Backup(backup::Backup),
    Compact(compact::Compact),
    Canaries(canaries::Canaries),
    Crash(crash::Crash),
    Sweep(sweep::Sweep),
    Reproduce(reproduce::Reproduce),
    Merge(merge::Merge),
    Bench(bench::Bench),
    List(list::List),
    Completions(completions::Completions),
}

/// As `Cli::parse`, but escapes any control characters that the error quotes from an argument.
fn parse() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let is_plain = |word: &str| cascade_reports::visible(word) == word;
        if std::env::args_os().all(|word| is_plain(&word.to_string_lossy())) {
            error.exit();
        }
        output::note(error.to_string().trim_end());
        std::process::exit(error.exit_code())
    })
}

fn main() -> ExitCode {
    let result = match parse().command {
        Command::Verify(command) => command.run(),
        Command::Replay(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Shrink(command) => command.run(),
        Command::Generate(command) => command.run(),
        Command::Import(command) => command.run(),
        Command::Serve(command) => command.run(),
        Command::Inspect(command) => command.run(),
        Command::Backup(command) => command.run(),
        Command::Compact(command) => command.run(),
        Command::Canaries(command) => command.run(),
        Command::Crash(command) => command.run(),
        Command::Sweep(command) => command.run(),
        Command::Reproduce(command) => command.run(),
        Command::Merge(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::List(command) => command.run(),
        Command::Completions(command) => command.run(),
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        output::print_error(&error);
        Status::Unusable
    }) as u8)
}
