//! Which files open, and that those which do not are left as they were.

use crate::{Memory, extend, paged, records, small};
use cascade_log::disk::{Error, FORMAT, Options};
use cascade_log::{Config, FoldLevel, Policy};

const FIXTURE: &[u8] = include_bytes!("../fixtures/format-2.cascade");

pub(crate) fn refusal(options: &Options, bytes: &[u8]) -> Error {
    let device = Memory::holding(bytes);
    let error = options.open_on(device.clone()).unwrap_err();
    assert!(device.bytes() == bytes && device.state().written == 0, "touched, after: {error}");
    error
}

/// The fixture is 400 steps of the common history in a checkpoint and 100 in the journal, ten to a
/// commit. Never write it again: add one for a new format.
#[test]
fn a_file_of_format_2_reads_and_goes_on() {
    let mut old = Options::new().open_on(Memory::holding(FIXTURE)).unwrap();
    let mut new = small().open_on(Memory::default()).unwrap();
    extend(&mut new, 500).unwrap();
    for _ in 0..2 {
        assert_eq!((old.config(), old.stats()), (new.config(), new.stats()));
        assert_eq!(records(&old), records(&new));
        extend(&mut old, 50).and(old.commit()).and(extend(&mut new, 50)).unwrap();
    }
}

#[test]
fn without_verifying_an_open_after_a_crash_reads_as_little_of_a_long_file_as_of_a_short() {
    let reads = |count, verify| {
        let device = Memory::holding(&paged(count).1.bytes());
        let reads = device.reads_in(|| small().verify(verify).open_on(device.clone()).unwrap());
        assert_eq!(device.state().written, 0);
        reads
    };
    // The label, the seal, the header and the journal.
    assert_eq!([reads(78, false), reads(50 * 78, false)], [4, 4]);
    assert_eq!(reads(50 * 78, true) - reads(78, true), 49);
}

#[test]
fn a_newer_format_is_refused() {
    let mut bytes = [&FIXTURE[..12], &(FORMAT + 1).to_le_bytes()].concat();
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    assert!(matches!(refusal(&small(), &bytes), Error::NewerFormat(n) if n == FORMAT + 1));
}

#[test]
fn a_file_that_is_not_ours_is_refused() {
    for bytes in [&b"x"[..], &b"a shopping list\n".repeat(900), &[0; 8192], &[b'~'; 8192]] {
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
    for bytes in [marked, with(540, 0, b""), with(512, 0, b""), with(540, 520, b"log: not")] {
        extend(&mut small().open_on(Memory::holding(&bytes)).unwrap(), 1).unwrap();
    }
    for bytes in [with(540, 520, b"mine"), with(541, 520, b"log: not"), with(541, 0, b"")] {
        assert!(matches!(refusal(&small(), &bytes), Error::Foreign));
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

#[test]
#[cfg(target_os = "linux")]
fn a_file_is_created_in_a_folder_that_cannot_be_listed() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;

    let folder = tempfile::tempdir_in("/tmp").unwrap();
    let allow = |mode| std::fs::set_permissions(&folder, PermissionsExt::from_mode(mode)).unwrap();
    allow(0o300);
    if folder.path().read_dir().is_ok() {
        // Root can list any folder, so as root the test runs itself again as another user.
        let mut again = std::process::Command::new("/proc/self/exe");
        let output = again.uid(65_534).arg("a_folder_that_cannot_be_listed").output().unwrap();
        let told = String::from_utf8_lossy(&output.stdout);
        return assert!(told.contains("ok. 1 passed"), "{told}");
    }
    let mut log = small().open(folder.path().join("log")).unwrap();
    extend(&mut log, 3).and(log.close()).unwrap();
    assert_eq!(small().open(folder.path().join("log")).unwrap().stats().epoch.0, 3);
    allow(0o700);
}
