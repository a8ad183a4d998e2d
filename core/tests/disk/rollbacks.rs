//! What is not committed can be discarded, and is hidden from those who ask for what is.

use crate::{Memory, extend, records, small};
use cascade_log::disk::Error;
use cascade_log::{Epoch, Handle};

#[test]
fn a_debit_whose_credit_is_refused_is_never_committed_or_seen() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    let reader = log.reader().unwrap();
    log.append(b"opened", 1, &[]).and(log.commit()).unwrap();
    log.append(b"debit", 1, &[]).unwrap();
    log.append(b"credit", 1, &[Handle(9)]).unwrap_err();
    assert_eq!([reader.latest().len(), log.committed_snapshot().unwrap().len()], [1, 1]);

    log.rollback().and(log.append(b"closed", 1, &[])).and(log.close()).unwrap();
    assert_eq!(reader.latest().resolve(Handle(2)).unwrap().unwrap().bytes(), b"closed");
    assert_eq!(small().open_on(device).unwrap().stats().epoch, Epoch(2));
}

#[test]
fn what_spilled_is_given_back_once_no_snapshot_reads_it() {
    let (device, mut twin) = (Memory::default(), small().open_on(Memory::default()).unwrap());
    let (mut log, mut lengths) =
        (small().cache(1 << 14).open_on(device.clone()).unwrap(), Vec::new());
    for round in 0..12 {
        let steps = if round == 0 { 2000 } else { 3 + round % 3 * 30 };
        extend(&mut log, steps).and(log.commit()).and(extend(&mut twin, steps)).unwrap();
        extend(&mut log, 2000).unwrap();
        let (abandoned, then) = (log.snapshot(), records(&log));
        assert!(
            log.committed_snapshot().unwrap().into_iter().map(Result::unwrap).eq(records(&twin))
        );

        log.rollback().and(extend(&mut log, 500)).and(log.rollback()).unwrap();
        assert_eq!((log.stats(), records(&log)), (twin.stats(), records(&twin)));
        assert!(abandoned.into_iter().map(Result::unwrap).eq(then));
        log.check().unwrap();
        lengths.push(device.bytes().len());
    }
    assert!(lengths[11] < lengths[1] + (100 << 10), "{lengths:?}");
}

#[test]
fn a_rollback_that_fails_leaves_nothing_to_be_committed() {
    let device = Memory::default();
    let mut log = small().open_on(device.clone()).unwrap();
    extend(&mut log, 5).unwrap();
    device.state().read_error = Some(std::io::Error::other("a bad sector").into());
    assert!(matches!((log.rollback(), log.commit()), (Err(Error::Io(_)), Err(Error::Stopped))));
}
