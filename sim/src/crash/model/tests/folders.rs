//! The names in folders.

use super::*;

fn folder(fs: &mut FileSystem, name: &str) -> NodeId {
    fs.apply(0, &Change::Create { entry: at(name), kind: Kind::Folder });
    fs.next_node() - 1
}

/// Writes and syncs `tmp`, and renames it to `name`.
fn replace(fs: &mut FileSystem, name: &str, sectors: &str) -> NodeId {
    let node = create(fs, "tmp");
    write(fs, node, 0, sectors);
    sync(fs, node);
    rename(fs, "tmp", name);
    node
}

#[test]
fn syncing_a_new_file_makes_its_name_and_its_folder_durable_only_under_ordered() {
    for data_only in [false, true] {
        let calls = |fs: &mut FileSystem| {
            folder(fs, "d");
            let node = create(fs, "1/f");
            write(fs, node, 0, "a");
            fs.apply(0, &Change::Sync { node, data_only });
        };
        assert_leaves(Ordered, calls, &["d/ d/f:a"]);
        assert_leaves(Posix, calls, &["", "d/", "d/ d/f:a"]);
        assert_needs(Posix, calls, "", Rule::PosixFolderSync);
    }
}

#[test]
fn syncing_a_folder_makes_names_durable_and_no_data() {
    let calls = |fs: &mut FileSystem| {
        file(fs, "f", "a");
        let node = create(fs, "new");
        write(fs, node, 0, "b");
        rename(fs, "new", "f");
        sync(fs, ROOT);
    };
    for model in [Ordered, Posix] {
        assert_leaves(model, calls, &["f:", "f:0", "f:b"]);
    }
}

#[test]
fn with_no_sync_changes_to_folders_overtake_one_another_only_under_posix() {
    let calls = |fs: &mut FileSystem| {
        file(fs, "old", "a");
        file(fs, "tmp", "b");
        fs.apply(0, &Change::Rename { from: at("tmp"), to: at("new") });
        fs.apply(0, &Change::Remove { entry: at("old") });
    };
    assert_leaves(Ordered, calls, &["old:a tmp:b", "new:b old:a", "new:b"]);
    assert_needs(Posix, calls, "tmp:b", Rule::PosixNameOrder);
    assert_leaves(Posix, calls, &["old:a tmp:b", "new:b old:a", "new:b", "tmp:b"]);
}

#[test]
fn a_rename_may_be_lost_though_another_file_is_synced_after_it() {
    let mut fs = FileSystem::default();
    let (stamp, _) = (file(&mut fs, "s", "a"), file(&mut fs, "f", "a"));
    replace(&mut fs, "f", "b");
    write(&mut fs, stamp, 0, "b");
    fs.apply(0, &Change::Sync { node: stamp, data_only: true });
    assert_eq!(
        cut(&fs, &recovery(Ordered, 0, 0)),
        ("f:a s:b tmp:b".into(), [Rule::OtherSync].into())
    );
}

#[test]
fn a_rename_is_durable_with_a_sync_of_its_file_or_of_a_later_length() {
    let then = |sectors, data_only| {
        move |fs: &mut FileSystem| {
            let node = replace(fs, "f", "a");
            write(fs, node, 0, sectors);
            fs.apply(0, &Change::Sync { node, data_only });
        }
    };
    assert_leaves(Ordered, then("b", false), &["f:b"]);
    assert_leaves(Ordered, then("bb", true), &["f:bb"]);
    assert_leaves(Ordered, then("b", true), &["f:b", "tmp:b"]);
}

#[test]
fn a_name_that_synced_files_replace_is_never_missing_whatever_else_is_synced() {
    for (model, synced) in
        [Ordered, Posix].into_iter().flat_map(|model| (1..7).map(move |node| (model, node)))
    {
        let calls = |fs: &mut FileSystem| {
            file(fs, "f", "a");
            file(fs, "g", "a");
            for (name, sectors) in [("f", "b"), ("g", "b"), ("f", "c"), ("g", "c")] {
                replace(fs, name, sectors);
                sync(fs, synced);
            }
        };
        for state in states(model, calls).into_keys() {
            let is_whole =
                |name| ["a", "b", "c"].iter().any(|one| state.contains(&format!("{name}:{one}")));
            assert!(is_whole("f") && is_whole("g"), "{model}, {synced}: {state}");
        }
    }
}

#[test]
fn an_old_file_is_not_removed_before_the_rename_that_retires_it() {
    let calls = |fs: &mut FileSystem| {
        let log = file(fs, "log", "");
        let old = create(fs, "old");
        sync(fs, old);
        replace(fs, "new", "a");
        remove(fs, "old");
        sync(fs, log);
    };
    assert_leaves(Ordered, calls, &["log: old: tmp:a", "log: new:a old:", "log: new:a"]);
}

#[test]
fn the_rename_of_a_synced_file_may_overtake_the_creation_of_another() {
    let calls = |fs: &mut FileSystem| {
        let node = create(fs, "tmp");
        sync(fs, node);
        create(fs, "log");
        rename(fs, "tmp", "f");
    };
    assert_leaves(Ordered, calls, &["tmp:", "log: tmp:", "f: log:", "f:"]);
    assert_needs(Ordered, calls, "f:", Rule::ReorderedNames);
}

#[test]
fn a_moved_file_may_keep_its_old_name_until_the_old_folder_is_synced() {
    let syncing = |synced| {
        move |fs: &mut FileSystem| {
            folder(fs, "d");
            file(fs, "f", "a");
            rename(fs, "f", "1/f");
            sync(fs, synced);
        }
    };
    for model in [Ordered, Posix] {
        assert_leaves(model, syncing(1), &["d/ d/f:a", "d/ f:a d/f:a"]);
        assert_needs(model, syncing(1), "d/ f:a d/f:a", Rule::TwoNames);
        assert_leaves(model, syncing(ROOT), &["d/ d/f:a"]);
    }
}

#[test]
fn the_rename_of_an_unsynced_file_may_only_remove_a_recent_target() {
    let calls = |fs: &mut FileSystem| {
        file(fs, "a", "a");
        let node = create(fs, "b");
        sync(fs, node);
        rename(fs, "a", "b");
    };
    assert_leaves(Ordered, calls, &["a:a b:", "a:a", "b:a"]);
    assert_needs(Ordered, calls, "a:a", Rule::SplitRename);
}

#[test]
fn a_file_may_be_lost_with_the_new_folder_that_it_was_moved_to() {
    let calls = |fs: &mut FileSystem| {
        file(fs, "log", "a");
        folder(fs, "old");
        rename(fs, "log", "2/log");
        let node = create(fs, "log");
        sync(fs, node);
    };
    assert_leaves(Ordered, calls, &["log:", "log: old/ old/log:a"]);
    assert_needs(Ordered, calls, "log:", Rule::OrphanedFile);
}

#[test]
fn a_folder_whose_removal_is_durable_has_been_emptied_for_good() {
    let (mut fs, meter) = (FileSystem::default(), Meter::default());
    let (_, _, _) = (folder(&mut fs, "d"), folder(&mut fs, "e"), file(&mut fs, "1/f", "a"));
    let node = create(&mut fs, "1/g");
    fs.apply(0, &Change::Write { node, at: 0, data: meter.hold(b"g") });
    rename(&mut fs, "1/f", "2/f");
    ["1/g", "d"].into_iter().for_each(|name| remove(&mut fs, name));
    fs.apply(0, &Change::Forget { node });
    sync(&mut fs, ROOT);
    assert_eq!(meter.held(), 0);
    assert_eq!(cut(&fs, &recovery(Posix, 0, 0)).0, "e/ e/f:a");
}
