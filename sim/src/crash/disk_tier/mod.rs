//! The disk tier on a simulated device, as a target of the crash campaign that needs no mount.

mod crashes;
mod device;
mod tier;
mod upkeep;

use crate::generate::random::Rng;
use cascade_oracle::{History, Op};
pub use crashes::Crashes;
pub(crate) use tier::Tier;

/// The disk tier on a device that acknowledges each sync before doing it.
pub(crate) const LATE_SYNC: &str = "canary:late-sync";

/// Makes a short history reach deep into the tier, and gives it a seed to draw its options from.
pub(crate) fn adapt(history: &mut History, workload: &str, seed: u64) {
    let (mut rng, settings) =
        (Rng::new(&format!("device {workload}"), seed), &mut history.settings);
    settings.capacity = settings.capacity.min(rng.zipf(64));
    settings.block = settings.block.min(rng.zipf(32));
    settings.seed = rng.between(0, 999);
    // Longer payloads fill more pages, and so give a deeper tree.
    let padding = ".".repeat(rng.pick(&[0, 0, 150, 900]));
    for op in &mut history.ops {
        if let Op::Append { payload, .. } | Op::Supersede { payload, .. } = op {
            *payload = format!("{}{padding}", &**payload).into();
        }
    }
}
