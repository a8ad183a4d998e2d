//! Which of a transaction's cursors can still be read.

use crate::history::selection::most;
use crate::{Bytes, Op, Reply};
use std::collections::BTreeMap;

enum Position {
    On(Bytes),
    /// The row that it was on has been deleted.
    InAGap,
    /// It has reached its end, or a row has been put since its own was deleted. Stores differ on
    /// which side of it such a row is.
    Spent,
}

#[derive(Default)]
pub(super) struct Cursors(BTreeMap<u64, Position>);

impl Cursors {
    pub(super) fn can_go_on(&self, cursor: u64) -> bool {
        !matches!(self.0.get(&cursor), Some(Position::Spent))
    }

    pub(super) fn follow(&mut self, op: &Op, reply: Option<&Reply>) {
        match (op, reply) {
            (Op::Begin, _) => self.0.clear(),
            (Op::Iterate { cursor, .. }, _) => _ = self.0.remove(cursor),
            (Op::Next { cursor, count }, Some(Reply::Rows(rows))) => {
                let last = rows.last().map(|(key, _)| Position::On(key.clone()));
                let next = if rows.len() < most(*count) { Some(Position::Spent) } else { last };
                self.0.extend(next.map(|next| (*cursor, next)));
            }
            (Op::Put { key, .. }, _) => self.write(true, |row| row == key),
            (Op::Delete { key }, _) => self.write(false, |row| row == key),
            (Op::Swap { key, value, .. }, _) => self.write(value.is_some(), |row| row == key),
            (Op::DeleteRange { from, to }, _) => self.write(false, |row| from <= row && row < to),
            (Op::Batch { writes }, _) => {
                writes
                    .iter()
                    .for_each(|(key, value)| self.write(value.is_some(), |row| row == key));
            }
            _ => {}
        }
    }

    fn write(&mut self, puts: bool, covers: impl Fn(&Bytes) -> bool) {
        for position in self.0.values_mut() {
            match position {
                Position::On(row) if !puts && covers(row) => *position = Position::InAGap,
                Position::InAGap if puts => *position = Position::Spent,
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cursor_is_given_up_only_if_a_put_follows_the_delete_of_its_own_row() {
        let delete = |key: &str| Op::Delete { key: key.into() };
        for (writes, can_go_on) in [
            ([delete("b"), Op::put("c", "1")], false),
            ([delete("a"), Op::put("c", "1")], true),
            ([Op::put("c", "1"), delete("b")], true),
        ] {
            let (mut cursors, rows) = (Cursors::default(), vec![("b".into(), "1".into())]);
            cursors.follow(&Op::Next { cursor: 1, count: 1 }, Some(&Reply::Rows(rows)));
            writes.iter().for_each(|write| cursors.follow(write, Some(&Reply::Done)));
            assert_eq!(cursors.can_go_on(1), can_go_on);
        }
    }
}
