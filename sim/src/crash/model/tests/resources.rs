//! Memory, space and time.

use super::*;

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

#[test]
fn bytes_are_held_once_and_only_while_something_can_read_them() {
    let (mut fs, meter) = (FileSystem::default(), Meter::default());
    let node = file(&mut fs, "f", "");
    let write = |fs: &mut FileSystem, byte| {
        fs.apply(0, &Change::Write { node, at: 0, data: meter.hold(&vec![byte; 1 << 20]) });
    };
    write(&mut fs, 1);
    let mut clone = fs.clone();
    clone.cut(&recovery(Ordered, 100, 0), false, |_, _, _| ());
    sync(&mut fs, node);
    assert_eq!(meter.held() >> 20, 1);
    write(&mut fs, 2);
    drop(clone);
    assert_eq!(meter.held() >> 20, 2);
    sync(&mut fs, node);
    assert_eq!(meter.held() >> 20, 1);
    write(&mut fs, 0);
    sync(&mut fs, node);
    assert_eq!(meter.held(), 0);
}

#[test]
fn a_removed_file_is_freed_once_it_is_forgotten_and_no_crash_can_bring_it_back() {
    for forgets_first in [false, true] {
        let (mut fs, meter) = (FileSystem::default(), Meter::default());
        let node = file(&mut fs, "f", "");
        fs.apply(0, &Change::Write { node, at: 0, data: meter.hold(b"a") });
        sync(&mut fs, node);
        fs.apply(0, &Change::Forget { node });
        remove(&mut fs, "f");
        let mut last = [Change::Sync { node: ROOT, data_only: false }, Change::Forget { node }];
        last.rotate_left(forgets_first.into());
        fs.apply(0, &last[0]);
        assert_eq!(fs.read(node, 0, 1).unwrap(), b"a");
        assert_eq!(cut(&fs, &recovery(Ordered, 0, 0)).0, if forgets_first { "f:a" } else { "" });
        fs.apply(0, &last[1]);
        assert_eq!((meter.held(), fs.kind(node)), (0, None));
    }
}

#[test]
fn only_new_blocks_and_new_names_need_space() {
    let mut fs = FileSystem::default();
    let (node, _) = (file(&mut fs, "f", "a"), file(&mut fs, "g", ""));
    let write = |at, len| Change::Write { node, at, data: Meter::default().hold(&vec![0; len]) };
    let allocate = |bytes| Change::Allocate { node, bytes, keep_size: true, zero: false };
    for (change, needs_space, blocks) in [
        (write(0, 4096), false, 1),
        (write(4096, 1), true, 2),
        (Change::SetLen { node, len: 1 << 40 }, false, 2),
        (allocate(0..4 * 4096), true, 4),
        (allocate(0..4096), false, 4),
        (write(100, 3 * 4096), false, 4),
        (Change::Punch { node, bytes: 1..3 * 4096 }, false, 2),
        (write(4095, 2), true, 3),
        (Change::SetLen { node, len: 1 }, false, 1),
        (Change::Link { node, entry: at("h") }, true, 1),
        (Change::Rename { from: at("h"), to: at("g") }, false, 1),
        (Change::Remove { entry: at("g") }, false, 1),
        (Change::CreateUnnamed, true, 1),
    ] {
        assert_eq!(fs.needs_space(&change), needs_space, "{change:?}");
        fs.apply(0, &change);
        assert_eq!(fs.allocated(node), blocks * 4096, "{change:?}");
    }
}

/// It takes seconds. A step that looked at every file or change would make that hours.
#[test]
fn a_hundred_thousand_files_are_made_synced_renamed_and_cut() {
    const FILES: usize = 100_000;
    let mut fs = FileSystem::default();
    fs.apply(0, &Change::Create { entry: at("d"), kind: Kind::Folder });
    let (log, data) = (create(&mut fs, "log"), Meter::default().hold(&[1; 200]));
    for number in 0..FILES {
        let node = create(&mut fs, "tmp");
        fs.apply(number, &Change::Write { node, at: 0, data: data.clone() });
        sync(&mut fs, node);
        rename(&mut fs, "tmp", &format!("1/{number}"));
        fs.apply(number, &Change::Write { node: log, at: 200 * number as u64, data: data.clone() });
        assert_eq!(fs.links(node), 1);
        if number % 2 == 0 && number < FILES / 2 {
            sync(&mut fs, 1);
        }
        let [from, to] = if number % 2 == 0 { ["d", "e"] } else { ["e", "d"] };
        rename(&mut fs, from, to);
    }
    for (model, keep, least) in [(Ordered, 0, FILES - 1), (Ordered, 50, FILES - 1), (Posix, 50, 0)]
    {
        let mut fs = fs.clone();
        fs.cut(&recovery(model, keep, 1), false, |_, _, _| ());
        assert!(fs.list(1).count() >= least);
    }
    sync(&mut fs, ROOT);
    fs.cut(&recovery(Posix, 0, 0), false, |_, _, _| ());
    assert_eq!(fs.list(1).count(), FILES);
}
