//! Power cuts in which each file fares by itself.

use super::*;
use crate::crash::model::loss::stem;

/// What is left of each file of `names` after 20 unsynced overwrites.
fn left(names: &[&str], keep: u8, seed: u64, by_file: bool) -> Vec<String> {
    let mut fs = FileSystem::default();
    let nodes: Vec<_> = names.iter().map(|name| file(&mut fs, name, &"a".repeat(20))).collect();
    (0..20).for_each(|at| nodes.iter().for_each(|node| write(&mut fs, *node, at, "b")));
    let mut recovery = recovery(Ordered, keep, seed);
    recovery.by_file = by_file;
    cut(&fs, &recovery).0.split(' ').map(|file| file[file.len() - 20..].into()).collect()
}

#[test]
fn one_file_often_keeps_all_and_another_nothing() {
    for names in [["data", "log"], ["1.log", "2.log"]] {
        let is_split =
            |seed: &u64| left(&names, 50, *seed, true) == ["b".repeat(20), "a".repeat(20)];
        assert!((0..200).filter(is_split).count() > 10);
    }
}

#[test]
fn a_files_fate_depends_on_neither_other_files_nor_the_numbers_in_its_name() {
    for seed in 0..50 {
        assert_eq!(
            left(&["data", "wal-7"], 50, seed, true)[1],
            left(&["wal-12"], 50, seed, true)[0]
        );
    }
}

#[test]
fn it_changes_nothing_if_all_or_nothing_is_kept() {
    for (keep, seed) in (0..20).flat_map(|seed| [(0, seed), (100, seed)]) {
        assert_eq!(
            left(&["data", "log"], keep, seed, true),
            left(&["data", "log"], keep, seed, false)
        );
    }
}

#[test]
fn a_stem_has_nothing_random() {
    let paths = ["db/MANIFEST-000012", "db/.tmpAb3xYz", "db/state.XkQwzR", "beef-9f2c.sst", "é1"];
    assert_eq!(paths.map(stem), ["db MANIFEST", "db", "db state", "sst", ""]);
}
