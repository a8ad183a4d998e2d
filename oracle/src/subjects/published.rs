//! Subjects that publish after every update, for other threads to read.

use super::canary::HalfFold;
use super::cascade::Published;
use super::disk::SharedDisk;
use crate::{History, Subject, Verdict, check};
use cascade_log::Policy;

/// A store that one thread writes while others read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Publisher {
    /// The Cascade Log, publishing after every write.
    Log(Policy),
    /// A small store that publishes each fold whole, or, if `planted`, in two halves.
    #[allow(missing_docs)]
    Canary { planted: bool },
    /// The disk tier on a device in memory, handing out a snapshot after every write.
    Disk,
}

impl Publisher {
    /// The store, as a subject that so many threads read while it is checked.
    pub fn build(self, readers: usize) -> Box<dyn Subject> {
        match self {
            Self::Log(policy) => Box::new(Published::new(policy, readers)),
            Self::Canary { planted } => Box::new(HalfFold::new(planted, readers)),
            Self::Disk => Box::new(SharedDisk::new(readers)),
        }
    }
}

/// [Checks](check) a history while `readers` other threads read what is published. How many reads
/// fit beside the writes is a matter of timing, so that number is returned apart from the verdict.
pub fn check_threads(publisher: Publisher, history: &History, readers: usize) -> (Verdict, u64) {
    let verdict = check(&mut *publisher.build(readers), history);
    let reads = verdict.concurrent_reads;
    (Verdict { concurrent_reads: 0, ..verdict }, reads)
}
