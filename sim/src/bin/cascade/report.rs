//! Saves an outcome's files, prints its summary and decides the exit status.

use crate::interrupt;
use crate::output::{Format, Status, announce, folder, trace_folder};
use anyhow::{Context, Result, bail};
use cascade_reports::OutDir;
use cascade_sim::{Comparison, Outcome};
use clap::Args;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub(crate) struct Output {
    /// Write a report (index.html), its data and the result file here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub(crate) junit: Option<PathBuf>,
    /// Add the result to this Markdown file [default: $GITHUB_STEP_SUMMARY]
    #[arg(long, alias = "markdown", value_name = "FILE")]
    pub(crate) summary: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) format: Format,
}

/// Opens `path` to add to it, making its folder if need be.
fn append(path: &Path) -> Result<File> {
    let open = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        File::options().create(true).append(true).open(path)
    };
    open().with_context(|| format!("cannot write {}", path.display()))
}

impl Output {
    /// The folder for the report, if one is wanted. Call this before the work starts, to learn then
    /// of any file that cannot be written.
    pub(crate) fn prepare(&self) -> Result<Option<OutDir>> {
        let out = self.out.as_deref().map(folder).transpose()?;
        self.summary.as_deref().map(append).transpose()?;
        if let Some(path) = &self.junit {
            // Remove an earlier run's report, or CI would read it as this run's if this one dies.
            if append(path)?.metadata()?.is_file() {
                fs::remove_file(path).or_else(|_| fs::write(path, ""))?;
            }
        }
        Ok(out)
    }

    /// Saves and prints an outcome. It is printed even if it cannot be saved.
    pub(crate) fn report(&self, outcome: Outcome, out: Option<&OutDir>) -> Result<Status> {
        self.report_with(outcome, out, String::new(), None)
    }

    /// As [`report`](Self::report), with the `text` and the `comparison` of the designs that
    /// `replay` prints before its outcome.
    pub(crate) fn report_with(
        &self,
        mut outcome: Outcome,
        out: Option<&OutDir>,
        mut text: String,
        comparison: Option<Comparison>,
    ) -> Result<Status> {
        if interrupt::was_terminated() {
            outcome.mark_terminated();
        }
        let saved = [save(&mut outcome, comparison.as_ref(), out), self.write_for_ci(&outcome)];
        let status =
            Status::of_verdict(outcome.is_clean(), outcome.is_cut_short(), outcome.passed());
        // One input that could not be checked is an error like any other, with no result to print.
        if status != Status::Unusable || outcome.has_figures() {
            let mut json = outcome.to_json();
            if let Some(comparison) = &comparison {
                json["designs"] = serde_json::to_value(comparison)?["designs"].take();
                text += &format!("{comparison}\n");
            }
            self.format.conclude(status, json, format_args!("{text}{outcome}"))?;
        }
        saved.into_iter().collect::<Result<()>>()?;
        if status == Status::Unusable {
            bail!("UNPROVEN: {}", [&outcome.unproven[..], &outcome.warnings].concat().join("\n"));
        }
        Ok(status)
    }

    fn write_for_ci(&self, outcome: &Outcome) -> Result<()> {
        let step = std::env::var_os("GITHUB_STEP_SUMMARY").filter(|path| !path.is_empty());
        let write = |path: &Path, text: String| {
            let written = append(path)?.write_all(text.as_bytes());
            written.with_context(|| format!("cannot write {}", path.display()))
        };
        self.junit.iter().try_for_each(|path| write(path, outcome.to_junit()))?;
        match (&self.summary, step) {
            (Some(path), _) => write(path, outcome.to_markdown())?,
            // Errors are ignored: the user did not ask for this file, and a container may lack it.
            (None, Some(path)) => drop(write(path.as_ref(), outcome.to_markdown())),
            (None, None) => {}
        }
        Ok(())
    }
}

/// Writes the report if there is a folder for it, and otherwise just the failures' traces.
fn save(outcome: &mut Outcome, designs: Option<&Comparison>, out: Option<&OutDir>) -> Result<()> {
    match (out, designs) {
        (Some(out), Some(designs)) => announce(&designs.write(outcome, out)?),
        (Some(out), None) => announce(&outcome.write(out)?),
        _ if outcome.failures.iter().all(|failure| failure.trace.is_some()) => {}
        _ => outcome.save_traces(&trace_folder()?)?,
    }
    Ok(())
}
