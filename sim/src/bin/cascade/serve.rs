use crate::args;
use crate::output::{Status, unless_closed};
use anyhow::{Context, Result};
use cascade_oracle::{Canary, Design, Disk, Subject, serve_in_batches};
use clap::Args;
use std::io;
use std::path::PathBuf;

/// Answer the protocol on standard input and output
#[derive(Args)]
#[command(
    after_help = "Examples:\n  echo '{\"op\":\"append\",\"payload\":\"hello\"}' | cascade serve\n  cascade serve --file notes.cascade --lossless < trace.jsonl"
)]
pub(crate) struct Serve {
    /// The built-in subject that answers
    #[arg(long, value_name = "NAME", default_value = "cascade", value_parser = args::subject_names(&[]))]
    subject: String,
    /// Keep the log in this file, and commit each write before replying to it
    #[arg(long, value_name = "PATH", conflicts_with = "subject")]
    file: Option<PathBuf>,
    /// Answer with payloads for folded records too, not with summaries
    #[arg(long)]
    lossless: bool,
}

impl Serve {
    fn subject(&self) -> Result<Box<dyn Subject>> {
        if let Some(path) = &self.file {
            return Disk::file(path, self.lossless).with_context(|| path.display().to_string());
        }
        let design = Design::named(&self.subject)
            .map(|design| if self.lossless { design.build_lossless() } else { design.build() });
        let canary = || Some(Canary::named(self.subject.strip_prefix("canary:")?)?.build());
        design
            .or_else(canary)
            .with_context(|| format!("{} needs real threads, so it cannot be served", self.subject))
    }

    pub(crate) fn run(self) -> Result<Status> {
        let (input, output) = (io::stdin().lock(), io::stdout().lock());
        unless_closed(serve_in_batches(&mut *self.subject()?, input, output))?;
        Ok(Status::Clean)
    }
}
