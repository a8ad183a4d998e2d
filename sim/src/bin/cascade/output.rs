//! Results go to standard output, and everything else to standard error.
//!
//! All of it passes through here, where control characters are escaped.

use anyhow::{Context, Result, ensure};
use cascade_oracle::{History, Op};
use cascade_reports::{OutDir, visible};
use clap::Args;
use console::style;
use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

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

    /// The status that goes with each verdict.
    pub(crate) fn of_verdict(clean: bool, cut_short: bool, passed: bool) -> Self {
        match (clean, cut_short, passed) {
            (false, ..) => Self::Finding,
            (_, true, _) => Self::Interrupted,
            (.., false) => Self::Unusable,
            (.., true) => Self::Clean,
        }
    }
}

/// Ignores a broken pipe, which means that a reader such as `head` has seen enough.
pub(crate) fn unless_closed(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub(crate) fn to_stdout(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut stdout = BufWriter::new(io::stdout().lock());
    unless_closed(write(&mut stdout).and_then(|()| stdout.flush()))
        .context("cannot write to standard output")
}

pub(crate) fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{}", visible(&message.to_string()));
}

pub(crate) fn print_error(error: &anyhow::Error) {
    let label = style("error:").for_stderr().red().bold();
    let _ = writeln!(io::stderr(), "{label} {}", visible(&format!("{error:#}")));
}

/// The same JSON, with the characters that JSON allows and a terminal would act on escaped.
fn escaped_json(json: &str) -> Cow<'_, str> {
    if json.bytes().all(|byte| byte < 0x7F) {
        return json.into();
    }
    let spell = |c: char| match c.to_string() {
        plain if c < '\x7f' || visible(&plain) == plain => plain,
        _ => format!("\\u{:04x}", u32::from(c)),
    };
    json.chars().map(spell).collect()
}

/// Prints histories as a trace.
pub(crate) fn print_trace(histories: &[History]) -> Result<()> {
    to_stdout(|stdout| {
        for history in histories {
            for op in [&Op::Open(history.settings)].into_iter().chain(&history.ops) {
                writeln!(stdout, "{}", escaped_json(&serde_json::to_string(op)?))?;
            }
        }
        Ok(())
    })
}

#[derive(Args)]
pub(crate) struct Format {
    /// Print one JSON object instead of text
    #[arg(long)]
    pub(crate) json: bool,
}

impl Format {
    /// Prints `json` or `text`, for a command that ends with `status`, and returns that. The JSON
    /// says whether it is a pass.
    pub(crate) fn conclude(
        &self,
        status: Status,
        json: impl serde::Serialize,
        text: impl Display,
    ) -> Result<Status> {
        if self.json {
            let mut json = serde_json::to_value(json)?;
            json["passed"] = (status == Status::Clean).into();
            to_stdout(|stdout| writeln!(stdout, "{}", escaped_json(&json.to_string())))?;
        } else {
            let text = visible(&text.to_string());
            to_stdout(|stdout| text.lines().try_for_each(|line| print_line(stdout, line)))?;
        }
        Ok(status)
    }
}

/// On a terminal, a verdict at the start of the line is coloured.
fn print_line(stdout: &mut dyn Write, line: &str) -> io::Result<()> {
    let (verdict, rest) = match line.split_once(' ') {
        Some(("PASS", rest)) => (style("PASS").green(), rest),
        Some(("FAIL", rest)) => (style("FAIL").red(), rest),
        Some((word @ ("STOPPED" | "UNPROVEN"), rest)) => (style(word).yellow(), rest),
        _ => return writeln!(stdout, "{line}"),
    };
    writeln!(stdout, "{} {rest}", verdict.bold())
}

/// A folder that can take a report, a result file and traces.
pub(crate) fn folder(path: &Path) -> Result<OutDir> {
    let why = "a result file cannot record this name, which is not UTF-8";
    ensure!(path.to_str().is_some(), "{}: {why}", path.display());
    let out = OutDir::prepare(path)?;
    for name in ["result.json", "failures/any", "histograms/any"] {
        out.ensure_free(name)?;
    }
    Ok(out)
}

pub(crate) fn announce(page: &Path) {
    note(format_args!("Report: {}", page.display()));
}

/// Where traces go without `--out`: `cascade-out` here or, failing that, among the temporary files.
pub(crate) fn trace_folder() -> Result<OutDir> {
    let elsewhere = |_| OutDir::prepare(std::env::temp_dir().join("cascade-out"));
    Ok(OutDir::prepare("cascade-out").or_else(elsewhere)?)
}
