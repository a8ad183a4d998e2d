//! Loses a commit in `surrealkv` to a transaction that read the key earlier, and deletes its range.
//! With a plain `delete`, that transaction gets a conflict.

use surrealkv::{Result, Transaction, Tree, TreeBuilder};

async fn put(tree: &Tree, value: &[u8]) -> Result<()> {
    let mut writer = tree.begin()?;
    writer.set(&b"b"[..], value)?;
    writer.commit().await
}

async fn is_refused(tree: &Tree, delete: fn(&mut Transaction) -> Result<()>) -> Result<bool> {
    put(tree, b"old").await?;
    let mut deleter = tree.begin()?;
    assert_eq!(deleter.get(&b"b"[..])?.as_deref(), Some(&b"old"[..]));
    delete(&mut deleter)?;
    put(tree, b"new").await?;
    let outcome = deleter.commit().await;
    println!("its commit gives {outcome:?}, and b is {:?}", tree.begin()?.get(&b"b"[..])?);
    Ok(outcome.is_err())
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    tokio::runtime::Builder::new_current_thread().enable_time().build()?.block_on(async {
        let tree = TreeBuilder::new().with_path(folder.path().into()).build()?;
        assert!(is_refused(&tree, |own| own.delete(&b"b"[..])).await?);
        assert!(is_refused(&tree, |own| own.delete_range(&b"a"[..], &b"c"[..])).await?);
        Ok(())
    })
}
