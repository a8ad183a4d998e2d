//! Holds the log to everything that its API promises, which is more than other stores are held to.
//!
//! A [`Form`] of the log is a subject like any other, so campaigns, the shrinker, replay and the
//! fuzzer need nothing new. It brings a [judge](judge::Exact) of its own, which adds costs,
//! references, ageing, runs and windows to the plain model. That judge also makes the calls that
//! the protocol has no words for. It draws them from each request and the log's state, never from
//! a clock or the request's place in the history, so a trace replays them.

mod changes;
mod compare;
mod constants;
mod detours;
mod disk;
mod driver;
mod drop_counter;
mod forms;
mod judge;
mod ledger;
mod log_form;
mod long_log;
mod memory;
mod panic_injector;
mod publications;
mod ranges;
mod ranking;
#[cfg(test)]
mod tests;
mod updates;
mod view;
mod windows;

pub use forms::Form;
