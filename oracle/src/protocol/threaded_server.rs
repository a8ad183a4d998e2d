//! Answers the protocol for a subject with a thread for each client.

use super::server::{answer, serve};
use super::wire;
use crate::driver::Answered;
use crate::trace::lines::{Lines, MAX_LINE};
use crate::{Error, Op, Settings, Subject, trace};
use std::io::{self, Read, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

struct Output<W> {
    writer: W,
    /// The requests that have been handed to threads and not yet answered.
    owed: usize,
    failure: Option<io::Error>,
}

struct Shared<W>(Mutex<Output<W>>, Condvar);

impl<W: Write> Shared<W> {
    fn lock(&self) -> MutexGuard<'_, Output<W>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn write(&self, line: &[u8], answers: usize) {
        let output = &mut *self.lock();
        let written = output.writer.write_all(line).and_then(|()| output.writer.flush());
        (output.failure, output.owed) =
            (output.failure.take().or(written.err()), output.owed - answers);
        self.1.notify_all();
    }

    fn wait_for_answers(&self) -> io::Result<()> {
        let idle = self.1.wait_while(self.lock(), |output| output.owed > 0);
        idle.unwrap_or_else(PoisonError::into_inner).failure.take().map_or(Ok(()), Err)
    }
}

/// As [`serve`], and if the subject is [`threaded`](crate::Engine::threaded), each client's requests
/// are served on its thread. Those that arrive together start together.
///
/// # Errors
/// If the input or the output fails.
pub fn serve_with_threads(
    subject: &mut dyn Subject,
    input: impl Read,
    writer: impl Write + Send + 'static,
) -> io::Result<()> {
    if subject.threads().is_none() {
        return serve(subject, input, writer);
    }
    let shared =
        Arc::new(Shared(Mutex::new(Output { writer, owed: 0, failure: None }), Condvar::new()));
    let theirs = Arc::clone(&shared);
    let sink = Arc::new(move |answer| theirs.write(&wire::encode_for(answer, None), 1));
    if !subject.threads().is_some_and(|threads| threads.answer_to(sink)) {
        return Err(io::Error::other("this subject's threads are in another process"));
    }
    let (mut lines, mut together, mut features) = (Lines::new(input, MAX_LINE), Vec::new(), None);
    let submit = |subject: &mut dyn Subject, together: &mut Vec<Op>| {
        shared.lock().owed += together.len();
        subject.threads().into_iter().for_each(|threads| threads.submit(together));
        together.clear();
    };
    loop {
        if !lines.is_ready() {
            submit(subject, &mut together);
        }
        let line = match lines.next() {
            None => break,
            Some(Err(error)) if lines.broken => return Err(io::Error::other(error)),
            Some(line) => line.map_err(Error::new),
        };
        let parse = |line: &String| trace::parse::<Op>(line).map_err(|why| lines.error(why).into());
        let Some(request) = line.clone().and_then(|line| parse(&line)).transpose() else {
            continue;
        };
        if features.is_none() && request.as_ref().is_ok_and(Op::takes_a_client) {
            features = subject.open(Settings::default()).ok();
        }
        match request {
            Ok(op) if op.takes_a_client() && features.is_some() => {
                if together.iter().any(|earlier| earlier.client() == op.client()) {
                    submit(subject, &mut together);
                }
                together.push(op);
            }
            request => {
                submit(subject, &mut together);
                shared.wait_for_answers()?;
                let client = request.as_ref().map_or(0, Op::client);
                let reply =
                    request.and_then(|op| answer(subject, &mut features, op.bare(), &line?));
                let answer = Answered { client, reply, stamps: None };
                shared.write(&wire::encode_for(answer, Some(subject)), 0);
            }
        }
    }
    submit(subject, &mut together);
    shared.wait_for_answers()
}
