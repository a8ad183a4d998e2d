//! The paper's tables and figures, one to a file.

pub(super) mod adversarial;
pub(super) mod capabilities;
pub(super) mod capacity;
pub(super) mod edit_rates;
pub(super) mod fold;
pub(super) mod frag_latency;
pub(super) mod fragmentation;
pub(super) mod headline;
pub(super) mod height;
pub(super) mod latency;
pub(super) mod pmap;
pub(super) mod range;
pub(super) mod scaling;
pub(super) mod snapshots;
pub(super) mod window;
