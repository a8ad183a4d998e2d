//! Shows that `lsm-tree` returns a longer value than it was given after one bit of a blob's header
//! is flipped. The checksum leaves the length out, and the extra bytes are uninitialised memory.

use lsm_tree::{AbstractTree, CompressionType, Config, KvSeparationOptions, Result, SeqNo};
use std::fs;

/// Where a blob's header has the length of its value before compression.
const LENGTH: usize = 30;

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let open = || {
        let blobs = KvSeparationOptions::default().compression(CompressionType::Lz4);
        let config = Config::new(&folder, Default::default(), Default::default());
        config.with_kv_separation(Some(blobs)).open()
    };
    let tree = open()?;
    tree.insert("key", [7; 4096], 0);
    tree.flush_active_memtable(0)?;
    drop(tree);

    let file = folder.path().join("blobs/0");
    let mut bytes = fs::read(&file)?;
    bytes[LENGTH] ^= 8;
    fs::write(&file, bytes)?;

    if let Ok(value) = open()?.get("key", SeqNo::MAX) {
        assert_eq!(value.map(|value| value.len()), Some(4096));
    }
    Ok(())
}
