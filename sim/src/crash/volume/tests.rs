//! The two models, by every state that a power cut can leave in small cases.

use super::image::ImageEntry;
use super::*;
use cascade_oracle::{CallKind, Fault, FaultKind, Health, Persistence, Recovery};
use std::collections::BTreeSet;
use std::ffi::OsStr;

use Persistence::{Ordered, Posix};

fn at(name: &str) -> (NodeId, &OsStr) {
    (ROOT, name.as_ref())
}

/// A durable file `name`, with a sector for each letter.
fn file(volume: &mut Volume, name: &str, sectors: &str) -> NodeId {
    let node = volume.create_file(at(name)).unwrap();
    write(volume, node, 0, sectors);
    volume.settle();
    node
}

fn write(volume: &mut Volume, node: NodeId, sector: u64, sectors: &str) {
    let bytes: Vec<u8> = sectors.bytes().flat_map(|letter| [letter; 512]).collect();
    volume.write_all(node, 512 * sector, &bytes).unwrap();
}

/// Each file's name and a letter for each sector, whole or not, with `0` for zeros.
fn picture(volume: &Volume) -> String {
    let files = volume.image().into_iter().map(|(path, entry)| {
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
fn assert_leaves(model: Persistence, calls: impl Fn(&mut Volume), expected: &[&str]) {
    let left = (0..600).map(|seed| {
        let (mut volume, mut recovery) = (Volume::new(Box::new(|| ())), Recovery::default());
        (recovery.model, recovery.keep, recovery.seed) = (model, 50, seed);
        calls(&mut volume);
        volume.cut(&recovery, false);
        picture(&volume)
    });
    let expected: BTreeSet<String> = expected.iter().map(|&state| state.into()).collect();
    assert_eq!(left.collect::<BTreeSet<_>>(), expected, "{model}");
}

#[test]
fn each_unsynced_sector_is_as_it_was_at_some_instant() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "aa");
        write(volume, node, 0, "bb");
        write(volume, node, 1, "c");
    };
    for model in [Ordered, Posix] {
        assert_leaves(model, calls, &["f:aa", "f:ab", "f:ac", "f:ba", "f:bb", "f:bc"]);
    }
}

#[test]
fn only_under_posix_does_a_file_grow_without_its_data() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "a");
        write(volume, node, 1, "b");
        write(volume, node, 2, "c");
    };
    assert_leaves(Ordered, calls, &["f:a", "f:ab", "f:abc"]);
    assert_leaves(Posix, calls, &["f:a", "f:a0", "f:ab", "f:a00", "f:a0c", "f:ab0", "f:abc"]);
}

#[test]
fn under_posix_a_torn_append_may_have_its_full_length() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "");
        write(volume, node, 0, "ab");
    };
    assert_leaves(Ordered, calls, &["f:", "f:a", "f:ab"]);
    assert_leaves(Posix, calls, &["f:", "f:0", "f:a", "f:00", "f:a0", "f:0b", "f:ab"]);
}

#[test]
fn a_file_written_again_in_place_may_be_old_empty_or_new() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "aa");
        volume.set_len(node, 0).unwrap();
        write(volume, node, 0, "b");
    };
    assert_leaves(Ordered, calls, &["f:aa", "f:", "f:b"]);
}

#[test]
fn syncing_a_file_makes_its_name_durable_only_under_ordered() {
    let calls = |volume: &mut Volume| {
        let node = volume.create_file(at("f")).unwrap();
        write(volume, node, 0, "a");
        volume.sync(node).unwrap();
    };
    assert_leaves(Ordered, calls, &["f:a"]);
    assert_leaves(Posix, calls, &["", "f:a"]);
}

#[test]
fn syncing_a_folder_makes_names_durable_and_no_data() {
    let calls = |volume: &mut Volume| {
        file(volume, "f", "a");
        let node = volume.create_file(at("new")).unwrap();
        write(volume, node, 0, "b");
        volume.rename(at("new"), at("f"), false).unwrap();
        volume.sync(ROOT).unwrap();
    };
    assert_leaves(Ordered, calls, &["f:", "f:b"]);
    assert_leaves(Posix, calls, &["f:", "f:0", "f:b"]);
}

#[test]
fn changes_to_folders_overtake_one_another_only_under_posix() {
    let calls = |volume: &mut Volume| {
        file(volume, "old", "a");
        file(volume, "tmp", "b");
        volume.rename(at("tmp"), at("new"), false).unwrap();
        volume.remove(at("old")).unwrap();
    };
    assert_leaves(Ordered, calls, &["old:a tmp:b", "new:b old:a", "new:b"]);
    assert_leaves(Posix, calls, &["old:a tmp:b", "new:b old:a", "new:b", "tmp:b"]);
}

#[test]
fn a_later_sync_does_not_make_up_for_a_failed_one() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "aa");
        write(volume, node, 0, "b");
        volume.arm(Some(Fault::new(FaultKind::FailedSync)));
        volume.sync(node).unwrap_err();
        write(volume, node, 1, "c");
        volume.sync(node).unwrap();
        assert_eq!(picture(volume), "f:bc");
    };
    assert_leaves(Ordered, calls, &["f:ac"]);
}

#[test]
fn a_sector_written_after_a_failed_sync_goes_to_the_disk_whole() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "a");
        volume.write_all(node, 0, &[b'b'; 200]).unwrap();
        volume.arm(Some(Fault::new(FaultKind::FailedSync)));
        volume.sync(node).unwrap_err();
        volume.write_all(node, 200, &[b'b'; 312]).unwrap();
    };
    assert_leaves(Ordered, calls, &["f:a", "f:b"]);
}

#[test]
fn a_synchronous_write_makes_its_own_sectors_durable_and_no_others() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "aa");
        write(volume, node, 0, "bb");
        write(volume, node, 1, "c");
        volume.sync_only(node, 512..1024).unwrap();
    };
    assert_leaves(Ordered, calls, &["f:ac", "f:bc"]);
}

#[test]
fn mapped_pages_that_could_not_be_written_stay_in_the_cache() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "a");
        volume.arm(Some(Fault::new(FaultKind::FailedWrite)));
        volume.write_back(node, 0, &[b'b'; 512]).unwrap_err();
        volume.sync(node).unwrap();
        assert_eq!(picture(volume), "f:b");
    };
    assert_leaves(Ordered, calls, &["f:a"]);
}

#[test]
fn a_write_is_called_lost_only_if_none_of_it_is_on_the_disk() {
    let mut seen = BTreeSet::new();
    for seed in 0..200 {
        let (mut volume, mut recovery) = (Volume::new(Box::new(|| ())), Recovery::default());
        (recovery.keep, recovery.seed) = (50, seed);
        let node = file(&mut volume, "f", "aa");
        volume.write_all(node, 511, b"bb").unwrap();
        volume.write_all(node, 0, b"c").unwrap();
        volume.cut(&recovery, false);
        let (fate, words) = match &volume.read(node, 511, 2).unwrap()[..] {
            b"aa" => (Fate::Lost, "lost"),
            b"bb" => (Fate::Kept, "kept"),
            _ => (Fate::Torn, "torn"),
        };
        let call = Event::Call { path: "f".into(), call: "write 2 B at 511".into(), fate };
        assert!(volume.events().contains(&call), "{:?}", volume.events());
        seen.insert(words);
    }
    assert_eq!(seen.len(), 3);
}

#[test]
fn a_kill_strikes_the_call_that_it_waits_for_and_loses_nothing_before() {
    let calls = |volume: &mut Volume| {
        let (node, mut fault) = (file(volume, "f", "a"), Fault::new(FaultKind::Kill));
        (fault.call, fault.skip) = (Some(CallKind::Write), 1);
        volume.arm(Some(fault));
        write(volume, node, 1, "b");
        volume.create_file(at("g")).unwrap();
        assert_eq!(volume.health(), Health::Sound);
        volume.write(node, 0, &[b'c'; 512]).unwrap_err();
        assert_eq!(volume.health(), Health::Dead(FaultKind::Kill));
    };
    assert_leaves(Posix, calls, &["f:ab g:"]);
}

#[test]
fn a_full_disk_refuses_all_that_needs_space_and_nothing_else() {
    let mut volume = Volume::new(Box::new(|| ()));
    let node = file(&mut volume, "f", "a");
    volume.arm(Some(Fault::new(FaultKind::NoSpace)));
    for _ in 0..3 {
        let error = volume.write_all(node, 512, b"bb").unwrap_err();
        assert_eq!(error.kind(), std::io::ErrorKind::StorageFull);
    }
    volume.create_file(at("g")).unwrap_err();
    volume.sync(node).unwrap();
    volume.remove(at("f")).unwrap();
}

#[test]
fn a_terabyte_of_hole_takes_no_memory() {
    let mut volume = Volume::new(Box::new(|| ()));
    let node = file(&mut volume, "f", "a");
    volume.set_len(node, 1 << 40).unwrap();
    write(&mut volume, node, 1 << 30, "b");
    assert_eq!(volume.read(node, (1 << 39) - 1, 2).unwrap(), [0, b'b']);
    volume.set_len(node, 1).unwrap();
    volume.set_len(node, 3).unwrap();
    assert_eq!(volume.read(node, 0, 9).unwrap(), [b'a', 0, 0]);
}
