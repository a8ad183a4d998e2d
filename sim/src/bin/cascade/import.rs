use crate::args::Source;
use crate::output::{Status, note, to_stdout};
use anyhow::Result;
use clap::Args;

/// Print an editing trace, a git history or a fuzzer's crash file as a trace
#[derive(Args)]
#[command(after_help = "Example:\n  cascade import path/to/repository > history.jsonl")]
pub(crate) struct Import {
    #[command(flatten)]
    source: Source,
}

impl Import {
    pub(crate) fn run(self) -> Result<Status> {
        let input = self.source.read()?;
        to_stdout(|stdout| {
            input.histories.iter().try_for_each(|history| history.write(&mut *stdout))
        })?;
        let mismatch = input.cross_check.and_then(Result::err);
        Ok(Status::of(mismatch.map(note).is_none()))
    }
}
