use crate::output::{Status, note, print_trace};
use crate::source::InputOptions;
use anyhow::Result;
use clap::Args;
use std::path::PathBuf;

/// Print an editing trace, a git history or a fuzzer's crash file as a trace
#[derive(Args)]
#[command(after_help = "Example:\n  cascade import path/to/repository > history.jsonl")]
pub(crate) struct Import {
    /// A trace, an editing trace (.json, .json.gz), a git repository, or - for standard input
    input: PathBuf,
    #[command(flatten)]
    options: InputOptions,
}

impl Import {
    pub(crate) fn run(self) -> Result<Status> {
        let input = self.options.read(&self.input)?;
        input.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
        print_trace(&input.histories)?;
        let mismatch = input.cross_check.and_then(Result::err);
        Ok(Status::of(mismatch.map(note).is_none()))
    }
}
