//! Drives a store through thousands of seeded and adversarial workloads on all cores, and shrinks
//! whatever fails to a few operations.
//!
//! Implement [`Subject`](oracle::Subject) for your store, then make one call in a test:
//!
//! ```
//! use cascade_sim::{Campaign, Target};
//! # fn my_store() -> Box<dyn cascade_sim::oracle::Subject> {
//! #     cascade_sim::oracle::Design::named("flat").unwrap().build()
//! # }
//!
//! Campaign::new(Target::new("my-store", my_store)).seeds(0..3).assert_clean();
//! ```
//!
//! This package also builds the `cascade` command.

mod bench;
mod campaign;
mod crash;
mod error;
pub mod fuzz;
mod hunt;
mod import;
mod print;
mod replay;
mod report;
mod results;
mod shrink;
mod study;
mod target;
mod workload;

pub use bench::Bench;
pub use campaign::{Campaign, Failure, Outcome, Progress, Shard, Tally};
pub use cascade_oracle as oracle;
pub use crash::Crashes;
pub use error::Error;
pub use hunt::{Catch, Hunt};
pub use import::Input;
pub use replay::Comparison;
pub use results::Stored;
pub use shrink::shrink;
pub use study::{Reproduction, Study, Sweep, Swept};
pub use target::Target;
pub use workload::{Shape, Workload};
