//! A device that fails, or loses power, costs no commit that was acknowledged.
//!
//! These tests inject a fault at every write of one short history. `cascade crash` injects random
//! faults into many histories.

use crate::device::Change;
use crate::{Memory, extend, paged, records, small};
use cascade_log::Handle;
use cascade_log::disk::{BackendError, Error, Record};
use std::io::{self, ErrorKind};
use std::sync::LazyLock;

/// The steps of each commit. The long ones outgrow the journal.
const COMMITS: [u64; 11] = [3, 50, 1, 1, 150, 1, 150, 150, 60, 1, 2];

/// Creates a log, commits to the journal and by checkpoints with spills between, and closes. Notes
/// in `acknowledged` how many changes the device had seen at each commit.
fn run_history(device: &Memory, acknowledged: &mut Vec<usize>) -> Result<(), Error> {
    device.state().changes = Some(Vec::new());
    let mut log = small().cache(1 << 15).open_on(device.clone())?;
    for steps in COMMITS {
        extend(&mut log, steps)?;
        log.commit()?;
        acknowledged.extend(device.state().changes.as_ref().map(Vec::len));
    }
    log.close()
}

/// The log on `device` must be at commit number `commits`, or at the next.
fn assert_recovers(device: Memory, commits: usize) {
    let (log, mut model) = (small().open_on(device).unwrap(), MODEL.iter().skip(commits).take(2));
    let found = records(&log);
    log.check().unwrap();
    assert!(model.any(|expected| *expected == found), "{log:?} after {commits} commits");
}

/// The records at each commit.
static MODEL: LazyLock<Vec<Vec<Record<'static>>>> = LazyLock::new(|| {
    let mut log = small().open_on(Memory::default()).unwrap();
    let commits = [0].into_iter().chain(COMMITS);
    commits.map(|steps| extend(&mut log, steps).map(|()| records(&log)).unwrap()).collect()
});

/// Calls `examine` with each disk image that a power loss may leave while `changes` are applied to
/// `start`, and with how many of the changes were complete.
pub(crate) fn each_power_loss(
    start: &[u8],
    changes: &[Change],
    mut examine: impl FnMut(Memory, usize),
) {
    let (mut synced, mut cached) = (start.to_vec(), start.to_vec());
    for (done, change) in changes.iter().enumerate() {
        let mut overtaking = vec![change.clone()];
        if let Change::Write(at, bytes) = change {
            for cut in [5, bytes.len() / 3, 1030].map(|cut| cut.min(bytes.len())) {
                overtaking.push(Change::Write(*at, bytes[..cut].to_vec()));
                overtaking.push(Change::Write(at + cut, bytes[cut..].to_vec()));
            }
        }
        // This change, or part of it, reaches the disk, and the others since the last sync do not.
        for part in overtaking {
            let left = Memory::holding(&synced);
            part.apply(&mut left.state().bytes);
            examine(left, done);
        }
        change.apply(&mut cached);
        examine(Memory::holding(&cached), done + 1);
        if *change == Change::Sync {
            synced.clone_from(&cached);
        }
    }
    assert!(synced == cached, "closing syncs everything");
}

#[test]
fn the_power_may_fail_during_any_change() {
    let (device, mut acknowledged) = (Memory::default(), Vec::new());
    run_history(&device, &mut acknowledged).unwrap();
    let changes = device.state().changes.take().unwrap();
    each_power_loss(&[], &changes, |left, done| {
        assert_recovers(left, acknowledged.partition_point(|&at| at <= done));
    });
}

#[test]
fn a_commit_that_only_the_cache_has_is_written_again_before_it_is_relied_on() {
    for steps in [3, 300] {
        let (device, options) = (Memory::default(), small().cache(1 << 15));
        let mut log = options.open_on(device.clone()).unwrap();
        extend(&mut log, 2).and(log.commit()).unwrap();
        let (mut disk, before) = (device.bytes(), records(&log));
        device.state().changes = Some(Vec::new());
        extend(&mut log, steps).and(log.commit()).unwrap();
        // Had the last sync failed, there would be no sync marker, and the write before it might be
        // lost.
        let changes = device.state().changes.take().unwrap();
        let [durable @ .., lost, Change::Sync, _] = &changes[..] else { panic!("{changes:?}") };
        durable.iter().for_each(|change| change.apply(&mut disk));
        let cache = Memory::holding(&disk);
        lost.apply(&mut cache.state().bytes);

        cache.state().changes = Some(Vec::new());
        assert_eq!(options.open_on(cache.clone()).unwrap().stats(), log.stats());
        let changes = cache.state().changes.take().unwrap();
        each_power_loss(&disk, &changes, |left, _| {
            let found = records(&options.open_on(left).unwrap());
            assert!(found == before || found == records(&log));
        });
        changes.iter().for_each(|change| change.apply(&mut disk));
        assert_eq!(records(&options.open_on(Memory::holding(&disk)).unwrap()), records(&log));
    }
}

#[test]
fn any_change_may_fail_and_the_caller_is_told() {
    for failing in 0.. {
        let (device, mut acknowledged) = (Memory::default(), Vec::new());
        device.state().failing_change = Some(failing);
        let outcome = run_history(&device, &mut acknowledged);
        if device.state().failing_change.is_some() {
            return assert!(outcome.is_ok() && failing > 20);
        }
        assert_eq!(outcome.unwrap_err().to_string(), "the device failed");
        assert_eq!(device.state().changes.as_ref().unwrap().len(), failing, "nothing follows");
        assert_recovers(device, acknowledged.len());
    }
}

#[test]
fn a_full_disk_is_reported_and_what_was_committed_stays_readable() {
    let device = Memory::default();
    let mut log = small().cache(1 << 16).open_on(device.clone()).unwrap();
    extend(&mut log, 3000).unwrap();
    log.commit().unwrap();
    let committed = records(&log);

    device.state().full = true;
    (0..30).for_each(|_| drop(log.append(b"no room", 1, &[])));
    let error = log.commit().unwrap_err();
    assert!(matches!(&error, Error::Io(e) if e.kind() == ErrorKind::StorageFull), "{error}");
    assert!(matches!(log.append(b"more", 1, &[]), Err(Error::Stopped)));
    assert!(matches!(log.commit(), Err(Error::Stopped)));
    let now = records(&log);
    assert!(
        now[..committed.len()].iter().map(Record::bytes).eq(committed.iter().map(Record::bytes))
    );
    drop(log);

    let mut reader = small().read_only(true).open_on(device.clone()).unwrap();
    assert_eq!(records(&reader), committed);
    assert!(matches!(reader.append(b"more", 1, &[]), Err(Error::ReadOnly)));
    drop(reader);
    device.state().full = false;
    extend(&mut small().open_on(device).unwrap(), 1).unwrap();
}

#[test]
fn a_failed_read_is_reported_and_ends_a_range() {
    for (failure, told) in [
        (io::Error::other("a bad sector").into(), "a bad sector"),
        (BackendError::Other("a bad cable".into()), "a bad cable"),
        (io::Error::from(ErrorKind::UnexpectedEof).into(), "the file is damaged: it ends too soon"),
    ] {
        let (log, device) = paged(200);
        device.state().read_error = Some(failure);
        let mut range = log.range(..);
        let error = range.next().unwrap().unwrap_err();
        assert_eq!(error.to_string(), told);
        assert_eq!(matches!(error, Error::Io(_)), told.starts_with("a bad"));
        assert!(range.next().is_none());

        assert!(log.resolve(Handle(100)).is_ok(), "the next read is tried afresh");
        device.state().read_error = Some(io::Error::other("another").into());
        let mut backwards = log.range(..).rev();
        assert!(matches!([backwards.next(), backwards.next()], [Some(Err(_)), None]));
    }
}

#[test]
fn a_lock_that_fails_is_an_error_and_the_device_is_closed() {
    let device = Memory::default();
    device.state().lock_error = Some(io::Error::other("no locks left").into());
    assert_eq!(small().open_on(device.clone()).unwrap_err().to_string(), "no locks left");
    assert!(device.state().closed);
}

#[test]
fn a_device_may_say_in_either_way_that_it_has_no_locks() {
    for answer in [BackendError::Unsupported, io::Error::from(ErrorKind::Unsupported).into()] {
        let device = Memory::default();
        device.state().lock_error = Some(answer);
        small().open_on(device).unwrap();
    }
}
