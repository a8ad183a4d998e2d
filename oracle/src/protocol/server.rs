//! Answers the protocol for any subject.

use super::wire;
use crate::history::clients::{Bare, NOT_A_CLIENT};
use crate::trace::lines::{Lines, MAX_LINE};
use crate::{Error, Features, Op, Reply, Settings, Subject, trace};
use serde_json::Value;
use std::io::{self, Read, Write};

/// A batch is sent once this many bytes have gathered, even if more requests are waiting.
const BATCH_BYTES: usize = 1 << 20;

/// Answers each line of `input` with a line of `output`, until the input ends.
///
/// Each reply is sent, after a [`Subject::commit`], before the next request is looked at. So if the
/// subject crashes or hangs, the caller knows at which request. One that is malformed or refused
/// gets an error, and the next is served as usual.
///
/// For an [`Engine`](crate::Engine), a request with `"client":N` goes to that client's
/// [connection](crate::Engine::connect). Other subjects ignore the field.
///
/// ```
/// use cascade_oracle::{Design, serve};
///
/// let mut replies = Vec::new();
/// let request = r#"{"op":"append","payload":"hello"}"#;
/// serve(&mut *Design::named("cascade").unwrap().build(), request.as_bytes(), &mut replies)?;
/// assert_eq!(replies, b"{\"handle\":1}\n");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
/// If the input or the output fails.
pub fn serve(subject: &mut dyn Subject, input: impl Read, output: impl Write) -> io::Result<()> {
    serve_holding(0, subject, input, output)
}

/// As [`serve`], but requests that arrive together are answered together, after one commit. If
/// that fails, they all get its error.
///
/// This is faster, and wrong for a store under test: one that dies takes the replies to earlier
/// requests with it, and the failure is reported at the first of those.
///
/// # Errors
/// If the input or the output fails.
pub fn serve_in_batches(
    subject: &mut dyn Subject,
    input: impl Read,
    output: impl Write,
) -> io::Result<()> {
    serve_holding(BATCH_BYTES, subject, input, output)
}

fn serve_holding(
    most_unsent: usize,
    subject: &mut dyn Subject,
    input: impl Read,
    mut output: impl Write,
) -> io::Result<()> {
    let (mut lines, mut unsent, mut features) = (Lines::new(input, MAX_LINE), Vec::new(), None);
    loop {
        if !unsent.is_empty() && (!lines.is_ready() || unsent.len() > most_unsent) {
            send(subject, &mut unsent, &mut output)?;
        }
        let line = match lines.next() {
            None => return Ok(()),
            Some(Err(error)) if lines.broken => return Err(io::Error::other(error)),
            Some(line) => line,
        };
        let request = line.and_then(|line| {
            let request = trace::parse(&line).map_err(|cause| lines.error(cause))?;
            Ok(request.map(|Bare(op)| (op, line)))
        });
        let Some(request) = request.map_err(Error::new).transpose() else { continue };
        // These may commit by themselves, after which the writes before them cannot be refused.
        if !unsent.is_empty() && matches!(request, Ok((Op::Open(_) | Op::Reopen, _))) {
            send(subject, &mut unsent, &mut output)?;
        }
        let reply = request.and_then(|(op, line)| answer(subject, &mut features, &op, &line));
        let reply = reply.and_then(|reply| match reply {
            Reply::Features(declared) if declared.contains(Features::THREADS) => {
                Err(Error::new("a store with threads is served by `serve_with_threads`"))
            }
            reply => Ok(reply),
        });
        wire::encode(reply, Some(subject), &mut unsent);
    }
}

/// Commits, and then sends the replies that were waiting for that, or an error in place of each.
fn send(subject: &mut dyn Subject, unsent: &mut Vec<u8>, mut output: impl Write) -> io::Result<()> {
    if let Err(why) = subject.commit() {
        let replies = unsent.drain(..).filter(|&byte| byte == b'\n').count();
        let error = Error::new(format_args!("cannot commit: {why}"));
        (0..replies).for_each(|_| wire::encode(Err(error.clone()), None, unsent));
    }
    output.write_all(unsent)?;
    unsent.clear();
    output.flush()
}

pub(super) fn answer(
    subject: &mut dyn Subject,
    features: &mut Option<Features>,
    op: &Op,
    line: &str,
) -> crate::Result<Reply> {
    if let Op::Open(settings) = *op {
        wire::folder(line).into_iter().for_each(|folder| subject.locate(&folder));
        settings.config()?;
        return Ok(Reply::Features(*features.insert(subject.open(settings)?)));
    }
    let declared = match *features {
        Some(declared) => declared,
        None => *features.insert(subject.open(Settings::default())?),
    };
    // Most requests name no client, and are spared a second parse.
    let request = line.contains("\"client\"").then(|| line.parse::<Value>().unwrap_or_default());
    let client = request.unwrap_or_default().get("client").map(Value::as_u64);
    if subject.select_client(client.flatten().unwrap_or(0)) && client == Some(None) {
        return Err(Error::new(NOT_A_CLIENT));
    }
    let mut needs = op.needs();
    if client.is_some() && declared.contains(Features::TRANSACTION_CURSOR) {
        needs -= Features::CURSOR;
    }
    match needs.difference(declared).names().first() {
        Some(missing) => Error::undeclared(missing),
        None => subject.apply(op),
    }
}
