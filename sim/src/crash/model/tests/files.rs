//! The bytes and lengths of files.

use super::*;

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
fn a_file_may_grow_without_its_data() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "a");
        write(fs, node, 1, "b");
        write(fs, node, 2, "c");
    };
    for model in [Ordered, Posix] {
        assert_leaves(model, calls, &["f:a", "f:a0", "f:ab", "f:a00", "f:a0c", "f:ab0", "f:abc"]);
        assert_needs(model, calls, "f:a00", Rule::ZeroedAppend);
    }
    assert_needs(Ordered, calls, "f:ab", Rule::UnsyncedLength);
}

#[test]
fn an_append_of_new_blocks_may_be_short_torn_or_zeroed() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "");
        write(fs, node, 0, "ab");
    };
    for model in [Ordered, Posix] {
        assert_leaves(model, calls, &["f:", "f:0", "f:a", "f:00", "f:a0", "f:0b", "f:ab"]);
        assert_needs(model, calls, "f:0b", Rule::ZeroedBlocks);
    }
}

#[test]
fn only_under_posix_does_a_write_overtake_the_truncation_before_it() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "aa");
        fs.apply(1, &Change::SetLen { node, len: 0 });
        write(fs, node, 0, "bbb");
    };
    let mixed = |model| {
        states(model, calls).into_keys().any(|state| state.contains('a') && state.contains('b'))
    };
    assert_eq!([mixed(Ordered), mixed(Posix)], [false, true]);
    assert_needs(Posix, calls, "f:aab", Rule::PosixLengthOrder);
}

#[test]
fn a_file_written_again_in_place_may_have_its_new_length_and_its_old_bytes() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "aa");
        fs.apply(1, &Change::SetLen { node, len: 0 });
        write(fs, node, 0, "b");
    };
    assert_leaves(Ordered, calls, &["f:aa", "f:a", "f:", "f:0", "f:b"]);
    assert_needs(Ordered, calls, "f:a", Rule::StaleBytes);
}

#[test]
fn a_lost_truncation_may_zero_the_rest_of_its_block_and_no_more() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "aaaaaaaaa");
        fs.apply(0, &Change::SetLen { node, len: 7 * 512 });
    };
    assert_leaves(Ordered, calls, &["f:aaaaaaaaa", "f:aaaaaaa0a", "f:aaaaaaa"]);
    assert_needs(Ordered, calls, "f:aaaaaaa0a", Rule::ZeroedTruncation);
}

#[test]
fn what_a_synced_truncation_cut_off_comes_back_with_an_extension_but_not_with_a_small_append() {
    let cut_off = |fs: &mut FileSystem| {
        let node = file(fs, "f", "ab");
        fs.apply(0, &Change::SetLen { node, len: 512 });
        sync(fs, node);
        node
    };
    let extend = |fs: &mut FileSystem| {
        let node = cut_off(fs);
        fs.apply(0, &Change::SetLen { node, len: 1024 });
    };
    assert_leaves(Ordered, extend, &["f:a", "f:a0", "f:ab"]);
    assert_needs(Ordered, extend, "f:ab", Rule::StaleBytes);
    let append = |fs: &mut FileSystem| {
        let node = cut_off(fs);
        write(fs, node, 1, "c");
    };
    assert_leaves(Ordered, append, &["f:a", "f:a0", "f:ac"]);
}

#[test]
fn a_synchronous_append_makes_the_length_durable_and_no_earlier_append() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "a");
        write(fs, node, 1, "bc");
        fs.apply(0, &Change::SyncRange { node, bytes: 1024..1536, data_only: true });
    };
    assert_leaves(Ordered, calls, &["f:a0c", "f:abc"]);
}

#[test]
fn a_hole_that_is_punched_across_another_is_one_call() {
    let mut fs = FileSystem::default();
    let node = file(&mut fs, "f", "a\0b");
    fs.apply(0, &Change::Punch { node, bytes: 512..1024 });
    sync(&mut fs, node);
    fs.apply(7, &Change::Punch { node, bytes: 0..1 << 50 });
    for seed in 0..50 {
        let (mut fs, mut fates) = (fs.clone(), Vec::new());
        fs.cut(&recovery(Ordered, 50, seed), false, |call, fate, _| fates.push((call, fate)));
        let fate = match &*picture(&fs) {
            "f:a0b" => Fate::Lost,
            "f:000" => Fate::Kept,
            _ => Fate::Torn,
        };
        assert_eq!(fates, [(7, fate)]);
    }
}

#[test]
fn a_sector_written_after_a_failed_sync_goes_to_the_disk_whole() {
    let calls = |fs: &mut FileSystem| {
        let node = file(fs, "f", "a");
        fs.apply(0, &Change::Write { node, at: 0, data: Meter::default().hold(&[b'b'; 200]) });
        fs.apply(0, &Change::FailedSync { node, seed: 0 });
        fs.apply(0, &Change::Write { node, at: 200, data: Meter::default().hold(&[b'b'; 312]) });
    };
    assert_needs(Ordered, calls, "f:a", Rule::FailedSync);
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
