//! Readers see whole publications and nothing else.

use super::{config, counting};
use crate::{Config, Log, Policy, Reader, Snapshot};
use std::sync::Arc;

#[test]
fn a_write_is_seen_once_published_and_not_before() {
    let mut log = counting(config(1, 1, Policy::Mend), 2);
    let reader = log.reader();
    let seen = |reader: &Reader<u64>| reader.latest().stats().handles;
    log.append(3, 1, &[]).unwrap();
    assert_eq!(seen(&reader), 2);
    log.publish();
    assert_eq!(seen(&reader.clone()), 3);

    log.append(4, 1, &[]).unwrap();
    let second = log.reader();
    assert_eq!([seen(&reader), seen(&second)], [4, 4]);
    drop(log);
    assert_eq!(seen(&reader), 4);
}

#[test]
fn what_was_published_goes_with_the_last_reader() {
    let (mut log, payload) = (Log::new(Config::default(), |_| ()), Arc::new(()));
    let handle = log.append(payload.clone(), 1, &[]).unwrap();
    let reader = log.reader();
    log.supersede(handle, Arc::new(()), 1).unwrap();
    assert_eq!(Arc::strong_count(&payload), 2);
    drop(reader);
    assert_eq!(Arc::strong_count(&payload), 1);
}

#[test]
fn each_view_can_be_shared_and_shows_its_statistics() {
    fn shared(view: &(impl Send + Sync + std::fmt::Debug)) -> String {
        format!("{view:?}")
    }
    let mut log = counting(config(5, 7, Policy::Paper), 3);
    let snapshot: Snapshot<u64> = log.snapshot();
    for text in [shared(&log.reader()), shared(&snapshot), shared(&log)] {
        assert!(text.contains("handles: 3"), "{text}");
    }
    assert_eq!(
        (log.config().capacity(), log.config().block(), log.config().policy()),
        (5, 7, Policy::Paper)
    );
}
