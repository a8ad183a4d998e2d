//! A write that is refused, or whose summary function panics, leaves no trace.

use super::{POLICIES, config, counting};
use crate::{Config, ConfigError, Epoch, Exhausted, FoldLevel, Handle, Log, Version, WriteError};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

#[test]
fn sizes_start_at_one() {
    assert_eq!(Config::new(0, 1), Err(ConfigError::ZeroCapacity));
    assert_eq!(Config::new(1, 0), Err(ConfigError::ZeroBlock));
}

#[test]
fn invalid_writes_change_nothing() {
    for mut log in POLICIES.map(|policy| counting(config(1, 1, policy), 3)) {
        let before = log.snapshot();
        for absent in [0, 4].map(Handle) {
            assert_eq!(log.supersede(absent, 0, 1), Err(WriteError::UnknownHandle(absent)));
            assert_eq!(
                log.append(0, 1, &[Handle(3), absent]),
                Err(WriteError::ForwardReference(absent))
            );
        }
        assert_eq!(log.append(0, 0, &[]), Err(WriteError::ZeroCost));
        assert_eq!(log.supersede(Handle(1), 0, 0), Err(WriteError::ZeroCost));
        assert_eq!((log.stats(), log.check()), (before.stats(), Ok(())));
        assert!(log.range(..).eq(before.range(..)));
    }
    assert_eq!(WriteError::UnknownHandle(Handle(4)).to_string(), "handle 4 does not exist");
}

#[test]
fn the_last_epoch_is_never_passed() {
    let mut log = counting(Config::default(), 1);
    log.now.stats.epoch = Epoch(u64::MAX - 1);
    assert_eq!(log.supersede(Handle(1), 0, 1), Ok(Version(1)));
    assert_eq!(log.supersede(Handle(1), 0, 1), Err(Exhausted.into()));
    assert_eq!(log.append(0, 1, &[]), Err(Exhausted.into()));
    assert_eq!(log.fold(FoldLevel::All), Err(Exhausted));
    assert_eq!((log.stats().epoch, log.stats().live, log.check()), (Epoch(u64::MAX), 1, Ok(())));
}

#[test]
fn a_panicking_summary_loses_no_record() {
    for policy in POLICIES {
        let fussy = |&text: &&'static str| {
            if text == "poison" { resume_unwind(Box::new(())) } else { text }
        };
        let mut log = Log::new(config(1, 3, policy), fussy);
        ["a", "poison", "c"].into_iter().for_each(|text| _ = log.append(text, 1, &[]).unwrap());
        let before = log.snapshot();

        assert!(catch_unwind(AssertUnwindSafe(|| log.append("d", 1, &[]))).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| log.supersede(Handle(1), "A", 1))).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| log.fold(FoldLevel::Compact))).is_err());
        assert_eq!((log.stats(), log.check()), (before.stats(), Ok(())));
        assert!(log.range(..).eq(before.range(..)));

        log.supersede(Handle(2), "b", 1).unwrap();
        log.append("d", 1, &[]).unwrap();
        assert_eq!(log.range(..).map(|record| *record.value()).collect::<String>(), "abcd");
        assert_eq!((log.stats().folded, log.check()), (2, Ok(())));
    }
}
