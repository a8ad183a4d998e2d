//! The changes between two snapshots, and how little is read to find them.

use crate::{Memory, fill, fold_and_commit, paged, small};
use cascade_log::Handle;
use cascade_log::disk::Snapshot;

fn changed(later: &Snapshot, earlier: &Snapshot) -> Vec<u64> {
    later.changes_since(earlier).map(|change| change.unwrap().handle.0).collect()
}

#[test]
fn a_few_edits_in_a_deep_tree_are_found_in_a_few_reads() {
    let (mut log, device) = paged(60_000);
    let earlier = log.snapshot();
    for handle in [7, 45_000].map(Handle) {
        log.supersede(handle, &[7; 44], 1).unwrap();
    }
    fill(&mut log, 1, 44);
    fold_and_commit(&mut log);
    let later = log.snapshot();
    let reads = device.reads_in(|| assert_eq!(changed(&later, &earlier), [7, 45_000, 60_001]));
    assert!(reads < 30, "{reads}");
    assert_eq!(changed(&earlier, &later), [7, 45_000, 60_001]);
    assert_eq!(device.reads_in(|| assert_eq!(changed(&later, &later), [0; 0])), 0);
}

#[test]
fn a_version_that_was_rolled_back_and_written_again_has_changed() {
    let mut log = small().open_on(Memory::default()).unwrap();
    fill(&mut log, 3, 10);
    log.commit().and(log.supersede(Handle(2), b"first", 1)).unwrap();
    let abandoned = log.snapshot();
    log.rollback().and(log.supersede(Handle(2), b"second", 1)).unwrap();
    assert_eq!(changed(&log.snapshot(), &abandoned), [2]);
}

#[test]
fn a_failed_read_ends_the_changes() {
    let ((mut log, device), (other, _)) = (paged(200), paged(200));
    log.supersede(Handle(150), b"", 1).unwrap();
    let (later, earlier) = (log.snapshot(), other.snapshot());
    assert_eq!(changed(&later, &earlier), [150]);
    device.state().read_error = Some(std::io::Error::other("a bad sector").into());
    assert!(later.changes_since(&earlier).map(|change| change.is_err()).eq([true]));
}
