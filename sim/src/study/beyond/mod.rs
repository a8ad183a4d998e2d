//! What the paper does not measure.

pub(super) mod distributions;
pub(super) mod errata;
pub(super) mod heap;
pub(super) mod skew;
pub(super) mod window_time;
