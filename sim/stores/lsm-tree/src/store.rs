//! What every version of `lsm-tree` has in common. It is a bare tree: its caller hands out sequence
//! numbers, flushes, compacts and says which old versions may go, and so this does all of that.

use crate::Tree;
use adapter::{Bytes, Cursor, Engine, Features, Limits, Options, Result, Selection, promises};
use lsm_tree::{AbstractTree, SeqNo};
use std::path::Path;
use std::rc::{Rc, Weak};

pub(crate) struct LsmTree {
    tree: Tree,
    options: Options,
    /// The instants of snapshots and iterators, oldest first.
    readers: Vec<Weak<SeqNo>>,
}

impl LsmTree {
    pub(crate) fn open(folder: &Path, options: Options) -> Result<Self> {
        Ok(Self { tree: Tree::open(folder, options)?, options, readers: Vec::new() })
    }

    /// Just below the oldest instant that is still being read, which is where `fjall` puts it. One
    /// seed in four never lets a version go.
    fn watermark(&self) -> SeqNo {
        if let [.., true, true] = self.options.switches {
            return 0;
        }
        let oldest = self.readers.iter().find_map(Weak::upgrade);
        oldest.map_or(self.tree.now(), |instant| *instant).saturating_sub(1)
    }

    fn flush_if_full(&mut self, memtable: impl Into<u64>) -> Result<()> {
        if memtable.into() > self.options.memtable { self.fold(1) } else { Ok(()) }
    }
}

impl Engine for LsmTree {
    type Snapshot = Rc<SeqNo>;

    fn features(&self) -> Features {
        let lacks = Features::DELETE_RANGE | Features::BATCH | Features::TRANSACTION;
        (Features::ALL_KEYED - lacks - Features::SEEK) | promises(false)
    }

    fn limits(&self) -> Limits {
        adapter::long_keys()
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let (_, memtable) = self.tree.write(|tree, seqno| tree.insert(key, value, seqno));
        self.flush_if_full(memtable)
    }

    fn delete(&mut self, key: &[u8]) -> Result<()> {
        let (_, memtable) = self.tree.write(|tree, seqno| tree.remove(key, seqno));
        self.flush_if_full(memtable)
    }

    fn get(&mut self, key: &[u8], at: Option<&Rc<SeqNo>>) -> Result<Option<Bytes>> {
        let value = self.tree.inner.get(key, crate::at(at.map_or(self.tree.now(), |at| **at)))?;
        Ok(value.as_deref().map(Bytes::from))
    }

    fn iterate(&mut self, rows: &Selection, at: Option<&Rc<SeqNo>>) -> Result<Cursor<'static>> {
        let reader = at.cloned().map_or_else(|| self.snapshot(), Ok)?;
        Cursor::owning(reader, |&instant| {
            let found = match &rows.prefix {
                Some(prefix) => self.tree.inner.prefix(prefix, crate::at(instant), None),
                None => self.tree.inner.range::<&[u8], _>(rows.bounds(), crate::at(instant), None),
            };
            Ok(Cursor::double_ended(found.map(crate::read), rows))
        })
    }

    fn snapshot(&mut self) -> Result<Rc<SeqNo>> {
        let instant = Rc::new(self.tree.now());
        self.readers.retain(|reader| reader.strong_count() > 0);
        self.readers.push(Rc::downgrade(&instant));
        Ok(instant)
    }

    /// There is no write-ahead log, so only what is flushed survives.
    fn sync(&mut self) -> Result<()> {
        self.fold(0)
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        let (tree, options) = (&self.tree.inner, self.options);
        self.tree.flush(self.watermark())?;
        match level {
            0 => Ok(()),
            1 => Ok(tree.compact(std::sync::Arc::new(crate::leveled(options)), self.watermark())?),
            _ => Ok(tree.major_compact(options.table, self.watermark())?),
        }
    }

    /// Dropping the tree discards its memtable by design, so flushing it is the caller's duty.
    fn close(mut self) -> Result<()> {
        self.sync()
    }
}
