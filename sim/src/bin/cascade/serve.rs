use crate::output::{Status, unless_closed};
use crate::{args, interrupt};
use anyhow::{Context, Result};
use cascade_oracle::{Canary, Design, Disk, Subject, serve_in_batches, serve_with_threads};
use clap::Args;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::SeqCst;

/// Answer the protocol on standard input and output
#[derive(Args)]
#[command(after_help = r#"Examples:
  echo '{"op":"append","payload":"hello"}' | cascade serve
  cascade serve --file notes.cascade --lossless < trace.jsonl
  cascade crash --exec 'cascade serve --file new.cascade'"#)]
pub(crate) struct Serve {
    /// The built-in subject that answers
    #[arg(long, value_name = "NAME", default_value = "cascade", value_parser = args::subject_names(&[]))]
    subject: String,
    /// Keep the log in this file, and commit each write before replying to it. A new file named
    /// without a folder is created in the `path` of the `open` request, if that has one
    #[arg(long, value_name = "PATH", conflicts_with = "subject")]
    file: Option<PathBuf>,
    /// Answer with payloads for folded records too, not with summaries
    #[arg(long)]
    lossless: bool,
}

impl Serve {
    fn subject(&self) -> Result<Box<dyn Subject>> {
        let design = Design::named(&self.subject)
            .map(|design| if self.lossless { design.build_lossless() } else { design.build() });
        let canary = || Some(Canary::named(self.subject.strip_prefix("canary:")?)?.build());
        design
            .or_else(canary)
            .with_context(|| format!("{} needs real threads, so it cannot be served", self.subject))
    }

    pub(crate) fn run(self) -> Result<Status> {
        if let Some(path) = &self.file {
            return serve_file(path, self.lossless);
        }
        let (mut subject, input) = (self.subject()?, io::stdin().lock());
        unless_closed(match subject.threads() {
            Some(_) => serve_with_threads(&mut *subject, input, io::stdout()),
            None => serve_in_batches(&mut *subject, input, io::stdout().lock()),
        })?;
        Ok(Status::Clean)
    }
}

/// A signal stops it between commits, and the file is closed as it is at the end of the input.
fn serve_file(path: &Path, lossless: bool) -> Result<Status> {
    let input = until_signal()?;
    let is_new_name = path.file_name() == Some(path.as_ref()) && path.symlink_metadata().is_err();
    let mut subject = match is_new_name {
        true => Disk::located(path, lossless),
        false => Disk::file(path, lossless).with_context(|| path.display().to_string())?,
    };
    let served = serve_in_batches(&mut *subject, input, io::stdout().lock());
    if interrupt::flag().load(SeqCst) {
        return Ok(if interrupt::was_terminated() { Status::Clean } else { Status::Interrupted });
    }
    unless_closed(served)?;
    // If there was no request at all, this commit is what creates a new file.
    subject.commit().map_err(anyhow::Error::msg)?;
    Ok(Status::Clean)
}

/// Standard input, which fails once a signal has come, so that half a request is never served.
#[cfg(unix)]
fn until_signal() -> io::Result<impl Read> {
    use rustix::event::{PollFd, PollFlags, poll};

    /// Holds a pipe that is closed at the signal.
    struct Input(io::PipeReader);

    impl Read for Input {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let input = io::stdin();
            let mut both =
                [PollFd::new(&self.0, PollFlags::IN), PollFd::new(&input, PollFlags::IN)];
            rustix::io::retry_on_intr(|| poll(&mut both, None))?;
            if !both[0].revents().is_empty() {
                return Err(io::Error::other("stopped by a signal"));
            }
            Ok(rustix::io::retry_on_intr(|| rustix::io::read(&input, &mut *buffer))?)
        }
    }

    let (reader, writer) = io::pipe()?;
    interrupt::on_signal(move || drop(writer));
    Ok(Input(reader))
}

#[cfg(not(unix))]
fn until_signal() -> io::Result<impl Read> {
    Ok(io::stdin().lock())
}
