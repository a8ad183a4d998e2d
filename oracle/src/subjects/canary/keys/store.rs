//! The tree as a store: tokens, cursors and transactions.

use super::reads::{Overlay, Walk};
use super::tree::Tree;
use crate::subjects::canary::bugs::Bug;
use crate::{Bytes, Features, Held, KeyStore, Keyed, Move, Result, Row, Selection, Subject};
use std::cell::Cell;
use std::ops::Bound::Included;
use std::rc::Rc;

/// A transaction buffers so many keys before it has to spill them.
const SPILL: usize = 3;

struct KeyLsm {
    tree: Tree,
    tokens: Held<u64>,
    /// Each with the key that it is on, and whether it got there going forwards.
    cursors: Held<(Walk, Option<(Bytes, bool)>)>,
    transaction: Option<Overlay>,
    /// Where the tree waits between a shutdown and the next opening.
    shelf: Rc<Cell<Option<Tree>>>,
}

pub(in crate::subjects::canary) fn subject(bug: Bug) -> Box<dyn Subject> {
    let shelf: Rc<Cell<Option<Tree>>> = Rc::default();
    let store = Keyed::new(move |_, settings| {
        let tree = shelf.take().map_or_else(|| Tree::new(bug, settings.capacity), Tree::restarted);
        let (tokens, cursors) = (Held::tokens(), Held::cursors());
        Ok(KeyLsm { tree, tokens, cursors, transaction: None, shelf: Rc::clone(&shelf) })
    });
    Box::new(store.without_folder())
}

impl KeyLsm {
    fn at(&self, token: Option<u64>) -> Result<u64> {
        token.map_or(Ok(self.tree.clock), |token| self.tokens.get(token).copied())
    }

    /// The uncommitted writes that a read sees.
    fn own(&self, token: Option<u64>) -> &Overlay {
        static NONE: Overlay = Overlay::new();
        let sees = token.is_none() || self.tree.bug == Bug::DirtyToken;
        self.transaction.as_ref().filter(|_| sees).unwrap_or(&NONE)
    }

    fn pin(&mut self, at: u64) {
        *self.tree.pins.entry(at).or_default() += 1;
    }

    fn unpin(&mut self, at: u64) {
        match self.tree.pins.get_mut(&at) {
            Some(readers @ 2..) => *readers -= 1,
            _ => drop(self.tree.pins.remove(&at)),
        }
    }
}

impl KeyStore for KeyLsm {
    fn features(&self) -> Features {
        Features::ALL_KEYED
    }

    fn put(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), Some(value.into()))])
    }

    fn delete(&mut self, key: &[u8]) -> Result<()> {
        self.batch(&[(key.into(), None)])
    }

    fn batch(&mut self, writes: &[(Bytes, Option<Bytes>)]) -> Result<()> {
        let Some(own) = &mut self.transaction else {
            self.tree.write(writes.iter().cloned());
            return Ok(());
        };
        own.extend(writes.iter().cloned());
        if own.len() > SPILL && self.tree.bug == Bug::SpilledWrites {
            self.tree.write(std::mem::take(own));
        }
        Ok(())
    }

    fn delete_range(&mut self, from: &[u8], to: &[u8]) -> Result<()> {
        if self.transaction.is_none() {
            self.tree.wipe(from.into(), to.into());
            return Ok(());
        }
        let rows = Selection::between(Some(from.into()), Some(to.into()));
        let doomed = self.list(&rows, usize::MAX, None)?.into_iter().map(|(key, _)| (key, None));
        self.batch(&doomed.collect::<Vec<_>>())
    }

    fn get(&mut self, key: &[u8], token: Option<u64>) -> Result<Option<Bytes>> {
        let at = self.at(token)?;
        Ok(self.own(token).get(key).cloned().unwrap_or_else(|| self.tree.get(&key.into(), at)))
    }

    fn list(&mut self, rows: &Selection, limit: usize, token: Option<u64>) -> Result<Vec<Row>> {
        let mut walk = Walk::new(rows, self.at(token)?, self.tree.bug);
        let rows = self.tree.rows(&mut walk, limit, self.own(token));
        self.tree.note_list(rows.len());
        Ok(rows)
    }

    fn iterate(&mut self, cursor: u64, rows: &Selection, token: Option<u64>) -> Result<()> {
        let at = self.at(token)?;
        self.cursors.insert(cursor, (Walk::new(rows, at, self.tree.bug), None))?;
        self.pin(at);
        Ok(())
    }

    fn next(&mut self, cursor: u64, count: usize) -> Result<Vec<Row>> {
        Ok(self.tree.rows(&mut self.cursors.get_mut(cursor)?.0, count, &Overlay::new()))
    }

    fn step(&mut self, cursor: u64, to: &Move) -> Result<Option<Row>> {
        let ((bounds, place), bug) = (self.cursors.get_mut(cursor)?, self.tree.bug);
        let mut walk = Walk { reverse: matches!(to, Move::Last | Move::Prev), ..bounds.clone() };
        match (to, place.take()) {
            (Move::Seek { key }, _) => {
                let is_early = matches!(&walk.lower, Included(from) if key < from);
                if !is_early || bug == Bug::LooseSeek {
                    walk.lower = Included(key.clone());
                }
                if bug == Bug::RefreshingSeek {
                    walk.at = self.tree.clock;
                }
            }
            (Move::Prev, Some((key, true)))
                if bug == Bug::LateTurn && self.tree.copies(&key) > 1 =>
            {
                walk.upper = Included(key);
            }
            (Move::Next | Move::Prev, Some((key, _))) => walk.pass(key),
            _ => {}
        }
        let row = self.tree.rows(&mut walk, 1, &Overlay::new()).pop();
        *place = row.as_ref().map(|(key, _)| (key.clone(), !walk.reverse));
        Ok(row)
    }

    fn close(&mut self, cursor: u64) -> Result<()> {
        self.cursors.remove(cursor).map(|(walk, _)| self.unpin(walk.at))
    }

    fn snapshot(&mut self, token: u64) -> Result<()> {
        self.tokens.insert(token, self.tree.clock).map(|()| self.pin(self.tree.clock))
    }

    fn release(&mut self, token: u64) -> Result<()> {
        self.tokens.remove(token).map(|at| self.unpin(at))
    }

    fn begin(&mut self) -> Result<()> {
        self.transaction = Some(Overlay::new());
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        self.tree.write(self.transaction.take().unwrap_or_default());
        Ok(())
    }

    fn rollback(&mut self) -> Result<()> {
        self.transaction = None;
        Ok(())
    }

    fn sync(&mut self) -> Result<()> {
        Ok(())
    }

    fn fold(&mut self, level: u8) -> Result<()> {
        self.tree.fold(level);
        Ok(())
    }

    fn shut_down(self) -> Result<()> {
        self.shelf.set(Some(self.tree));
        Ok(())
    }
}
