//! A device that fails, or loses power, costs no commit that was acknowledged.
//!
//! These try every moment of one short life. `cascade crash` tries many lives at random.

use crate::device::Change;
use crate::{Memory, extend, paged, records, small};
use cascade_log::Handle;
use cascade_log::disk::{BackendError, Error, Record};
use std::io::{self, ErrorKind};
use std::sync::LazyLock;

const STEPS: u64 = 60;

/// Creates a log, commits twice with spills between, and closes. Notes in `acknowledged` how many
/// changes the device had seen at each commit.
fn life(device: &Memory, acknowledged: &mut Vec<usize>) -> Result<(), Error> {
    device.state().changes = Some(Vec::new());
    let mut log = small().cache(1 << 15).open_on(device.clone())?;
    for _ in 0..2 {
        extend(&mut log, STEPS)?;
        log.commit()?;
        acknowledged.extend(device.state().changes.as_ref().map(Vec::len));
    }
    log.close()
}

/// The log on `device` must be at commit number `commits`, or at the next.
fn assert_recovers(device: Memory, commits: usize) {
    let (log, mut model) = (small().open_on(device).unwrap(), MODEL.iter().skip(commits).take(2));
    let found = records(&log);
    assert!(model.any(|expected| *expected == found), "{log:?} after {commits} commits");
}

/// The records at each commit.
static MODEL: LazyLock<[Vec<Record<'static>>; 3]> = LazyLock::new(|| {
    let mut log = small().open_on(Memory::default()).unwrap();
    [0, STEPS, STEPS].map(|steps| extend(&mut log, steps).map(|()| records(&log)).unwrap())
});

#[test]
fn the_power_may_fail_after_any_change() {
    let (device, mut acknowledged) = (Memory::default(), Vec::new());
    life(&device, &mut acknowledged).unwrap();
    let changes = device.state().changes.take().unwrap();
    let (mut synced, mut cached) = (Vec::new(), Vec::new());
    for (change, done) in changes.iter().zip(1..) {
        let commits = acknowledged.partition_point(|&at| at <= done);
        change.apply(&mut cached);
        assert_recovers(Memory::holding(&cached), commits);
        if *change == Change::Sync {
            synced.clone_from(&cached);
        } else {
            // This change overtakes all the others since the last sync.
            let overtaken = Memory::holding(&synced);
            change.apply(&mut overtaken.state().bytes);
            assert_recovers(overtaken, commits);
        }
    }
    assert!(synced == cached, "closing syncs everything");
}

#[test]
fn any_change_may_fail_and_the_caller_is_told() {
    for failing in 0.. {
        let (device, mut acknowledged) = (Memory::default(), Vec::new());
        device.state().failing_change = Some(failing);
        let outcome = life(&device, &mut acknowledged);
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

        assert!(matches!(log.resolve(Handle(100)), Err(Error::Stopped)));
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
