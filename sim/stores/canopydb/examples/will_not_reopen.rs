//! Leaves a `canopydb` database that cannot be opened again, with its default options.

use canopydb::{Database, Error};

fn main() -> Result<(), Error> {
    let folder = tempfile::tempdir()?;
    let database = Database::new(&folder)?;
    let writer = database.begin_write()?;
    writer.get_or_create_tree(b"keys")?;
    writer.commit()?;
    database.checkpoint()?;

    let reader = database.begin_read()?;
    let writer = database.begin_write()?;
    writer.get_or_create_tree(b"keys")?.delete(b"a")?;
    writer.commit()?;
    database.checkpoint()?;
    drop(reader);
    drop(database);
    Database::new(&folder).map(drop)
}
