//! Seeks out of a range in `surrealkv`, which keeps to that range until its rows are flushed.

use surrealkv::{CompactRangeOptions, LSMIterator, Result, Tree, TreeBuilder};

fn seek(tree: &Tree) -> Result<Vec<u8>> {
    let reader = tree.begin()?;
    let mut rows = reader.range(&b"b"[..], &b"z"[..])?;
    rows.seek(b"a")?;
    Ok(rows.key().user_key().to_vec())
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    tokio::runtime::Builder::new_current_thread().enable_time().build()?.block_on(async {
        let tree = TreeBuilder::new().with_path(folder.path().into()).build()?;
        let mut writer = tree.begin()?;
        writer.set(&b"a"[..], &b"1"[..])?;
        writer.set(&b"b"[..], &b"2"[..])?;
        writer.commit().await?;
        println!("before the flush: {:?}", seek(&tree)?.escape_ascii().to_string());
        tree.compact_range(None, None, &CompactRangeOptions::default())?;
        assert_eq!(seek(&tree)?, b"b", "after the flush");
        Ok(())
    })
}
