//! The moves of a climb, on keys.

use crate::generate::keys::space::Space;
use crate::generate::keys::{Form, Mix, Script, Style};
use crate::generate::random::Rng;
use crate::generate::sizes::{Moves, Reader};
use cascade_oracle::{Bytes, Features, Op, Selection};

/// About the most bytes of keys, and of values, that the rows of one history have. It keeps a list
/// of them all within the protocol's limit on a line.
const BYTES: u64 = 2 << 20;
/// More writes than this go in batches, or else in transactions, if the store has either.
const MANY: usize = 64;
const LONGEST_GROUP: u64 = 4096;

impl Script {
    /// So many keys that lie side by side, or all if there are fewer: at either end, or anywhere.
    pub(super) fn run_of_keys(&mut self, count: u64) -> Vec<Bytes> {
        self.keys_from_run(count).take(count as usize).cloned().collect()
    }

    /// The keys from the start of such a run on.
    fn keys_from_run(&mut self, count: u64) -> impl Iterator<Item = &Bytes> {
        let spare = self.rehearsal.key_count().saturating_sub(count);
        let any = self.rng.between(0, spare);
        let skipped = self.rng.pick(&[0, spare, any]);
        self.rehearsal.keys(&Selection::default()).skip(skipped as usize)
    }

    /// Puts each key, or deletes it with the chance `deleting`.
    pub(super) fn write_all(&mut self, keys: Vec<Bytes>, deleting: f64) {
        let most =
            self.shape.limits.writes.map_or(LONGEST_GROUP, |most| LONGEST_GROUP.min(most as u64));
        let size = self.rng.between(MANY as u64, most) as usize;
        for group in keys.chunks(size) {
            if group.len() >= MANY && self.features.contains(Features::BATCH) {
                self.batch_of(group.to_vec(), deleting);
                continue;
            }
            let has_begun = group.len() >= MANY && self.push(Op::Begin);
            for key in group {
                match self.sometimes(Features::DELETE, deleting) {
                    true => self.delete(key.clone()),
                    false => self.put(key.clone()),
                }
            }
            if has_begun {
                self.end(true);
            }
        }
    }

    /// All the rows from `from` on, or those before it in reverse.
    fn rows_from(&mut self, from: Option<Bytes>) -> Box<Selection> {
        let reverse = self.sometimes(Features::REVERSE, 0.3);
        let mut rows =
            if reverse { Selection::between(None, from) } else { Selection::between(from, None) };
        rows.reverse = reverse;
        Box::new(rows)
    }
}

impl Moves for Script {
    type Place = Bytes;

    fn rng(&mut self) -> &mut Rng {
        &mut self.rng
    }

    fn has(&self, features: Features) -> bool {
        self.features.contains(features)
    }

    /// A store whose shortest rows are long gets fewer.
    fn room(&self) -> u64 {
        let shortest = (self.shape.limits.key[0] + self.shape.limits.value[0]) as u64;
        self.shape.ops.unwrap_or(u64::MAX).min(32 * BYTES / shortest.max(8))
    }

    fn prepare(&mut self, rows: u64) {
        self.set_length(u64::MAX);
        self.max_tokens = usize::MAX;
        let (each, [least, most]) = (BYTES / rows.max(1000), self.shape.limits.key);
        let style = self.rng.pick(&[Style::Ascending, Style::Descending, Style::Huge, Style::Huge]);
        self.space =
            Space::new(&mut self.rng, style, [least, most.min(each.max(12) as usize).max(least)]);
        (self.values.typical, self.values.bulk_left) =
            (self.rng.zipf(each).max(self.rng.zipf(each)), BYTES as usize);
        for (form, weight) in &mut self.values.forms {
            *weight = match form {
                Form::Typical => 100,
                Form::Short | Form::Empty => 1,
                _ => 0,
            };
        }
    }

    fn conclude(&mut self, tokens: usize) {
        self.max_tokens = tokens;
        self.set_length(self.ops.len() as u64 + 20);
        Mix::usual().fill(self);
    }

    fn count(&self) -> u64 {
        self.rehearsal.key_count()
    }

    fn add(&mut self, count: u64) {
        let keys = (0..count).map(|_| self.target(false)).collect();
        self.write_all(keys, 0.0);
    }

    fn anywhere(&mut self) -> Bytes {
        self.live()
    }

    fn last_written(&mut self) -> Bytes {
        self.written.last().cloned().unwrap_or_else(|| self.target(false))
    }

    fn edit(&mut self, key: &Bytes) {
        self.put(key.clone());
    }

    fn edit_run(&mut self, count: u64) {
        let keys = self.run_of_keys(count);
        self.write_all(keys, 0.0);
    }

    fn write_long(&mut self, length: u64) {
        let is_known = self.rng.chance(0.4);
        let (key, value) =
            (self.target(is_known), self.values.of_length(length as usize, &mut self.rng));
        self.written.push(key.clone());
        self.push(Op::Put { key, value });
    }

    fn read_near(&mut self, key: &Bytes) {
        let token = self.instant();
        self.push(Op::Get { key: key.clone(), token: None });
        match self.rng.between(0, 7) {
            0 | 1 => _ = self.push(Op::Get { key: key.clone(), token }),
            2 | 3 => self.get(),
            _ => {
                let (rows, limit) = (self.rows_from(Some(key.clone())), Some(self.rng.zipf(4)));
                self.push(Op::List { rows, limit, token });
            }
        }
    }

    fn read_run(&mut self, count: u64) {
        let start = self.keys_from_run(count).next().cloned();
        let start = start.filter(|_| count > 0 && self.rng.chance(0.5));
        let rows = if start.is_some() {
            Box::new(Selection::between(start, None))
        } else {
            self.rows_from(None)
        };
        let (token, open) = (self.instant(), self.cursors.len());
        if !self.sometimes(Features::CURSOR, 0.4) {
            self.push(Op::List { rows, limit: Some(count), token });
            return;
        }
        self.iterate_over(rows, token, false);
        if let Some(&(cursor, _)) = self.cursors.get(open) {
            [count, 2].into_iter().for_each(|count| _ = self.push(Op::Next { cursor, count }));
            self.let_go(Reader::Cursor, open);
        }
    }

    fn fold_at(&mut self, level: u8) {
        self.push(Op::Fold { level });
    }

    fn restart(&mut self) {
        self.reopen();
    }

    fn held(&self, reader: Reader) -> usize {
        if reader == Reader::Token { self.tokens.len() } else { self.cursors.len() }
    }

    fn hold(&mut self, reader: Reader) {
        if reader == Reader::Token {
            return self.snapshot();
        }
        let from = self.rng.chance(0.5).then(|| self.live());
        let rows = self.rows_from(from);
        let stepped = !rows.reverse && self.sometimes(Features::SEEK, 0.3);
        self.iterate_over(rows, None, stepped);
    }

    fn let_go(&mut self, reader: Reader, index: usize) {
        match reader {
            _ if index >= self.held(reader) => {}
            Reader::Token => {
                let token = self.tokens.remove(index);
                self.push(Op::Release { token });
            }
            Reader::Cursor => {
                let (cursor, _) = self.cursors.remove(index);
                self.push(Op::Close { cursor });
            }
        }
    }

    fn read_held(&mut self, reader: Reader, index: usize, key: Option<&Bytes>) {
        let token = self.tokens.get(index).copied();
        match (reader, key, self.cursors.get(index).copied()) {
            (Reader::Token, Some(key), _) => _ = self.push(Op::Get { key: key.clone(), token }),
            (Reader::Token, None, _) => {
                let rows = self.rows_from(None);
                self.push(Op::List { rows, limit: None, token });
            }
            (Reader::Cursor, None, Some((cursor, false))) => {
                _ = self.push(Op::Next { cursor, count: self.written.len() as u64 })
            }
            (Reader::Cursor, _, cursor) => cursor.into_iter().for_each(|one| self.advance_one(one)),
        }
    }
}
