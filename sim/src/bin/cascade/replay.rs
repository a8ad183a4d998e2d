use crate::args::{self, Criteria, Readers, StoreOptions, with};
use crate::interrupt;
use crate::lineup::Lineup;
use crate::output::{self, Status};
use crate::progress::Meter;
use crate::report::Output;
use crate::source::InputOptions;
use anyhow::{Result, ensure};
use cascade_oracle::Design;
use cascade_sim::{Comparison, Input, Suite, Target, fuzz};
use clap::builder::Resettable;
use clap::{ArgAction, Args};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

const NOT_REPRODUCED: &str = "\
note: if this is a crash file, its failure may need the fuzz build's tiny nodes and pages. To have
it shrunk with those, run this from the repository:
  RUSTFLAGS='--cfg fuzzing -Cdebug-assertions' cargo run --release --target-dir target/tiny -- replay FILE
Only the fuzz target itself repeats a sanitizer's report or a check of that target's own:
  cargo fuzz run TARGET FILE";

/// Check recorded histories: one, or many as a regression suite
#[derive(Args)]
#[command(after_help = "Examples:
  cascade replay .
  cascade replay keystrokes.json.gz --subject all
  cascade replay keystrokes.json.gz --subject all --exec ./a --name a --exec ./b --name b --lossy b
  cascade replay cascade-out/failures/stale-1f2e3d4c.jsonl --exec 'python3 store.py'
  cascade replay tests/regressions --exec ./store --junit regressions.xml")]
#[command(mut_arg("exec", |exec| exec.action(ArgAction::Append).conflicts_with(Resettable::Reset)
    .help("Test a shell command that speaks the protocol. Several, or one and --subject, are compared")))]
pub(crate) struct Replay {
    /// Traces, editing traces (.json, .json.gz), folders of those, git repositories, or - for
    /// standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    options: InputOptions,
    /// The built-in subject to test, or `all` to compare the designs [default: cascade, or for a
    /// fuzzer's crash file the subject that it fails on]
    #[arg(long, value_name = "NAME", value_parser = args::subject_names(&["all"]))]
    subject: Option<String>,
    #[command(flatten)]
    store: StoreOptions,
    #[command(flatten)]
    lineup: Lineup,
    #[command(flatten)]
    readers: Readers,
    /// The most time to spend shrinking each cause of failure [default: 10s]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    shrink_time: Option<Duration>,
    #[command(flatten)]
    criteria: Criteria,
    #[command(flatten)]
    output: Output,
}

impl Replay {
    pub(crate) fn run(self) -> Result<Status> {
        let out = self.output.prepare()?;
        let paths = self.options.find(&self.inputs)?;
        let compares = self.subject.as_deref() == Some("all")
            || self.store.exec.len() + usize::from(self.subject.is_some()) > 1
            || !self.lineup.lossy.is_empty();
        ensure!(
            !compares || paths.len() == 1,
            "--subject all, or several subjects, compares the designs on one input"
        );
        // Read before signals are handled, so that Ctrl-C ends a wait for standard input.
        let first = self.options.read(&paths[0])?;
        let built_in = self.store.exec.is_empty();
        let crashes = if built_in { self.options.crash_files(&paths)? } else { Vec::new() };
        let subject = (self.subject.as_deref())
            .or_else(|| crashes.iter().find_map(|bytes| fuzz::failing_subject(bytes)))
            .or_else(|| crashes.iter().find_map(|bytes| fuzz::subject_name(bytes)))
            .unwrap_or("cascade");
        let (target, comparison) = match (compares, built_in) {
            (true, _) => self.compare(&first).map(|(target, all)| (target, Some(all)))?,
            (_, true) => (self.criteria.apply(self.readers.of(subject)?)?, None),
            _ => (self.targets(&[])?.remove(0), None),
        };
        let suite = Suite::new(target).profile(out.is_some()).cancel_on(interrupt::flag());
        let mut suite = with(suite, self.shrink_time, Suite::shrink_time);

        let (mut meter, mut confirmations, mut first) = (Meter::new()?, String::new(), Some(first));
        for path in paths.iter().take_while(|_| !interrupt::flag().load(Relaxed)) {
            let input = first.take().map_or_else(|| self.options.read(path), Ok)?;
            let name = if path.as_os_str() == "-" { Path::new("standard input") } else { path };
            suite.check(&name.to_string_lossy(), &input, |progress| meter.show(progress))?;
            if let Some(Ok(confirmation)) = &input.cross_check {
                confirmations += &format!("{confirmation}\n\n");
            }
        }
        drop(meter);
        let mut outcome = suite.finish();
        comparison.iter().for_each(|all| all.qualify(&mut outcome));
        self.criteria.required.of_outcome(&mut outcome);
        if !crashes.is_empty() && outcome.is_clean() {
            output::note(NOT_REPRODUCED);
        }
        self.output.report_with(outcome, out.as_ref(), confirmations, comparison)
    }

    fn targets(&self, built_in: &[&str]) -> Result<Vec<Target>> {
        let all =
            self.lineup.targets(&self.store.exec, |line| self.store.command(line), built_in)?;
        all.into_iter().map(|target| self.criteria.apply(target)).collect()
    }

    /// Runs every subject on `input`, and the log too if all of them are lossy. Returns with that the
    /// one to check in full: the first that is in doubt, or else the first that is meant to be sound.
    fn compare(&self, input: &Input) -> Result<(Target, Comparison)> {
        let mut targets = self.targets(&match self.subject.as_deref() {
            Some("all") => Design::all().iter().map(Design::name).collect(),
            subject => Vec::from_iter(subject),
        })?;
        let log = self.criteria.apply(self.readers.of("cascade")?)?;
        if targets.iter().all(Target::is_lossy) {
            targets.push(log.clone());
        }
        let comparison = input.compare(&targets);
        let in_doubt = comparison.first_in_doubt(self.criteria.required.features());
        let in_doubt = targets.iter().find(|one| Some(one.name()) == in_doubt);
        let sound = targets.iter().find(|one| !one.is_lossy() && self.readers.readers.is_none());
        Ok((in_doubt.or(sound).cloned().unwrap_or(log), comparison))
    }
}
