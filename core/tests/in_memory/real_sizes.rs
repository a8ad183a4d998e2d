//! The unit tests use tiny nodes. These tests use logs large enough to fill nodes of the real
//! sizes.

use cascade_log::{Config, Handle, Log, Policy};

#[test]
fn a_hot_stratum_of_many_pages_folds_in_order() {
    for policy in [Policy::Mend, Policy::Paper] {
        let mut log = Log::lossless(Config::new(2000, 700).unwrap().with_policy(policy));
        let mut held = Vec::new();
        for handle in 1..=9000u64 {
            log.append(handle.to_string(), 1, &[]).unwrap();
            let target = 1 + handle * handle % 7919 % handle;
            log.supersede(Handle(target), target.to_string(), 1).unwrap();
            held.extend(handle.is_multiple_of(2500).then(|| log.snapshot()));
        }
        assert_eq!(log.check(), Ok(()));
        for snapshot in held.into_iter().chain([log.snapshot()]) {
            assert_eq!(snapshot.check(), Ok(()));
            assert!(snapshot.range(..).all(|record| *record.value() == record.handle.to_string()));
        }
    }
}

#[test]
fn a_deep_log_answers_and_drops_on_a_small_stack() {
    let work = || {
        for (policy, block, handles) in
            [(Policy::Mend, 1, 270_000), (Policy::Mend, 64, 9000), (Policy::Paper, 1, 9000)]
        {
            let mut log = Log::lossless(Config::new(3, block).unwrap().with_policy(policy));
            (1..=handles).for_each(|payload| _ = log.append(payload, 1, &[]).unwrap());
            let before = log.snapshot();
            let edited = || (1..=handles).rev().step_by(97);
            edited().for_each(|handle| _ = log.supersede(Handle(handle), 0, 1).unwrap());

            assert!(before.range(..).map(|record| *record.value()).eq(1..=handles));
            for handle in edited().filter(|&handle| handle > 1) {
                let read = [handle - 1, handle]
                    .map(|handle| *log.resolve(Handle(handle)).unwrap().value());
                assert_eq!(read, [handle - 1, 0]);
            }
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}
