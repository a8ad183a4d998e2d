use crate::output::{Status, to_stdout};
use anyhow::Result;
use clap::{Args, CommandFactory};
use clap_complete::Shell;

/// Print a shell's completion script
#[derive(Args)]
#[command(after_help = "Example:
  cascade completions bash > ~/.local/share/bash-completion/completions/cascade")]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self) -> Result<Status> {
        // Through a buffer, since the generator panics if its output is closed.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "cascade", &mut script);
        to_stdout(|stdout| stdout.write_all(&script))?;
        Ok(Status::Clean)
    }
}
