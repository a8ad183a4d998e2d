//! Speed and memory beside the structures that people would pick instead.

mod bench;
mod contenders;
mod harness;
mod heap;
mod ours;
mod payload;
mod payload_cases;
mod peers;
mod sample;
mod scenario;
mod store;
mod summary;
mod tail;
mod targets;
mod treap;

pub use bench::Bench;
