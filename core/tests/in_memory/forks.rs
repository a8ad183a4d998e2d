//! Logs that go on from one snapshot share its pages, and never each other's writes.

use cascade_log::{Config, Handle, Log};

fn filled(handles: u64) -> Log<u64> {
    let mut log = Log::lossless(Config::default());
    for step in 1..=handles {
        log.append(step, 1, &[]).unwrap();
        log.supersede(Handle(1 + step * 7919 % step.min(handles)), step, 1).unwrap();
    }
    log
}

#[test]
fn going_back_and_writing_takes_no_more_memory_in_a_long_log() {
    let [short, long] = [2000, 400_000].map(|handles| {
        let mut log = filled(handles);
        let snapshot = log.snapshot();
        assert_eq!(allocation_counter::measure(|| log.restore(&snapshot)).count_total, 0);
        allocation_counter::measure(|| _ = log.supersede(Handle(700), 0, 1)).bytes_total
    });
    assert!(long < short + 2000, "{long} bytes against {short}");
}

#[test]
fn forks_on_several_threads_compete_for_the_same_cells() {
    let log = filled(700);
    for _ in 0..20 {
        let forks = [1, 2, 3].map(|own| (own << 32, log.fork(&log.snapshot())));
        std::thread::scope(|scope| {
            for (own, mut fork) in forks {
                scope.spawn(move || {
                    let mut model = Vec::from_iter(fork.into_iter().map(|record| *record.value()));
                    for step in 0..3000 {
                        let at = step * 37 % model.len();
                        model[at] = own + step as u64;
                        fork.supersede(Handle(at as u64 + 1), model[at], 1).unwrap();
                        if step % 4 == 0 {
                            model.push(own);
                            fork.append(own, 1, &[]).unwrap();
                        }
                    }
                    assert!(fork.into_iter().map(|record| *record.value()).eq(model));
                    fork.check().unwrap();
                });
            }
        });
    }
}
