//! What the search and the drawn sequences can show with no real file system.

use super::State;
use super::search::{can_leave, explain};
use super::sequence::{Sequence, Step};
use super::words::describe;
use crate::crash::model::{Change, FileSystem, ImageEntry, Rule};
use cascade_oracle::Persistence::{self, Ordered, Posix};
use cascade_oracle::Recovery;

fn state(fs: &FileSystem) -> State {
    let bytes = |entry| match entry {
        ImageEntry::File(content) => Some(content.read(0, usize::MAX)),
        _ => None,
    };
    fs.image().into_iter().map(|(path, entry)| (path, bytes(entry))).collect()
}

fn cut(fs: &FileSystem, model: Persistence, keep: u8, seed: u64) -> (State, Vec<Rule>) {
    let (mut fs, mut recovery, mut rules) = (fs.clone(), Recovery::default(), Vec::new());
    (recovery.model, recovery.keep, recovery.seed) = (model, keep, seed);
    recovery.by_file = seed % 2 == 1;
    fs.cut(&recovery, false, |_, _, rule| rules.extend(rule));
    (state(&fs), rules)
}

#[test]
fn posix_allows_all_that_ordered_does_and_the_search_finds_it() {
    for seed in 0..1500 {
        let sequence = Sequence::draw(seed);
        let (left, rules) =
            cut(&sequence.fs, Ordered, [0, 20, 50, 80][seed as usize % 4], seed / 4);
        let case = format!("seed {seed}\n{}", describe(&sequence, &left));
        assert!(can_leave(&sequence.fs, Ordered, &left), "{case}");
        assert!(can_leave(&sequence.fs, Posix, &left), "{case}");
        assert!(rules.iter().all(|rule| !rule.seen_on().is_empty()), "{rules:?} {case}");
    }
}

#[test]
fn a_cut_gives_a_rule_whenever_it_changes_what_reads_saw() {
    for seed in 0..3000 {
        let sequence = Sequence::draw(seed);
        for model in [Ordered, Posix] {
            assert_eq!(cut(&sequence.fs, model, 100, seed), (state(&sequence.fs), Vec::new()));
            let (left, rules) = cut(&sequence.fs, model, 60, seed);
            let case = format!("seed {seed}, {model}\n{}", describe(&sequence, &left));
            assert!(left == state(&sequence.fs) || !rules.is_empty(), "{case}");
        }
    }
}

#[test]
fn if_nothing_is_synced_the_names_are_those_of_some_instant() {
    let names = |state: State| state.into_keys().collect::<Vec<_>>();
    let is_sync =
        |step: &Step| matches!(step, Step::SyncedWrite { .. } | Step::Call(Change::Sync { .. }));
    for seed in 0..3000 {
        let (mut fs, mut instants) = (FileSystem::default(), Vec::new());
        for (call, step) in
            Sequence::draw(seed).steps.iter().filter(|step| !is_sync(step)).enumerate()
        {
            step.apply(call, &mut fs);
            instants.push(names(state(&fs)));
        }
        assert!(instants.contains(&names(cut(&fs, Ordered, 60, seed).0)), "seed {seed}");
    }
}

#[test]
fn the_search_refuses_a_state_with_a_wrong_byte_a_wrong_length_or_a_wrong_name() {
    for seed in 0..200 {
        let fs = Sequence::draw(seed).fs;
        let kept = state(&fs);
        assert_eq!(explain(&fs, Ordered, &kept), Some([].into()), "seed {seed}");
        let harms: [fn(&mut State); 3] = [
            |state| state.values_mut().flatten().flatten().take(1).for_each(|byte| *byte = b'?'),
            |state| state.values_mut().flatten().for_each(|bytes| bytes.resize(1 << 18, 0)),
            |state| _ = state.insert("e".into(), None),
        ];
        for harm in harms {
            let mut harmed = kept.clone();
            harm(&mut harmed);
            assert_eq!(can_leave(&fs, Ordered, &harmed), harmed == kept, "seed {seed}");
        }
    }
}
