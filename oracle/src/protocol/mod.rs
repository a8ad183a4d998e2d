//! JSON Lines over standard input and output, from both ends.

mod child;
mod client;
mod server;
mod wire;

pub use client::Command;
pub use server::serve;
