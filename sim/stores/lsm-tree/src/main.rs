//! `lsm-tree` 3: the calls that differ from version 2's.

mod store;

use adapter::{Options, Result, Row, row};
use lsm_tree::compaction::Leveled;
use lsm_tree::config::{BlockSizePolicy, BloomConstructionPolicy, CompressionPolicy, FilterPolicy};
use lsm_tree::config::{FilterPolicyEntry, HashRatioPolicy, PinningPolicy, RestartIntervalPolicy};
use lsm_tree::{AbstractTree, AnyTree, Cache, CompressionType, Config, Guard};
use lsm_tree::{KvSeparationOptions, SeqNo, SequenceNumberCounter};
use std::convert::identity as at;
use std::path::Path;

/// The tree shares its counters, as its flushes and compactions take sequence numbers too.
struct Tree {
    inner: AnyTree,
    next: SequenceNumberCounter,
    visible: SequenceNumberCounter,
}

impl Tree {
    fn open(folder: &Path, options: Options) -> Result<Self> {
        let [next, visible] = [(); 2].map(|()| SequenceNumberCounter::default());
        let mut config = Config::new(folder, next.clone(), visible.clone());
        let [partitioned, hashed, ..] = options.switches;
        config.cache = Cache::with_capacity_bytes(options.cache).into();
        config.data_block_size_policy = BlockSizePolicy::all(options.block);
        config.data_block_restart_interval_policy =
            RestartIntervalPolicy::all(options.restart_interval);
        config.data_block_hash_ratio_policy = HashRatioPolicy::all(u8::from(hashed).into());
        config.index_block_partitioning_policy = PinningPolicy::all(partitioned);
        config.filter_block_partitioning_policy = PinningPolicy::all(partitioned);
        config.data_block_compression_policy = CompressionPolicy::all(match options.compress {
            true => CompressionType::Lz4,
            false => CompressionType::None,
        });
        config.filter_policy = FilterPolicy::all(match options.filter_bits {
            0 => FilterPolicyEntry::None,
            bits => FilterPolicyEntry::Bloom(BloomConstructionPolicy::BitsPerKey(bits.into())),
        });
        let separation = options.separate_from.map(|bytes| {
            KvSeparationOptions::default()
                .file_target_size(options.table)
                .separation_threshold(bytes)
        });
        let inner = config.with_kv_separation(separation).open()?;
        let resume = inner.get_highest_seqno().map_or(0, |highest| highest + 1);
        next.fetch_max(resume);
        visible.fetch_max(resume);
        Ok(Self { inner, next, visible })
    }

    fn now(&self) -> SeqNo {
        self.visible.get()
    }

    fn write<T>(&self, change: impl FnOnce(&AnyTree, SeqNo) -> T) -> T {
        let seqno = self.next.next();
        let sizes = change(&self.inner, seqno);
        self.visible.fetch_max(seqno + 1);
        sizes
    }

    fn flush(&self, watermark: SeqNo) -> Result<()> {
        Ok(self.inner.flush_active_memtable(watermark)?)
    }
}

fn read(guard: impl Guard) -> Result<Row> {
    Ok(row(guard.into_inner()?))
}

fn leveled(options: Options) -> Leveled {
    Leveled::default()
        .with_l0_threshold(options.level0_tables)
        .with_table_target_size(options.table)
}

fn main() -> std::process::ExitCode {
    adapter::serve(store::LsmTree::open)
}
