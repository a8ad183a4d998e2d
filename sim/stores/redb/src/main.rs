//! The current `redb`: the calls that differ from one version to the next.

mod store;

use adapter::{Cursor, Features, Move, Result, Selection, row, within};
use redb::{CompactionError, CompactionMode, Database, Durability, Range, ReadableTable};
use std::ops::Bound::{Included, Unbounded};
use store::Raw;

const LACKS: Features = Features::PREFIX;

fn set_durability(transaction: &mut redb::WriteTransaction, to: Durability) -> Result<()> {
    Ok(transaction.set_durability(to)?)
}

fn range<'a>(
    table: &'a impl ReadableTable<Raw, Raw>,
    rows: &Selection,
) -> Result<Range<'a, Raw, Raw>> {
    Ok(table.range(rows.bounds())?)
}

/// Its cursors stand between rows. This keeps one just before the row that it is said to be on.
fn seeking<'a>(
    cursor: Cursor<'a>,
    table: &'a impl ReadableTable<Raw, Raw>,
    rows: &Selection,
) -> Cursor<'a> {
    let mut gap = None;
    cursor.seeking_by(within(rows, move |to| {
        let found = match (to, &mut gap) {
            (Move::Seek { key }, gap) => {
                gap.insert(table.lower_bound(Included(&**key))?).peek_next()?
            }
            (Move::Next, Some(gap)) => gap.next().and_then(|_| gap.peek_next())?,
            (Move::Prev, Some(gap)) => gap.prev()?,
            (Move::Last, gap) => gap.insert(table.upper_bound(Unbounded::<&[u8]>)?).prev()?,
            (_, gap) => gap.insert(table.lower_bound(Unbounded::<&[u8]>)?).peek_next()?,
        };
        Ok(found.map(|(key, value)| row((key.value(), value.value()))))
    }))
}

fn compact(database: &mut Database, level: u8) -> Result<bool, CompactionError> {
    database.compact(if level == 1 { CompactionMode::Balanced } else { CompactionMode::Maximum })
}

fn close(database: Database) -> Result<()> {
    Ok(database.close()?)
}

fn main() -> std::process::ExitCode {
    adapter::serve_shared(store::Redb::open)
}
