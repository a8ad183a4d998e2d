//! `redb` 2: the calls that differ from the current version's.

#[path = "../../redb/src/store.rs"]
mod store;

use adapter::{Cursor, Features, Result, Selection};
use redb::{CompactionError, Database, Durability, Range, ReadableTable};
use store::Raw;

const LACKS: Features = Features::PREFIX.union(Features::SEEK);

fn set_durability(transaction: &mut redb::WriteTransaction, to: Durability) -> Result<()> {
    transaction.set_durability(to);
    Ok(())
}

fn range<'a>(
    table: &'a impl ReadableTable<Raw, Raw>,
    rows: &Selection,
) -> Result<Range<'a, Raw, Raw>> {
    Ok(table.range::<&[u8]>(rows.bounds())?)
}

fn seeking<'a, T>(cursor: Cursor<'a>, _: &T, _: &Selection) -> Cursor<'a> {
    cursor
}

fn compact(database: &mut Database, _level: u8) -> Result<bool, CompactionError> {
    database.compact()
}

fn close(_: Database) -> Result<()> {
    Ok(())
}

fn main() -> std::process::ExitCode {
    adapter::serve_shared(store::Redb::open)
}
