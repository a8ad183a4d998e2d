//! Which files open, and that those which do not are left as they were.

use crate::raw::{STATE, with_row};
use crate::{Memory, extend, paged, records, small};
use cascade_log::disk::{Error, FORMAT, Options};
use cascade_log::{Config, FoldLevel, Policy};

const FIXTURE: &[u8] = include_bytes!("../fixtures/format-1.cascade");

fn refusal(options: &Options, bytes: &[u8]) -> Error {
    let device = Memory::holding(bytes);
    let error = options.open_on(device.clone()).unwrap_err();
    assert!(device.bytes() == bytes && device.state().written == 0, "touched, after: {error}");
    error
}

/// The fixture is 400 steps of the common history. Never write it again: add one for a new format.
#[test]
fn a_file_of_format_1_reads_and_goes_on() {
    let mut old = Options::new().open_on(Memory::holding(FIXTURE)).unwrap();
    let mut new = small().open_on(Memory::default()).unwrap();
    extend(&mut new, 400).unwrap();
    for _ in 0..2 {
        assert_eq!((old.config(), old.stats()), (new.config(), new.stats()));
        assert_eq!(records(&old), records(&new));
        extend(&mut old, 50).and(old.commit()).and(extend(&mut new, 50)).unwrap();
    }
}

#[test]
fn a_file_that_is_not_ours_is_refused() {
    let [closed, crashed] = with_row(&[], "accounts", 0, b"someone else's");
    for bytes in [&b"x"[..], &b"a shopping list\n".repeat(900), &[0; 8192], &closed, &crashed] {
        assert!(matches!(refusal(&small(), bytes), Error::Foreign));
    }
    assert!(matches!(refusal(&small().read_only(true), &[]), Error::Foreign));
    assert!(matches!(small().open(std::env::temp_dir()), Err(Error::Foreign)));
}

#[test]
fn only_a_file_with_the_creation_mark_or_a_torn_write_of_it_is_created_again() {
    let with = |length, at: usize, part: &[u8]| {
        let mut bytes = vec![0; length];
        bytes[at..][..part.len()].copy_from_slice(part);
        bytes
    };
    let marked = with(9000, 512, b"cascade-log: not yet created");
    for bytes in [marked, with(540, 0, b""), with(540, 520, b"log: not")] {
        extend(&mut small().open_on(Memory::holding(&bytes)).unwrap(), 1).unwrap();
    }
    for bytes in [with(540, 520, b"mine"), with(541, 520, b"log: not"), with(539, 0, b"")] {
        assert!(matches!(refusal(&small(), &bytes), Error::Foreign));
    }
}

#[test]
fn only_a_file_that_was_closed_opens_without_being_read_through() {
    let (mut log, device) = paged(3900);
    extend(&mut log, 1).and(log.commit()).unwrap();
    let crashed = device.bytes();
    drop(log);
    let reads = |bytes: &[u8], verify| {
        let device = Memory::holding(bytes);
        device.reads_in(|| small().cache(0).verify(verify).open_on(device.clone()).unwrap())
    };
    // The records take about 50 pages. A debug build of `redb` reads more in every case.
    let quick = reads(&device.bytes(), false);
    for thorough in [reads(&device.bytes(), true), reads(&crashed, false)] {
        assert!(thorough >= quick + 40, "{thorough} reads against {quick}");
    }
}

#[test]
fn a_reader_never_writes_and_takes_any_summaries() {
    let device = Memory::holding(FIXTURE);
    let options = small().summarise("nothing", |_| Vec::new()).read_only(true);
    let log = options.open_on(device.clone()).unwrap();
    assert_eq!(log.summary_name(), "lossless");
    log.close().unwrap();
    assert_eq!(device.state().written, 0);

    let folder = tempfile::tempdir().unwrap();
    assert!(matches!(options.open(folder.path().join("absent")), Err(Error::Io(_))));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_newer_format_is_refused() {
    for bytes in with_row(FIXTURE, STATE, 0, &(FORMAT + 1).to_le_bytes()) {
        assert!(matches!(refusal(&small(), &bytes), Error::NewerFormat(n) if n == FORMAT + 1));
    }
}

#[test]
fn other_summaries_and_the_other_policy_are_refused() {
    let error = refusal(&small().summarise("nothing", |_| Vec::new()), FIXTURE);
    assert_eq!(error.to_string(), r#"the file's summaries are "lossless", not "nothing""#);
    let paper = Options::new().config(Config::default().with_policy(Policy::Paper));
    assert!(matches!(refusal(&paper, &[]), Error::Policy));
}

#[test]
fn settings_can_change_only_until_the_first_record() {
    let (device, other) = (Memory::default(), Config::new(3, 5).unwrap());
    small().open_on(device.clone()).unwrap().close().unwrap();
    let renamed = Options::new().summarise("same", <[u8]>::to_vec);
    assert_eq!(renamed.open_on(device.clone()).unwrap().summary_name(), "same");
    let mut log = renamed.clone().config(other).open_on(device.clone()).unwrap();
    log.fold(FoldLevel::All).and(log.close()).unwrap();

    let mut log = renamed.open_on(device.clone()).unwrap();
    assert_eq!((log.config(), log.stats().epoch.0), (other, 1));
    log.append(b"first", 1, &[]).map(drop).and(log.close()).unwrap();
    assert_eq!(renamed.config(Config::default()).open_on(device).unwrap().config(), other);
}

#[test]
fn a_second_writer_is_refused_until_the_last_snapshot_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let mut log = small().open(&path).unwrap();
    extend(&mut log, 50).unwrap();
    let snapshot = log.snapshot();
    log.close().unwrap();
    let before = std::fs::read(&path).unwrap();
    assert!(matches!(small().open(&path), Err(Error::InUse)));
    assert!(matches!(small().read_only(true).open(&path), Err(Error::InUse)));
    assert_eq!(std::fs::read(&path).unwrap(), before);
    drop(snapshot);

    let readers = [(); 2].map(|()| small().read_only(true).open(&path).unwrap());
    assert!(matches!(small().open(&path), Err(Error::InUse)));
    drop(readers);
    assert_eq!(small().open(&path).unwrap().stats().epoch.0, 50);
}
