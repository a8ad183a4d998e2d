//! One seed, spread over the options that most stores have in some form.

use crate::Tuning;
use cascade_oracle::Settings;

/// How to set a store up for one history.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Of memtables, blocks and tables.
    pub sizes: Tuning,
    /// The bytes of cache.
    pub cache: u64,
    /// Whether to compress blocks.
    pub compress: bool,
    /// The bits of Bloom filter for each key, or 0 for no filter.
    pub filter_bits: u8,
    /// The number of keys between those that a block holds in full.
    pub restart_interval: u8,
    /// For the switches that only one store has.
    pub coins: [bool; 4],
    /// Whether each write must be on disk before it is answered. This one is not drawn.
    pub durable: bool,
}

impl Options {
    pub(crate) fn drawn(seed: u64) -> Self {
        let mut digits = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut pick = |choices: &[u64]| {
            let wide = u128::from(digits) * choices.len() as u128;
            digits = wide as u64;
            choices[(wide >> 64) as usize]
        };
        let capacity = pick(&[256, 1, 3, 8, 24, 64, 2046, 2048]);
        Self {
            sizes: Settings::new(capacity, pick(&[64, 1, 2, 3, 8, 16])).into(),
            cache: pick(&[1 << 20, 1 << 12, 1 << 16]),
            compress: pick(&[0, 1]) == 1,
            filter_bits: pick(&[10, 0, 1]) as u8,
            restart_interval: pick(&[16, 1, 2, 5]) as u8,
            coins: [(); 4].map(|()| pick(&[0, 1]) == 1),
            durable: false,
        }
    }
}
