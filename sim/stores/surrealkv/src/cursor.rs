//! The iterators that `surrealkv` has had since 0.20, which seek and move both ways.

use adapter::{Cursor, Move, Result, Selection, row};
use surrealkv::{LSMIterator, ReadOptions, Transaction};

pub(crate) fn select<'a>(
    at: &'a Transaction,
    bounds: &ReadOptions,
    rows: &Selection,
) -> Result<Cursor<'a>> {
    let mut cursor = at.range_with_options(bounds)?;
    let step = move |to: &Move| {
        let found = match to {
            Move::First => cursor.seek_first()?,
            Move::Last => cursor.seek_last()?,
            Move::Seek { key } => cursor.seek(key)?,
            Move::Next => cursor.next()?,
            Move::Prev => cursor.prev()?,
        };
        found.then(|| Ok(row((cursor.key().user_key(), cursor.value()?)))).transpose()
    };
    Ok(Cursor::moved_by(step, rows))
}
