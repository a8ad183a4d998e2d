//! The command with other processes on the far side: stores, callers and other machines' results.
#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod ahead;
mod blame;
mod children;
mod clients;
mod early;
mod examples;
mod exec;
mod own_check;
mod own_subject;
mod recorded;
mod run;
mod serve;
mod shards;
mod signals;
mod terms;
mod upgrades;
