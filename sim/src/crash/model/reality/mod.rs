//! Holds `ordered` to real file systems. `.ci/filesystems` runs it, as root.

mod device;
mod perform;
mod search;
mod sequence;
mod tests;
mod words;

use super::Rule;
use cascade_oracle::Persistence::{Ordered, Posix};
use device::{Device, FILE_SYSTEMS};
use search::{can_leave, explain};
use sequence::Sequence;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use words::describe;

/// Each path with its bytes, or with `None` if it is a folder.
type State = BTreeMap<PathBuf, Option<Vec<u8>>>;

/// Mounts mostly wait, so more of them can run at once than there are cores.
const DEVICES: u64 = 4;

fn setting(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("{name} is not set: run .ci/filesystems"))
}

/// What a power cut leaves after the sequence of each seed.
fn observe(name: &str, make: &[&str], mib: u64, seeds: Range<u64>) -> BTreeMap<u64, State> {
    let share = |first: u64| {
        let device = Device::new(make, mib).unwrap_or_else(|why| panic!("{name}: {why}"));
        let crash = |seed| match device.crash(&Sequence::draw(seed)) {
            Ok(Some(state)) => Some((seed, state)),
            Ok(None) => {
                let calls = describe(&Sequence::draw(seed), &State::new());
                println!(
                    "{name}, seed {seed}: the image does not mount, so there is no state\n{calls}"
                );
                None
            }
            Err(why) => panic!("{name}, seed {seed}: {why}"),
        };
        (seeds.start + first..seeds.end)
            .step_by(DEVICES as usize)
            .filter_map(crash)
            .collect::<Vec<_>>()
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..DEVICES).map(|first| scope.spawn(move || share(first))).collect();
        threads.into_iter().flat_map(|thread| thread.join().expect("every sequence runs")).collect()
    })
}

/// Prints each state that is ruled out, and how many states need each rule. Returns how many are
/// ruled out, with those that need a rule of `without`.
fn judge(name: &str, states: &BTreeMap<u64, State>, without: &[Rule]) -> usize {
    let (mut needs, mut wrong) = (BTreeMap::<Rule, u64>::new(), 0);
    for (seed, state) in states {
        let sequence = Sequence::draw(*seed);
        let is_barred = |rule: &Rule| without.contains(rule) || rule.seen_on().is_empty();
        let why = match explain(&sequence.fs, Ordered, state) {
            None => "`ordered` cannot give this",
            Some(rules) if rules.iter().any(is_barred) => "this needs a rule that is left out",
            Some(_) if !can_leave(&sequence.fs, Posix, state) => "`posix` cannot give this",
            Some(rules) => {
                rules.into_iter().for_each(|rule| *needs.entry(rule).or_default() += 1);
                continue;
            }
        };
        wrong += 1;
        println!("{name}, seed {seed}: {why}\n{}", describe(&sequence, state));
    }
    println!("{name}: {} sequences, {wrong} states ruled out", states.len());
    for (rule, count) in needs {
        println!("  {count:>6} need {}", rule.name());
    }
    wrong
}

#[test]
#[ignore = "needs root and loop devices: run .ci/filesystems"]
fn every_state_that_a_real_file_system_leaves_is_one_that_ordered_can_give() {
    let number = |name| setting(name).parse::<u64>().expect("seeds are numbers");
    let seeds = number("FIRST_SEED")..number("FIRST_SEED") + number("SEQUENCES");
    let rule = |name: &str| {
        let found = Rule::ALL.iter().find(|rule| rule.name() == name);
        *found.unwrap_or_else(|| panic!("{name} is not a rule of docs/file-systems.md"))
    };
    let without: Vec<Rule> = setting("WITHOUT").split_terminator(',').map(rule).collect();
    let mut wrong = 0;
    for name in setting("FILE_SYSTEMS").split(',') {
        let known = FILE_SYSTEMS.iter().find(|known| known.0.eq_ignore_ascii_case(name));
        let (name, make, mib) =
            known.unwrap_or_else(|| panic!("{name} is not a known file system"));
        let states = observe(name, make, *mib, seeds.clone());
        // Now and then btrfs cannot replay its own log. More often than that, the fault is ours.
        let unmounted = seeds.end - seeds.start - states.len() as u64;
        assert!(
            unmounted <= states.len().div_ceil(1000) as u64,
            "{unmounted} images of {name} do not mount"
        );
        wrong += judge(name, &states, &without);
    }
    assert_eq!(wrong, 0, "real file systems left states that the model rules out");
}
