//! `lsm-tree` 2: the calls that differ from the current version's.

#[path = "../../lsm-tree/src/store.rs"]
mod store;

use Option::Some as at;
use adapter::{Options, Result, Row, row};
use lsm_tree::compaction::Leveled;
use lsm_tree::{AbstractTree, CompressionType, Config, KvPair, SeqNo, SequenceNumberCounter};
use std::path::Path;

struct Tree {
    inner: lsm_tree::Tree,
    next: SequenceNumberCounter,
}

impl Tree {
    fn open(folder: &Path, options: Options) -> Result<Self> {
        let compression =
            if options.compress { CompressionType::Lz4 } else { CompressionType::None };
        let inner = Config::new(folder)
            .data_block_size(options.block.max(1024))
            .index_block_size(1024)
            .compression(compression)
            .bloom_bits_per_key(if options.filter_bits == 0 { -1 } else { 10 })
            .open()?;
        let resume = inner.get_highest_seqno().map_or(0, |highest| highest + 1);
        Ok(Self { inner, next: SequenceNumberCounter::new(resume) })
    }

    fn now(&self) -> SeqNo {
        self.next.get()
    }

    fn write<T>(&self, change: impl FnOnce(&lsm_tree::Tree, SeqNo) -> T) -> T {
        change(&self.inner, self.next.next())
    }

    fn flush(&self, watermark: SeqNo) -> Result<()> {
        Ok(self.inner.flush_active_memtable(watermark).map(drop)?)
    }
}

fn read(pair: lsm_tree::Result<KvPair>) -> Result<Row> {
    Ok(row(pair?))
}

fn leveled(options: Options) -> Leveled {
    let (l0_threshold, target_size) = (options.level0_tables, options.table as u32);
    Leveled { l0_threshold, target_size, ..Leveled::default() }
}

fn main() -> std::process::ExitCode {
    adapter::serve(store::LsmTree::open)
}
