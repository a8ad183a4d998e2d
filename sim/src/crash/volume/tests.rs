//! Faults, by every state that a power cut can leave in small cases.

use super::*;
use crate::crash::model::{Fate, ImageEntry, ROOT};
use cascade_oracle::{CallKind, Fault, FaultKind, Health, Persistence, Recovery};
use journal::Event;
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
    let files = volume.fs.image().into_iter().map(|(path, entry)| {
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
        let (mut volume, mut recovery) = (Volume::in_process(), Recovery::default());
        (recovery.model, recovery.keep, recovery.seed) = (model, 50, seed);
        calls(&mut volume);
        volume.cut(&recovery, false);
        picture(&volume)
    });
    let expected: BTreeSet<String> = expected.iter().map(|&state| state.into()).collect();
    assert_eq!(left.collect::<BTreeSet<_>>(), expected, "{model}");
}

#[test]
fn a_later_sync_does_not_make_up_for_a_failed_one() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "aa");
        write(volume, node, 0, "b");
        volume.arm(Some(Fault::new(FaultKind::FailedSync)));
        volume.sync(node, false, None).unwrap_err();
        write(volume, node, 1, "c");
        volume.sync(node, false, None).unwrap();
        assert_eq!(picture(volume), "f:bc");
    };
    assert_leaves(Ordered, calls, &["f:ac"]);
}

#[test]
fn mapped_pages_that_could_not_be_written_stay_in_the_cache() {
    let calls = |volume: &mut Volume| {
        let node = file(volume, "f", "a");
        volume.arm(Some(Fault::new(FaultKind::FailedWrite)));
        volume.write_back(node, 0, &[b'b'; 512]).unwrap_err();
        volume.sync(node, false, None).unwrap();
        assert_eq!(picture(volume), "f:b");
    };
    assert_leaves(Ordered, calls, &["f:a"]);
}

#[test]
fn a_write_is_called_lost_only_if_none_of_it_is_on_the_disk() {
    let mut seen = BTreeSet::new();
    for seed in 0..200 {
        let (mut volume, mut recovery) = (Volume::in_process(), Recovery::default());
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
        let (events, _) = volume.journal.events();
        assert!(events.contains(&call), "{events:?}");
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
    let mut volume = Volume::in_process();
    let node = file(&mut volume, "f", "a");
    volume.arm(Some(Fault::new(FaultKind::NoSpace)));
    write(&mut volume, node, 0, "bb");
    assert_eq!(volume.health(), Health::Sound, "the file has that block");
    for _ in 0..3 {
        let error = volume.write_all(node, 8192, b"bb").unwrap_err();
        assert_eq!(error.kind(), std::io::ErrorKind::StorageFull);
    }
    volume.create_file(at("g")).unwrap_err();
    write(&mut volume, node, 0, "c");
    volume.set_len(node, 1).unwrap();
    volume.sync(node, false, None).unwrap();
    volume.remove(at("f")).unwrap();
}

#[test]
fn going_back_to_a_call_leaves_what_a_power_cut_at_that_call_does() {
    let calls = |volume: &mut Volume| {
        let node = volume.create_file(at("f"))?;
        volume.write_all(node, 0, &[b'a'; 1024])?;
        volume.sync(node, true, None)?;
        volume.write_all(node, 512, &[b'b'; 1024])?;
        volume.rename(at("f"), at("g"), false)
    };
    let mut recorded = Volume::in_process();
    recorded.past = Some(Past::starting(&recorded.fs, &recorded.journal));
    calls(&mut recorded).unwrap();
    let mut states = BTreeSet::new();
    for (call, seed) in (0..5).flat_map(|call| (0..20).map(move |seed| (call, seed))) {
        let (mut fault, mut recovery) = (Fault::new(FaultKind::PowerLoss), Recovery::default());
        (fault.skip, fault.late, recovery.keep, recovery.seed) = (call, seed % 2 == 0, 50, seed);
        let mut live = Volume::in_process();
        live.arm(Some(fault));
        let _ = calls(&mut live);
        let mut rewound = recorded.rewound(call as usize, live.injector.struck).unwrap();
        live.cut(&recovery, false);
        rewound.cut(&recovery, false);
        assert_eq!(picture(&rewound), picture(&live));
        assert_eq!(rewound.journal.events(), live.journal.events());
        states.insert(picture(&live));
    }
    assert!(states.len() > 5, "{states:?}");
}
