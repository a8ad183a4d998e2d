//! The two models, by every state that a power cut can leave in small cases.

use super::*;
use cascade_oracle::Persistence::{self, Ordered, Posix};
use std::ffi::OsStr;

fn at(name: &str) -> Entry {
    (ROOT, OsStr::new(name).into())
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

/// Each file's name and a letter for each sector, whole or not, with `0` for zeros.
fn picture(fs: &FileSystem) -> String {
    let files = fs.image().into_iter().map(|(path, entry)| {
        let ImageEntry::File(content) = entry else { return format!("{}/", path.display()) };
        let bytes = content.read(0, usize::MAX);
        let letters = bytes.chunks(512).map(|sector| {
            assert!(sector.iter().all(|byte| *byte == sector[0]), "a sector is torn");
            char::from(sector[0].max(b'0'))
        });
        format!("{}:{}", path.display(), letters.collect::<String>())
    });
    files.collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_leaves(model: Persistence, calls: impl Fn(&mut FileSystem), expected: &[&str]) {
    let left = (0..600).map(|seed| {
        let (mut fs, mut recovery) = (FileSystem::default(), Recovery::default());
        (recovery.model, recovery.keep, recovery.seed) = (model, 50, seed);
        calls(&mut fs);
        fs.cut(&recovery, false, |_, _, _| ());
        picture(&fs)
    });
    let expected: BTreeSet<String> = expected.iter().map(|&state| state.into()).collect();
    assert_eq!(left.collect::<BTreeSet<_>>(), expected, "{model}");
}

#[test]
fn each_unsynced_sector_is_as_it_was_at_some_instant() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "aa");
        write(fs, node, 0, "bb");
        write(fs, node, 1, "c");
    };
    for model in [Ordered, Posix] {
        assert_leaves(model, calls, &["f:aa", "f:ab", "f:ac", "f:ba", "f:bb", "f:bc"]);
    }
}

#[test]
fn only_under_posix_does_a_file_grow_without_its_data() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "a");
        write(fs, node, 1, "b");
        write(fs, node, 2, "c");
    };
    assert_leaves(Ordered, calls, &["f:a", "f:ab", "f:abc"]);
    assert_leaves(Posix, calls, &["f:a", "f:a0", "f:ab", "f:a00", "f:a0c", "f:ab0", "f:abc"]);
}

#[test]
fn under_posix_a_torn_append_may_have_its_full_length() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "");
        write(fs, node, 0, "ab");
    };
    assert_leaves(Ordered, calls, &["f:", "f:a", "f:ab"]);
    assert_leaves(Posix, calls, &["f:", "f:0", "f:a", "f:00", "f:a0", "f:0b", "f:ab"]);
}

#[test]
fn a_file_written_again_in_place_may_be_old_empty_or_new() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "aa");
        fs.apply(0, &Change::SetLen { node, len: 0 });
        write(fs, node, 0, "b");
    };
    assert_leaves(Ordered, calls, &["f:aa", "f:", "f:b"]);
}

#[test]
fn syncing_a_file_makes_its_name_durable_only_under_ordered() {
    let calls = |fs: &mut FileSystem| {
        let node = create(fs, "f");
        write(fs, node, 0, "a");
        sync(fs, node);
    };
    assert_leaves(Ordered, calls, &["f:a"]);
    assert_leaves(Posix, calls, &["", "f:a"]);
}

#[test]
fn syncing_a_folder_makes_names_durable_and_no_data() {
    let calls = |fs: &mut FileSystem| {
        file(fs, "f", "a");
        let node = create(fs, "new");
        write(fs, node, 0, "b");
        fs.apply(0, &Change::Rename { from: at("new"), to: at("f") });
        sync(fs, ROOT);
    };
    assert_leaves(Ordered, calls, &["f:", "f:b"]);
    assert_leaves(Posix, calls, &["f:", "f:0", "f:b"]);
}

#[test]
fn changes_to_folders_overtake_one_another_only_under_posix() {
    let calls = |fs: &mut FileSystem| {
        file(fs, "old", "a");
        file(fs, "tmp", "b");
        fs.apply(0, &Change::Rename { from: at("tmp"), to: at("new") });
        fs.apply(0, &Change::Remove { entry: at("old") });
    };
    assert_leaves(Ordered, calls, &["old:a tmp:b", "new:b old:a", "new:b"]);
    assert_leaves(Posix, calls, &["old:a tmp:b", "new:b old:a", "new:b", "tmp:b"]);
}

#[test]
fn a_sector_written_after_a_failed_sync_goes_to_the_disk_whole() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "a");
        fs.apply(0, &Change::Write { node, at: 0, data: Meter::default().hold(&[b'b'; 200]) });
        fs.apply(0, &Change::FailedSync { node, seed: 0 });
        fs.apply(0, &Change::Write { node, at: 200, data: Meter::default().hold(&[b'b'; 312]) });
    };
    assert_leaves(Ordered, calls, &["f:a", "f:b"]);
}

#[test]
fn a_synchronous_write_makes_its_own_sectors_durable_and_no_others() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "aa");
        write(fs, node, 0, "bb");
        write(fs, node, 1, "c");
        fs.apply(0, &Change::SyncRange { node, bytes: 512..1024, data_only: true });
    };
    assert_leaves(Ordered, calls, &["f:ac", "f:bc"]);
}

#[test]
fn a_terabyte_of_hole_takes_no_memory() {
    let mut fs = FileSystem::default();
    let node = file(&mut fs, "f", "a");
    fs.apply(0, &Change::SetLen { node, len: 1 << 40 });
    write(&mut fs, node, 1 << 30, "b");
    assert_eq!(fs.read(node, (1 << 39) - 1, 2).unwrap(), [0, b'b']);
    fs.apply(0, &Change::SetLen { node, len: 1 });
    fs.apply(0, &Change::SetLen { node, len: 3 });
    assert_eq!(fs.read(node, 0, 9).unwrap(), [b'a', 0, 0]);
}
