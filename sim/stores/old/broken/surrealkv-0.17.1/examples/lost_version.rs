//! Loses a snapshot's version in `surrealkv` 0.17.1, with nothing of the harness involved.

use surrealkv::{Mode, Result, Tree, TreeBuilder};

async fn set(tree: &Tree, value: &[u8]) -> Result<()> {
    let mut transaction = tree.begin_with_mode(Mode::WriteOnly)?;
    transaction.set(&b"key"[..], value)?;
    transaction.commit().await
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    tokio::runtime::Builder::new_current_thread().enable_time().build()?.block_on(async {
        let tree = TreeBuilder::new().with_path(folder.path().into()).build()?;
        set(&tree, b"old").await?;
        let reader = tree.begin_with_mode(Mode::ReadOnly)?;
        set(&tree, b"new").await?;
        assert_eq!(reader.get(&b"key"[..])?.as_deref(), Some(&b"old"[..]), "before the flush");
        tree.flush()?;
        assert_eq!(reader.get(&b"key"[..])?.as_deref(), Some(&b"old"[..]), "after the flush");
        Ok(())
    })
}
