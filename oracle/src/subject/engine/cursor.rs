//! One type for the stores' two kinds of iterator: those that yield rows, and those that are moved.

use crate::{Error, Move, Result, Row, Selection};
use std::any::Any;
use std::fmt;
use std::rc::Rc;

/// Makes a move, or with none goes on to the next row.
type Step<'a> = dyn FnMut(Option<&Move>) -> Result<Option<Row>> + 'a;

/// A store's own iterator, as an [`Engine`](crate::Engine) returns it. It is read only as rows are
/// asked for. The harness either reads a cursor's rows in order or moves it, never both.
pub struct Cursor<'a>(Box<Step<'a>>);

self_cell::self_cell! {
    struct Owning {
        owner: Rc<dyn Any>,
        #[not_covariant]
        dependent: Cursor,
    }
}

impl<'a> Cursor<'a> {
    /// Over an iterator of the selected rows, in the selected direction. It cannot seek.
    pub fn new(rows: impl Iterator<Item = Result<Row>> + 'a) -> Self {
        let mut rows = rows.fuse();
        Self(Box::new(move |to| match to {
            Some(_) => Error::undeclared("seek"),
            None => rows.next().transpose(),
        }))
    }

    /// As [`new`](Self::new), but `rows` ascend, and are read from the back if `selection` says so.
    pub fn double_ended(
        rows: impl DoubleEndedIterator<Item = Result<Row>> + 'a,
        selection: &Selection,
    ) -> Self {
        if selection.reverse { Self::new(rows.rev()) } else { Self::new(rows) }
    }

    /// Over a function that makes a move within the selected rows, and returns the row that it is
    /// then on. Rows are read by moves too, in the direction of `selection`.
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

    /// Yields rows as before, and leaves moves to `step`: for a store with both kinds of iterator.
    #[must_use]
    pub fn seeking_by(mut self, mut step: impl FnMut(&Move) -> Result<Option<Row>> + 'a) -> Self {
        Self(Box::new(move |to| to.map_or_else(|| self.0(None), &mut step)))
    }

    pub(super) fn step(&mut self, to: &Move) -> Result<Option<Row>> {
        self.0(Some(to))
    }
}

impl Cursor<'static> {
    /// Keeps `owner`, such as a read transaction, alive for a cursor that borrows it.
    ///
    /// # Errors
    /// If `open` fails.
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

impl fmt::Debug for Cursor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor").finish_non_exhaustive()
    }
}
