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
mod crash;
mod error;
mod generate;
mod import;
mod jobs;
mod print;
mod profile;
mod report;
mod run;
mod shrink;
mod study;

pub use bench::memory::Bench;
pub use cascade_oracle as oracle;
pub use crash::canary::CrashCanary;
pub use crash::disk_tier::Crashes;
pub use crash::generate::Faults;
pub use error::Error;
pub use generate::shape::Shape;
pub use generate::workload::Workload;
pub use import::Input;
pub use jobs::campaign::Campaign;
pub use jobs::check::Check;
pub use jobs::comparison::Comparison;
pub use jobs::fuzz;
pub use jobs::hunt::{Catch, Hunt};
pub use jobs::suite::Suite;
pub use report::outcome::Outcome;
pub use report::results::Stored;
pub use run::shard::Shard;
pub use run::target::Target;
pub use run::totals::Tally;
pub use run::work::Progress;
pub use shrink::failure::Failure;
pub use shrink::search::shrink;
pub use study::{Reproduction, Study, Sweep, Swept};
