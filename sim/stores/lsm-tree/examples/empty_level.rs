//! Trips `lsm-tree`'s "next level should be disjoint" with nothing of the harness involved.
//!
//! It prints the tables in each level before each compaction, so the last line shows the cause: a
//! full level above an empty one. Without debug assertions it runs to the end.

use lsm_tree::compaction::Leveled;
use lsm_tree::{AbstractTree, Config, SeqNo, SequenceNumberCounter};
use std::sync::Arc;

fn main() -> lsm_tree::Result<()> {
    let (folder, seqno) = (tempfile::tempdir()?, SequenceNumberCounter::default());
    let tree = Config::new(&folder, seqno.clone(), SequenceNumberCounter::default()).open()?;
    let leveled = Arc::new(Leveled::default().with_l0_threshold(1).with_table_target_size(1024));
    for round in 0..200_u64 {
        // Bytes that do not compress.
        let word = |at: u64| (round << 8 | at).wrapping_mul(0x9E37_79B9_7F4A_7C15).to_be_bytes();
        let value: Vec<u8> = (0..64).flat_map(word).collect();
        tree.insert("key", &value[..], seqno.next());
        // A watermark of 0 keeps every version, as a snapshot taken at the start would.
        tree.flush_active_memtable(0)?;
        let tables: Vec<_> = (0..7).filter_map(|level| tree.level_table_count(level)).collect();
        println!("round {round}: {tables:?}");
        tree.compact(leveled.clone(), 0)?;
        assert_eq!(tree.get("key", SeqNo::MAX)?.as_deref(), Some(&value[..]));
    }
    Ok(())
}
