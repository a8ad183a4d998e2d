//! The two models, by every state that a power cut can leave in small cases.

mod files;
mod folders;
mod resources;
mod streams;

use super::*;
use cascade_oracle::Persistence::{self, Ordered, Posix};
use cascade_oracle::Recovery;
use std::ffi::OsStr;

/// A name in the root, or with a digit and a slash before it, in the folder of that number.
fn at(path: &str) -> Entry {
    let (folder, name) = path.split_once('/').unwrap_or(("0", path));
    (folder.parse().unwrap(), OsStr::new(name).into())
}

fn create(fs: &mut FileSystem, name: &str) -> NodeId {
    let node = fs.next_node();
    fs.apply(0, &Change::Create { entry: at(name), kind: Kind::File });
    node
}

/// A durable file `name`, with a sector for each letter.
fn file(fs: &mut FileSystem, name: &str, sectors: &str) -> NodeId {
    let node = create(fs, name);
    write(fs, node, 0, sectors);
    fs.settle();
    node
}

fn write(fs: &mut FileSystem, node: NodeId, sector: u64, sectors: &str) {
    let bytes: Vec<u8> = sectors.bytes().flat_map(|letter| [letter; 512]).collect();
    fs.apply(0, &Change::Write { node, at: 512 * sector, data: Meter::default().hold(&bytes) });
}

fn sync(fs: &mut FileSystem, node: NodeId) {
    fs.apply(0, &Change::Sync { node, data_only: false });
}

/// Each file's name and a letter for each sector, whole or not, with `0` for zeros and `?` for a mix.
fn picture(fs: &FileSystem) -> String {
    let files = fs.image().into_iter().map(|(path, entry)| {
        let ImageEntry::File(content) = entry else { return format!("{}/", path.display()) };
        let bytes = content.read(0, usize::MAX);
        let letters = bytes.chunks(512).map(|sector| {
            if sector.iter().all(|byte| *byte == sector[0]) {
                char::from(sector[0].max(b'0'))
            } else {
                '?'
            }
        });
        format!("{}:{}", path.display(), letters.collect::<String>())
    });
    files.collect::<Vec<_>>().join(" ")
}

fn rename(fs: &mut FileSystem, from: &str, to: &str) {
    fs.apply(0, &Change::Rename { from: at(from), to: at(to) });
}

fn remove(fs: &mut FileSystem, name: &str) {
    fs.apply(0, &Change::Remove { entry: at(name) });
}

fn recovery(model: Persistence, keep: u8, seed: u64) -> Recovery {
    let mut recovery = Recovery::default();
    (recovery.model, recovery.keep, recovery.seed) = (model, keep, seed);
    recovery
}

/// What one power cut leaves, and the rules that it relied on.
fn cut(fs: &FileSystem, recovery: &Recovery) -> (String, BTreeSet<Rule>) {
    let (mut fs, mut rules) = (fs.clone(), BTreeSet::new());
    fs.cut(recovery, false, |_, _, rule| rules.extend(rule));
    (picture(&fs), rules)
}

/// Each state that many power cuts leave, with the rules that all of those that left it relied on.
fn states(model: Persistence, calls: impl Fn(&mut FileSystem)) -> BTreeMap<String, BTreeSet<Rule>> {
    let (mut fs, mut states) = (FileSystem::default(), BTreeMap::new());
    calls(&mut fs);
    for seed in 0..3000 {
        let (state, rules) = cut(&fs, &recovery(model, 50, seed));
        states.entry(state).and_modify(|all| *all = &*all & &rules).or_insert(rules);
    }
    states
}

#[track_caller]
fn assert_leaves(model: Persistence, calls: impl Fn(&mut FileSystem), expected: &[&str]) {
    let expected: BTreeSet<String> = expected.iter().map(|&state| state.into()).collect();
    assert_eq!(states(model, calls).into_keys().collect::<BTreeSet<_>>(), expected, "{model}");
}

#[track_caller]
fn assert_needs(model: Persistence, calls: impl Fn(&mut FileSystem), state: &str, rule: Rule) {
    let states = states(model, calls);
    assert!(states.get(state).is_some_and(|rules| rules.contains(&rule)), "{states:?}");
}

#[test]
fn the_manual_gives_each_rule_and_where_it_was_seen() {
    // A packaged crate has no manual beside it.
    let Ok(manual) =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/file-systems.md"))
    else {
        return;
    };
    for rule in Rule::ALL {
        let start = format!("| `{}` |", rule.name());
        let row = manual.lines().find(|line| line.starts_with(&start)).expect(&start);
        let counts = row.split('|').skip(3).zip(["ext4", "XFS", "btrfs"]);
        let seen = counts
            .filter(|(count, _)| count.trim().starts_with(|digit| ('1'..='9').contains(&digit)));
        assert_eq!(seen.map(|(_, name)| name).collect::<Vec<_>>(), rule.seen_on(), "{row}");
    }
}
