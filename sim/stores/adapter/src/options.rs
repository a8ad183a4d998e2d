//! One seed, spread over the options that most stores have in some form.

/// How to set a store up for one history. The sizes are far below any store's defaults, so that a
/// few dozen writes already span several blocks, tables and levels.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The bytes of writes that are held in memory before a flush.
    pub memtable: u64,
    /// The bytes in a block.
    pub block: u32,
    /// The bytes in a table.
    pub table: u64,
    /// The number of level-0 tables that starts a compaction.
    pub level0_tables: u8,
    /// The size from which values go to a log of their own, if they do.
    pub separate_from: Option<u32>,
    /// The bytes of cache.
    pub cache: u64,
    /// Whether to compress blocks.
    pub compress: bool,
    /// The bits of Bloom filter for each key, or 0 for no filter.
    pub filter_bits: u8,
    /// The number of keys between those that a block holds in full.
    pub restart_interval: u8,
    /// Random choices for the options that only one store has.
    pub switches: [bool; 4],
    /// Whether each write must be on disk before it is answered. This one is not drawn.
    pub durable: bool,
    /// Whether each client has a thread, and so may wait for another. Nor is this.
    pub threads: bool,
    /// Whether every check for damage must be on. Nor is this.
    pub checksums: bool,
}

impl Options {
    /// `sizes` are a capacity and a block to scale from, in place of the two that are drawn.
    pub(crate) fn drawn(seed: u64, sizes: Option<(u64, u64)>) -> Self {
        let mut digits = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut pick = |choices: &[u64]| {
            let wide = u128::from(digits) * choices.len() as u128;
            digits = wide as u64;
            choices[(wide >> 64) as usize]
        };
        let drawn = (pick(&[256, 1, 3, 8, 24, 64, 2046, 2048]), pick(&[64, 1, 2, 3, 8, 16]));
        let (capacity, block) = sizes.unwrap_or(drawn);
        let block_bytes = 64 * block.min(1024);
        Self {
            memtable: 4096 + 512 * capacity.min(2048),
            block: block_bytes as u32,
            table: 2048 + 8 * block_bytes,
            level0_tables: 2 + ((block - 1) % 3) as u8,
            separate_from: (capacity % 3 == 0).then_some(64),
            cache: pick(&[1 << 20, 1 << 12, 1 << 16]),
            compress: pick(&[0, 1]) == 1,
            filter_bits: pick(&[10, 0, 1]) as u8,
            restart_interval: pick(&[16, 1, 2, 5]) as u8,
            switches: [(); 4].map(|()| pick(&[0, 1]) == 1),
            durable: false,
            threads: false,
            checksums: false,
        }
    }
}
