//! Crash campaigns: for any store in another process, and for the disk tier on its own device.

mod canary;
mod tier;

pub use canary::CrashCanary;
pub use tier::Crashes;
