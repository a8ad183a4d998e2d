//! Whether a model can give a state: a search for answers that make its own power cut leave it.

use super::State;
use crate::crash::model::choices::{Choices, Doubt, Piece};
use crate::crash::model::content::SECTOR;
use crate::crash::model::file::File;
use crate::crash::model::{FileSystem, ROOT, Rule};
use cascade_oracle::Persistence;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

type Rules = BTreeSet<Rule>;

/// Answers by a list, which it steps through every combination of.
#[derive(Default)]
struct Script {
    /// Each answer so far, and how many there are to choose from.
    answers: Vec<(usize, usize)>,
    asked: usize,
    /// The length that was seen, which is the only one worth stopping at part way through a write.
    len: u64,
    /// For each sector, how many of the file's changes land in it. The last holds for the rest.
    landings: Vec<usize>,
    /// How many of the file's changes can land at all.
    changes: usize,
}

impl Script {
    fn choose(&mut self, among: usize) -> usize {
        if self.asked == self.answers.len() {
            self.answers.push((0, among));
        }
        self.asked += 1;
        self.answers[self.asked - 1].0
    }

    /// Goes on to the next combination, if there is one.
    fn advance(&mut self) -> bool {
        self.asked = 0;
        while self.answers.pop_if(|(answer, among)| *answer + 1 == *among).is_some() {}
        self.answers.last_mut().map(|(answer, _)| *answer += 1).is_some()
    }
}

impl Choices for Script {
    fn keeps_name(&mut self, _: Doubt) -> bool {
        self.choose(2) == 0
    }

    fn keeps_length(&mut self) -> bool {
        self.choose(2) == 0
    }

    fn comes_back(&mut self) -> bool {
        self.choose(2) == 1
    }

    fn begin_write(&mut self, _: Range<u64>) -> u64 {
        SECTOR
    }

    fn grows(&mut self, from: u64, Range { end: to, .. }: Range<u64>) -> Option<u64> {
        let among = if (from..to).contains(&self.len) { 3 } else { 2 };
        [Some(to), None, Some(self.len)][self.choose(among)]
    }

    fn lands(&mut self, position: usize, at: u64, _: Piece) -> bool {
        self.changes = self.changes.max(position + 1);
        position < self.landings[(self.landings.len() - 1).min((at / SECTOR) as usize)]
    }
}

/// Notes one more way to a state, and keeps the rules that every way has used.
fn narrow(needed: &mut Option<Rules>, used: Rules) {
    *needed = Some(needed.take().map_or_else(|| used.clone(), |needed| &needed & &used));
}

/// Sectors do not depend on one another. So for each choice of lengths, it finds the last change
/// that can have landed in each sector, and then cuts once more with all those answers together.
fn explain_file(file: &File, model: Persistence, seen: &[u8]) -> Option<Rules> {
    let (mut script, mut needed) = (Script { len: seen.len() as u64, ..Script::default() }, None);
    let cut = |script: &mut Script, landings| {
        let (mut file, mut rules) = (file.clone(), Rules::new());
        (script.asked, script.landings) = (0, landings);
        file.cut(model, script, |_, _, rule| rules.extend(rule));
        (file.content().read(0, usize::MAX), rules)
    };
    loop {
        if cut(&mut script, vec![0]).0.len() == seen.len() {
            let mut landings = vec![0; seen.len().div_ceil(SECTOR as usize)];
            for landing in 0..=script.changes {
                let (left, _) = cut(&mut script, vec![landing]);
                let sectors = left.chunks(SECTOR as usize).zip(seen.chunks(SECTOR as usize));
                sectors
                    .zip(&mut landings)
                    .filter(|((a, b), _)| a == b)
                    .for_each(|(_, at)| *at = landing);
            }
            landings.push(usize::MAX);
            let (left, rules) = cut(&mut script, landings);
            if left == seen {
                narrow(&mut needed, rules);
            }
        }
        if !script.advance() {
            return needed;
        }
    }
}

/// `None` if `model` cannot leave `seen` of `fs`, and otherwise the rules that it needs for that.
pub(super) fn explain(fs: &FileSystem, model: Persistence, seen: &State) -> Option<Rules> {
    search(fs, model, seen, true)
}

pub(super) fn can_leave(fs: &FileSystem, model: Persistence, seen: &State) -> bool {
    search(fs, model, seen, false).is_some()
}

/// Stops at the first way to leave `seen`, unless it is to try `every_way`.
fn search(fs: &FileSystem, model: Persistence, seen: &State, every_way: bool) -> Option<Rules> {
    let mut files = HashMap::new();
    let (mut script, mut needed) = (Script::default(), None);
    loop {
        let (mut left, mut rules) = (fs.clone(), Rules::new());
        left.names.cut(model, &mut script, |_, _, rule| rules.extend(rule));
        let found = left.walk(ROOT);
        let mut contents = HashMap::new();
        let fits = |(path, node): &(_, _)| match (left.file(*node), seen.get(path)) {
            (None, Some(None)) => true,
            // Two names of one file show the same bytes.
            (Some(file), Some(Some(bytes))) if *contents.entry(*node).or_insert(bytes) == bytes => {
                let more =
                    files.entry((*node, bytes)).or_insert_with(|| explain_file(file, model, bytes));
                more.as_ref().map(|more| rules.extend(more)).is_some()
            }
            _ => false,
        };
        let same_paths =
            found.len() == seen.len() && found.iter().all(|one| seen.contains_key(&one.0));
        if same_paths && found.iter().all(fits) {
            narrow(&mut needed, rules);
        }
        if needed.is_some() && !every_way || !script.advance() {
            return needed;
        }
    }
}
