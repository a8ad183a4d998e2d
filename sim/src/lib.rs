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

mod error;
mod harness;
mod race;
mod study;

pub use cascade_oracle as oracle;
pub use error::Error;
pub use harness::generate::faults::Faults;
pub use harness::generate::import::Input;
pub use harness::generate::shape::Shape;
pub use harness::generate::workload::Workload;
pub use harness::jobs::campaign::Campaign;
pub use harness::jobs::comparison::Comparison;
pub use harness::jobs::crash::{CrashCanary, Crashes};
pub use harness::jobs::fuzz;
pub use harness::jobs::hunt::{Catch, Hunt};
pub use harness::jobs::suite::Suite;
pub use harness::present::outcome::Outcome;
pub use harness::present::results::Stored;
pub use harness::run::gathered::Tally;
pub use harness::run::pool::Progress;
pub use harness::run::shard::Shard;
pub use harness::run::target::Target;
pub use harness::shrink::failure::Failure;
pub use harness::shrink::search::shrink;
pub use race::memory::Bench;
pub use study::{Reproduction, Study, Sweep, Swept};
