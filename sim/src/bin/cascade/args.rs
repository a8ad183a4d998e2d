//! Arguments that several subcommands take. Absurd values are refused here, before any work.

use crate::interrupt;
use anyhow::Result;
use cascade_oracle::{Canary, Design};
use cascade_sim::{Input, Target, Workload};
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

/// Subjects by name, so that help lists them, shells complete them and a typo gets a suggestion.
pub(crate) fn subject_names(extra: &[&'static str]) -> PossibleValuesParser {
    let designs =
        Design::all().iter().map(Design::name).chain(extra.iter().copied()).map(PossibleValue::new);
    let canaries = Canary::all().iter().map(Canary::name).chain(["half-fold", "healthy"]);
    // They would crowd the help, but only a name that is shown can be suggested.
    let wanted = std::env::args_os().any(|word| word.to_string_lossy().contains("canary:"));
    designs
        .chain(canaries.map(|name| PossibleValue::new(format!("canary:{name}")).hide(!wanted)))
        .into()
}

pub(crate) fn workload() -> impl TypedValueParser<Value = Workload> {
    let names = PossibleValuesParser::new(Workload::all().iter().map(Workload::name));
    names.try_map(|name| Workload::named(&name).ok_or("no such workload"))
}

/// A workload is held in memory with its model, at about 300 bytes an operation.
pub(crate) fn ops() -> RangedU64ValueParser {
    (1..=10_000_000).into()
}

pub(crate) fn jobs() -> RangedU64ValueParser<usize> {
    (1..=1024).into()
}

pub(crate) fn seeds(text: &str) -> Result<Range<u64>, String> {
    let number = |text: &str| {
        text.trim().parse::<u64>().map_err(|why| format!("{why}; give a count N, or a range A..B"))
    };
    let (start, end) = text.split_once("..").unwrap_or(("0", text));
    let seeds = number(start)?..number(end)?;
    if seeds.is_empty() {
        Err("that is no seeds at all (A..B excludes B)".into())
    } else {
        Ok(seeds)
    }
}

/// `90s`, `10m`, `1h 30m`, or a bare number of seconds.
pub(crate) fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    match seconds.map_or_else(|| humantime::parse_duration(text), Ok) {
        Ok(Duration::ZERO) => Err("the time must be more than zero".into()),
        other => other.map_err(|why| format!("{why}; try 30s, 10m or 2h")),
    }
}

pub(crate) fn edit_rate(text: &str) -> Result<f64, String> {
    let rate = text.trim().parse().ok().filter(|rate| (0.0..=1.0).contains(rate));
    rate.ok_or_else(|| "an edit rate is a number from 0 to 1".into())
}

/// How to reach the store under test. Each subcommand has its own `--subject` beside these.
#[derive(Args)]
pub(crate) struct Reach {
    /// Test a shell command that speaks the protocol on its standard input and output
    #[arg(long, value_name = "CMD", conflicts_with = "subject")]
    pub(crate) exec: Option<String>,
    /// How long the subject may take over a reply [default: 10s with --exec, else 60s]
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) timeout: Option<Duration>,
}

impl Reach {
    pub(crate) fn target(&self, subject: &str, readers: Option<usize>) -> Result<Target> {
        Ok(match (&self.exec, readers) {
            (Some(line), _) => Target::command(
                line,
                self.timeout.unwrap_or(Duration::from_secs(10)),
                interrupt::flag(),
            )?,
            (None, Some(readers)) => Target::threaded(subject, readers)?,
            (None, None) => Target::built_in(subject)?,
        })
    }
}

#[derive(Args)]
pub(crate) struct Readers {
    /// Check from this many reader threads while another writes
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::from(1..=64), conflicts_with = "exec")]
    pub(crate) readers: Option<usize>,
}

#[derive(Args)]
pub(crate) struct Source {
    /// A trace, an editing trace (.json, .json.gz), a git repository, or - for standard input
    input: PathBuf,
    /// Read INPUT as a fuzz target does; implied by libFuzzer's own file names, such as crash-HASH
    #[arg(long)]
    fuzz: bool,
}

impl Source {
    pub(crate) fn read(&self) -> Result<Input> {
        use anyhow::Context;
        use std::io::Read;

        let name = self.input.file_name().unwrap_or_default().to_string_lossy();
        let hash = name.rsplit('-').next().unwrap_or_default();
        let from_fuzzer = hash.len() == 40
            && hash.bytes().all(|byte| byte.is_ascii_hexdigit())
            && self.input.is_file();
        if !self.fuzz && !from_fuzzer {
            return Ok(Input::read(&self.input)?);
        }
        // Far more than a fuzz target reads of any input.
        let mut bytes = Vec::new();
        let read = std::fs::File::open(&self.input)
            .and_then(|file| file.take(1 << 20).read_to_end(&mut bytes));
        read.with_context(|| self.input.display().to_string())?;
        Ok(Input::from_fuzz(&bytes))
    }
}
