use crate::args;
use crate::output::{Status, unless_closed};
use anyhow::{Context, Result};
use cascade_oracle::{Canary, Design, serve};
use clap::Args;
use std::io;

/// Answer the protocol on standard input and output
#[derive(Args)]
#[command(
    after_help = "Example:\n  echo '{\"op\":\"append\",\"payload\":\"hello\"}' | cascade serve"
)]
pub(crate) struct Serve {
    /// The built-in subject that answers
    #[arg(long, value_name = "NAME", default_value = "cascade", value_parser = args::subject_names(&[]))]
    subject: String,
    /// Answer with payloads for folded records too, not with summaries
    #[arg(long)]
    lossless: bool,
}

impl Serve {
    pub(crate) fn run(self) -> Result<Status> {
        let design = Design::named(&self.subject)
            .map(|design| if self.lossless { design.build_lossless() } else { design.build() });
        let canary = || Some(Canary::named(self.subject.strip_prefix("canary:")?)?.build());
        let mut subject = design.or_else(canary).with_context(|| {
            format!("{} needs real threads, so it cannot be served", self.subject)
        })?;
        unless_closed(serve(&mut *subject, io::stdin().lock(), io::stdout().lock()))?;
        Ok(Status::Clean)
    }
}
