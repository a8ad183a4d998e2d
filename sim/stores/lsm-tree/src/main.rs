//! `lsm-tree`, at each pinned version. It is a bare tree: its caller hands out sequence numbers,
//! flushes, compacts and says which old versions may go, and so this adapter does all of that.

use adapter::{Key, Result, Rows, Store, Tuning};
use lsm_tree::compaction::Leveled;
use lsm_tree::config::BlockSizePolicy;
use lsm_tree::{AbstractTree, AnyTree, Config, Guard, KvSeparationOptions};
use lsm_tree::{SeqNo, SequenceNumberCounter};
use std::path::Path;
use std::rc::{Rc, Weak};
use std::sync::Arc;

struct LsmTree {
    tree: AnyTree,
    tuning: Tuning,
    next: SequenceNumberCounter,
    visible: SequenceNumberCounter,
    /// The instants of snapshots and iterators, oldest first.
    readers: Vec<Weak<SeqNo>>,
}

impl LsmTree {
    /// Just below the oldest instant that is still being read, which is where `fjall` puts it.
    fn watermark(&self) -> SeqNo {
        let oldest = self.readers.iter().find_map(Weak::upgrade);
        oldest.map_or(self.visible.get(), |instant| *instant).saturating_sub(1)
    }
}

impl Store for LsmTree {
    type Snapshot = Rc<SeqNo>;

    fn open(folder: &Path, tuning: Tuning) -> Result<Self> {
        let [next, visible] = [(); 2].map(|()| SequenceNumberCounter::default());
        let separation = tuning.separate_from.map(|bytes| {
            let options = KvSeparationOptions::default();
            options.separation_threshold(bytes).file_target_size(tuning.table)
        });
        let tree = Config::new(folder, next.clone(), visible.clone())
            .data_block_size_policy(BlockSizePolicy::all(tuning.block))
            .with_kv_separation(separation)
            .open()?;
        let resume = tree.get_highest_seqno().map_or(0, |highest| highest + 1);
        next.fetch_max(resume);
        visible.fetch_max(resume);
        Ok(Self { tree, tuning, next, visible, readers: Vec::new() })
    }

    fn put(&mut self, key: Key, value: &[u8]) -> Result<()> {
        let seqno = self.next.next();
        let (_, memtable) = self.tree.insert(key, value, seqno);
        self.visible.fetch_max(seqno + 1);
        if memtable > self.tuning.memtable { self.fold(1) } else { Ok(()) }
    }

    fn snapshot(&mut self) -> Result<Rc<SeqNo>> {
        let instant = Rc::new(self.visible.get());
        self.readers.retain(|reader| reader.strong_count() > 0);
        self.readers.push(Rc::downgrade(&instant));
        Ok(instant)
    }

    fn get(&self, at: &Rc<SeqNo>, key: Key) -> Result<Option<Vec<u8>>> {
        Ok(self.tree.get(key, **at)?.map(|value| value.to_vec()))
    }

    fn scan(&self, at: &Rc<SeqNo>, start: Key, end: Key) -> Result<Rows> {
        let reader = Rc::clone(at);
        Ok(Box::new(self.tree.range(start..end, **at, None).map(move |row| {
            let _holds_the_watermark_back = &reader;
            let (key, value) = row.into_inner()?;
            Ok((key.to_vec(), value.to_vec()))
        })))
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.tree.rotate_memtable();
        self.tree.flush(&self.tree.get_flush_lock(), self.watermark())?;
        let leveled = Leveled::default()
            .with_l0_threshold(self.tuning.level0_tables)
            .with_table_target_size(self.tuning.table);
        match level {
            0 => Ok(()),
            1 => Ok(self.tree.compact(Arc::new(leveled), self.watermark())?),
            _ => Ok(self.tree.major_compact(self.tuning.table, self.watermark())?),
        }
    }

    /// There is no write-ahead log, so only what is flushed survives.
    fn close(mut self) -> Result<()> {
        self.fold(0)
    }
}

fn main() -> std::io::Result<()> {
    adapter::main::<LsmTree>()
}
