use crate::args::{self, Reach, Readers, Source};
use crate::interrupt;
use crate::output::{self, Output, Status};
use anyhow::Result;
use cascade_sim::Outcome;
use clap::Args;

/// Check one recorded history
#[derive(Args)]
#[command(after_help = "Examples:
  cascade replay .
  cascade replay keystrokes.json.gz --subject all
  cascade replay cascade-out/failures/stale-1f2e3d4c.jsonl --exec 'python3 store.py'")]
pub(crate) struct Replay {
    #[command(flatten)]
    source: Source,
    /// The built-in subject to test, or `all` to compare the designs
    #[arg(long, value_name = "NAME", default_value = "cascade", value_parser = args::subject_names(&["all"]))]
    subject: String,
    #[command(flatten)]
    reach: Reach,
    #[command(flatten)]
    readers: Readers,
    #[command(flatten)]
    output: Output,
}

impl Replay {
    pub(crate) fn run(self) -> Result<Status> {
        let out = self.output.prepare()?;
        let input = self.source.read()?;
        if input.histories.iter().all(|history| history.ops.is_empty()) {
            output::note("warning: the input holds no operations, so nothing was checked");
        }
        let comparison = (self.subject == "all").then(|| input.compare_designs());
        let subject = if comparison.is_some() { "cascade" } else { &self.subject };
        let target = self.reach.target(subject, self.readers.readers)?;
        let mut outcome = input.replay(&target, out.is_some(), &interrupt::flag());

        let saved = output::save(&mut outcome, out.as_ref(), |outcome, out| match &comparison {
            Some(comparison) => comparison.write(outcome, out),
            None => Outcome::write(outcome, out),
        });
        let (mut json, mut text) = (outcome.to_json(), String::new());
        if let Some(Ok(confirmation)) = &input.cross_check {
            text += &format!("{confirmation}\n\n");
        }
        if let Some(comparison) = &comparison {
            json["designs"] = serde_json::to_value(comparison)?["designs"].take();
            text += &format!("{comparison}\n");
        }
        self.output.format.print(json, format_args!("{text}{outcome}"))?;
        saved?;
        let clean =
            outcome.is_clean() && comparison.is_none_or(|comparison| comparison.is_as_expected());
        Ok(if clean && outcome.stopped.is_some() { Status::Interrupted } else { Status::of(clean) })
    }
}
