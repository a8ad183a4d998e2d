//! Results go to standard output, and everything else to standard error.

use anyhow::{Context, Result, ensure};
use cascade_reports::OutDir;
use cascade_sim::Outcome;
use clap::Args;
use console::style;
use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

/// The exit status.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Clean = 0,
    Finding = 1,
    Unusable = 2,
    Interrupted = 130,
}

impl Status {
    pub(crate) fn of(clean: bool) -> Self {
        if clean { Self::Clean } else { Self::Finding }
    }
}

/// A reader that has gone away, as `head` does, is no error.
pub(crate) fn unless_closed(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub(crate) fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    unless_closed(write(&mut stdout).and_then(|()| stdout.flush()))
        .context("cannot write to standard output")
}

pub(crate) fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

#[derive(Args)]
pub(crate) struct Format {
    /// Print one JSON object instead of text
    #[arg(long)]
    pub(crate) json: bool,
}

impl Format {
    /// Prints `json` or `text`. On a terminal, a verdict at the start of a line is coloured.
    pub(crate) fn print(&self, json: impl serde::Serialize, text: impl Display) -> Result<()> {
        if self.json {
            let json = serde_json::to_string(&json)?;
            return to_stdout(|stdout| writeln!(stdout, "{json}"));
        }
        to_stdout(|stdout| {
            text.to_string().lines().try_for_each(|line| match line.split_once(' ') {
                Some(("PASS", rest)) => writeln!(stdout, "{} {rest}", style("PASS").green().bold()),
                Some(("FAIL", rest)) => writeln!(stdout, "{} {rest}", style("FAIL").red().bold()),
                _ => writeln!(stdout, "{line}"),
            })
        })
    }
}

#[derive(Args)]
pub(crate) struct Output {
    /// Write a report (index.html), its data and the result file here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) format: Format,
}

impl Output {
    /// The folder for the report, if one is wanted. Call this before the work starts.
    pub(crate) fn prepare(&self) -> Result<Option<OutDir>> {
        self.out.as_deref().map(folder).transpose()
    }

    /// Saves and prints an outcome. It is printed even if it cannot be saved.
    pub(crate) fn deliver(&self, outcome: &mut Outcome, out: Option<&OutDir>) -> Result<Status> {
        let saved = save(outcome, out, Outcome::write);
        self.format.print(outcome.to_json(), &*outcome)?;
        saved?;
        Ok(if outcome.is_cut_short() {
            Status::Interrupted
        } else {
            Status::of(outcome.is_clean())
        })
    }
}

/// A folder that can take a report, a result file and traces.
pub(crate) fn folder(path: &Path) -> Result<OutDir> {
    ensure!(
        path.to_str().is_some(),
        "{}: a result file cannot record this name, which is not UTF-8",
        path.display()
    );
    let out = OutDir::prepare(path)?;
    for name in ["result.json", "failures/any", "histograms/any"] {
        out.ensure_free(name)?;
    }
    Ok(out)
}

pub(crate) fn announce(page: &Path) {
    note(format_args!("Report: {}", page.display()));
}

/// Writes the report if there is a folder for it, and otherwise just the failures' traces: in
/// `cascade-out` here or, failing that, among the temporary files.
pub(crate) fn save(
    outcome: &mut Outcome,
    out: Option<&OutDir>,
    write: impl FnOnce(&mut Outcome, &OutDir) -> Result<PathBuf, cascade_sim::Error>,
) -> Result<()> {
    if let Some(out) = out {
        announce(&write(outcome, out)?);
    } else if outcome.failures.iter().any(|failure| failure.trace.is_none()) {
        outcome.save_traces(&trace_folder()?)?;
    }
    Ok(())
}

pub(crate) fn trace_folder() -> Result<OutDir> {
    let elsewhere = |_| OutDir::prepare(std::env::temp_dir().join("cascade-out"));
    Ok(OutDir::prepare("cascade-out").or_else(elsewhere)?)
}
