//! Reads a stale value from `lsm-tree` 3.1.8, with nothing of the harness involved.

use lsm_tree::{AbstractTree, Config, SeqNo, SequenceNumberCounter};

fn main() -> lsm_tree::Result<()> {
    let (folder, seqno) = (tempfile::tempdir()?, SequenceNumberCounter::default());
    let tree = Config::new(&folder, seqno.clone(), SequenceNumberCounter::default()).open()?;
    // The third table overlaps the second, but not the first.
    for table in [&[("1", "a")][..], &[("1", "b"), ("2", "old")], &[("2", "new")]] {
        for &(key, value) in table {
            tree.insert(key, value, seqno.next());
        }
        tree.flush_active_memtable(0)?;
    }
    assert_eq!(tree.get("2", SeqNo::MAX)?.as_deref().map(str::from_utf8), Some(Ok("new")));
    Ok(())
}
