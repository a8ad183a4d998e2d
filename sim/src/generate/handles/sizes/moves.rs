//! The moves of a climb, on handles.

use crate::generate::handles::payload::Form;
use crate::generate::handles::{Mix, Script};
use crate::generate::random::Rng;
use crate::generate::sizes::{Moves, Reader};
use crate::generate::swarm;
use cascade_oracle::{Features, Op};

impl Script {
    /// The first of `count` handles in a row: at either end of the log, or anywhere.
    fn start_of_run(&mut self, count: u64) -> u64 {
        let last = (self.handles + 1).saturating_sub(count).max(1);
        let any = self.rng.between(1, last);
        self.rng.pick(&[1, last, any])
    }
}

impl Moves for Script {
    type Place = u64;

    fn rng(&mut self) -> &mut Rng {
        &mut self.rng
    }

    /// The checker skips what a store of handles lacks.
    fn has(&self, _: Features) -> bool {
        true
    }

    fn room(&self) -> u64 {
        self.shape.ops.unwrap_or(u64::MAX)
    }

    fn prepare(&mut self, rows: u64) {
        self.max_tokens = usize::MAX;
        if rows > 1 << 14 {
            swarm::scale(&mut self.payloads.forms, &[Form::Short], 8);
        }
    }

    fn conclude(&mut self, tokens: usize) {
        self.max_tokens = tokens;
        self.set_length(self.ops.len() as u64 + 20);
        Mix::with_edit_rate(0.5).fill(self, Self::handle_to_read);
    }

    fn count(&self) -> u64 {
        self.handles
    }

    fn add(&mut self, count: u64) {
        (0..count).for_each(|_| self.append());
    }

    fn anywhere(&mut self) -> u64 {
        self.any_handle()
    }

    fn last_written(&mut self) -> u64 {
        self.written_ago(0)
    }

    fn edit(&mut self, &handle: &u64) {
        self.supersede(handle);
    }

    fn edit_run(&mut self, count: u64) {
        let first = self.start_of_run(count);
        (first..first + count).for_each(|handle| self.supersede(handle));
    }

    /// Its cost is on or beside a power of two as well.
    fn write_long(&mut self, length: u64) {
        match self.rng.chance(0.6) {
            true => self.append(),
            false => {
                let handle = self.any_handle();
                self.supersede(handle);
            }
        }
        let length = self.shape.limits.payload.map_or(length, |most| length.min(most as u64));
        if let Some(Op::Append { payload, cost, .. } | Op::Supersede { payload, cost, .. }) =
            self.ops.last_mut()
        {
            *payload = self.payloads.of_length(length, &mut self.rng);
            let near = (1 << self.rng.between(7, 31)) + self.rng.between(0, 2) - 1;
            *cost = near.min(i32::MAX as u64) as u32;
        }
    }

    fn read_near(&mut self, &handle: &u64) {
        let (token, _) = self.instant();
        self.ops.push(Op::Resolve { handle, token: None });
        let (from, to) =
            (handle.saturating_sub(self.rng.between(0, 2)), handle + self.rng.between(0, 2));
        match self.rng.between(0, 5) {
            0 => self.ops.push(Op::Stats),
            1 if (1..=self.handles).contains(&handle) => {
                let budget = self.rng.zipf(400);
                self.ops.push(Op::Window { handle, budget, token: None });
            }
            2 => self.ops.push(Op::Resolve { handle, token }),
            _ => self.ops.push(Op::Range { from, to, token }),
        }
        self.resolve();
    }

    fn read_run(&mut self, count: u64) {
        let (from, token) = (self.start_of_run(count), self.instant().0);
        if self.rng.chance(0.5) {
            return self.ops.push(Op::Range { from, to: from + count - 1, token });
        }
        self.scan_between((from, self.handles), token);
        let cursor = self.cursors.pop().expect("it has just been opened");
        self.ops.extend([
            Op::Next { cursor, count },
            Op::Next { cursor, count: 2 },
            Op::Close { cursor },
        ]);
    }

    fn fold_at(&mut self, level: u8) {
        self.ops.push(Op::Fold { level });
    }

    fn restart(&mut self) {
        self.reopen();
    }

    fn held(&self, reader: Reader) -> usize {
        if reader == Reader::Token { self.tokens.len() } else { self.cursors.len() }
    }

    fn hold(&mut self, reader: Reader) {
        let held = self.tokens.len() + self.cursors.len();
        match reader {
            _ if self.shape.limits.held.is_some_and(|most| held >= most) => {}
            Reader::Token => self.snapshot(),
            Reader::Cursor => {
                let from = self.start_of_run(self.handles / 2);
                self.scan_between((from, self.handles + 1), None);
            }
        }
    }

    fn let_go(&mut self, reader: Reader, index: usize) {
        match reader {
            _ if index >= self.held(reader) => {}
            Reader::Token => self.ops.push(Op::Release { token: self.tokens.remove(index).0 }),
            Reader::Cursor => self.ops.push(Op::Close { cursor: self.cursors.remove(index) }),
        }
    }

    fn read_held(&mut self, reader: Reader, index: usize, place: Option<&u64>) {
        let (token, all) = (self.tokens.get(index).map(|held| held.0), self.handles);
        self.ops.extend(match (reader, place) {
            (Reader::Token, Some(&handle)) => Some(Op::Resolve { handle, token }),
            (Reader::Token, None) => Some(Op::Range { from: 1, to: all, token }),
            (Reader::Cursor, _) => {
                let count = if place.is_some() { self.rng.zipf(4) } else { all };
                self.cursors.get(index).map(|&cursor| Op::Next { cursor, count })
            }
        });
    }
}
