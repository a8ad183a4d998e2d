//! One type for the stores' two kinds of iterator: those that yield rows, and those that are moved.

use crate::{Error, Move, Result, Row, Selection};
use std::any::Any;
use std::rc::Rc;

/// Makes a move, or with none goes on to the next row.
type Step<'a> = dyn FnMut(Option<&Move>) -> Result<Option<Row>> + 'a;

/// A store's own iterator, read only as rows are asked for.
pub struct Cursor<'a>(Box<Step<'a>>);

self_cell::self_cell! {
    struct Owning {
        owner: Rc<dyn Any>,
        #[not_covariant]
        dependent: Cursor,
    }
}

/// Copies a row out of a store's own types.
pub fn row((key, value): (impl AsRef<[u8]>, impl AsRef<[u8]>)) -> Row {
    (key.as_ref().into(), value.as_ref().into())
}

impl<'a> Cursor<'a> {
    /// Over an iterator, which is read from its back if `selection` is in reverse.
    pub fn over(
        rows: impl DoubleEndedIterator<Item = Result<Row>> + 'a,
        selection: &Selection,
    ) -> Self {
        let (mut rows, reverse) = (rows.fuse(), selection.reverse);
        Self(Box::new(move |to| match to {
            Some(_) => Err(Error::new("this cursor cannot seek")),
            None if reverse => rows.next_back().transpose(),
            None => rows.next().transpose(),
        }))
    }

    /// Over a function that makes a move, and returns the row that it is then on.
    pub fn moved_by(
        mut step: impl FnMut(&Move) -> Result<Option<Row>> + 'a,
        selection: &Selection,
    ) -> Self {
        let (start, onward) =
            if selection.reverse { (Move::Last, Move::Prev) } else { (Move::First, Move::Next) };
        let mut coming = Some(start);
        Self(Box::new(move |to| {
            let Some(to) = to.cloned().or(coming.take()) else { return Ok(None) };
            Ok(step(&to)?.inspect(|_| coming = Some(onward.clone())))
        }))
    }

    /// Yields rows as before, and leaves moves to `step`.
    pub fn seeking_by(mut self, mut step: impl FnMut(&Move) -> Result<Option<Row>> + 'a) -> Self {
        Self(Box::new(move |to| to.map_or_else(|| self.0(None), &mut step)))
    }

    /// Reads every row, for when what the cursor borrows cannot be kept.
    pub fn read_now(self) -> Cursor<'static> {
        Cursor::over(Vec::from_iter(self).into_iter(), &Selection::default())
    }

    pub(crate) fn step(&mut self, to: &Move) -> Result<Option<Row>> {
        self.0(Some(to))
    }
}

impl Cursor<'static> {
    /// Keeps `owner` alive for a cursor that borrows it.
    pub fn owning<T: 'static>(
        owner: Rc<T>,
        open: impl FnOnce(&T) -> Result<Cursor<'_>>,
    ) -> Result<Self> {
        let mut cell = Owning::try_new(owner, |owner| {
            open(owner.downcast_ref().expect("the owner has the type that it came with"))
        })?;
        Ok(Self(Box::new(move |to| cell.with_dependent_mut(|_, cursor| cursor.0(to)))))
    }
}

impl Iterator for Cursor<'_> {
    type Item = Result<Row>;

    fn next(&mut self) -> Option<Result<Row>> {
        self.0(None).transpose()
    }
}

/// Gives the bounds `from` and `to` to a store's cursor that has none. It never skips a row: it only
/// starts at one bound, and stops on passing the one that it is moving towards.
pub fn within<F: FnMut(&Move) -> Result<Option<Row>>>(
    selection: &Selection,
    mut step: F,
) -> impl FnMut(&Move) -> Result<Option<Row>> + use<F> {
    let (from, to) = (selection.from.clone(), selection.to.clone());
    move |asked| {
        let row = match (asked, &from, &to) {
            (Move::First, Some(from), _) => step(&Move::Seek { key: from.clone() })?,
            (Move::Seek { key }, Some(from), _) => {
                step(&Move::Seek { key: key.max(from).clone() })?
            }
            (Move::Last, _, Some(to)) => match step(&Move::Seek { key: to.clone() })? {
                Some(_) => step(&Move::Prev)?,
                None => step(&Move::Last)?,
            },
            _ => step(asked)?,
        };
        Ok(row.filter(|(key, _)| match asked {
            Move::Last | Move::Prev => from.as_ref().is_none_or(|from| key >= from),
            _ => to.as_ref().is_none_or(|to| key < to),
        }))
    }
}
