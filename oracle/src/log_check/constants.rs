//! The parts of the API that no history changes: settings, defaults and how values print.

use super::compare::agree;
use crate::{Class, Result};
use cascade_log::{Config, ConfigError, Epoch, FoldLevel, Handle, Log, Policy, Version};
use std::sync::OnceLock;

pub(super) fn check() -> Result<()> {
    static OUTCOME: OnceLock<Result<()>> = OnceLock::new();
    OUTCOME.get_or_init(check_once).clone()
}

fn check_once() -> Result<()> {
    let parts = |config: Config| (config.capacity(), config.block(), config.policy());
    let default = parts(Config::default());
    agree(Class::Invariant, "the default settings", default, (256, 64, Policy::Mend))?;
    for (capacity, block, expected) in [
        (0, 1, Err(ConfigError::ZeroCapacity)),
        (1, 0, Err(ConfigError::ZeroBlock)),
        (u64::MAX, 3, Ok((u64::MAX, 3, Policy::Mend))),
    ] {
        agree(Class::Invariant, "Config::new", Config::new(capacity, block).map(parts), expected)?;
    }
    let printed = format!("{} {:>2} {}", Handle(1), Version(2), Epoch(3));
    agree(Class::Invariant, "a handle, a version and an epoch", &*printed, "1  2 3")?;

    // Nothing is allocated up front, so the settings may be as large as they come.
    for policy in [Policy::Mend, Policy::Paper] {
        let mut log = Log::lossless(Config::new(u64::MAX, u64::MAX)?.with_policy(policy));
        let folded = log.append(7u64, u32::MAX, &[])?;
        log.fold(FoldLevel::Compact)?;
        log.append(8, u32::MAX, &[folded, folded])?;
        let read = log.range(..).map(|record| (*record.value(), record.cost, record.refs.len()));
        let expected = vec![(7, u32::MAX, 0), (8, u32::MAX, 2)];
        agree(Class::Corrupt, "records at the limits", read.collect(), expected)?;
    }
    Ok(())
}
