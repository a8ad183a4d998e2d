//! JSON Lines over standard input and output, from both ends.

mod ahead;
mod child;
mod client;
mod group;
mod pipes;
mod process;
mod server;
mod stderr;
mod step;
mod threaded_server;
mod threads;
mod upgrade;
pub(crate) mod wire;

pub use ahead::Requests;
pub use client::Command;
pub use process::Process;
pub use server::{serve, serve_in_batches};
pub use threaded_server::serve_with_threads;

/// Reads `line` as the reply to each kind of request, for the `trace` fuzz target.
#[cfg(fuzzing)]
pub fn decode_as_every_reply(line: &[u8]) {
    use crate::{Op, Settings};

    let (point, next) = (Op::Resolve { handle: 1, token: None }, Op::Next { cursor: 1, count: 1 });
    let writes = [Op::Open(Settings::default()), Op::append(""), Op::supersede(1, "")];
    let step = Op::Step { cursor: 1, to: crate::Move::First };
    for request in writes.into_iter().chain([point, next, step, Op::get(""), Op::Stats, Op::Reopen])
    {
        drop(wire::decode(&request, line));
    }
    drop(wire::decode_client(line));
}
