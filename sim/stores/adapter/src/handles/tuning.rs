//! The harness's two settings, spread over a store's many.

use cascade_oracle::Settings;

/// Sizes far below any store's defaults, so that a history of a few dozen writes already spans
/// several blocks, tables and levels.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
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
}

impl From<Settings> for Tuning {
    fn from(Settings { capacity, block, .. }: Settings) -> Self {
        let block_bytes = 64 * block.min(1024);
        Self {
            memtable: 4096 + 512 * capacity.min(2048),
            block: block_bytes as u32,
            table: 2048 + 8 * block_bytes,
            level0_tables: 2 + ((block - 1) % 3) as u8,
            separate_from: (capacity % 3 == 0).then_some(64),
        }
    }
}
