//! What the log holds on the heap, at its real node sizes.

use cascade_log::{Config, FoldLevel, Handle, Log, Policy};

const POLICIES: [Policy; 2] = [Policy::Mend, Policy::Paper];

/// A summary that has a heap cost of its own.
type Boxed = Log<u64, Box<[u64; 16]>>;

fn filled(config: Config, handles: u64) -> Boxed {
    let mut log = Log::new(config, |&payload| Box::new([payload; 16]));
    (1..=handles).for_each(|payload| _ = log.append(payload, 1, &[]).unwrap());
    log
}

fn held<T>(build: impl FnOnce() -> T) -> i64 {
    let mut kept = None;
    allocation_counter::measure(|| kept = Some(build())).bytes_current
}

#[test]
fn dropping_every_snapshot_gives_its_memory_back() {
    for config in POLICIES.map(|policy| Config::default().with_policy(policy)) {
        let edited = |snapshot_every: u64| {
            let (mut log, mut snapshots) = (filled(config, 3000), Vec::new());
            for step in 1..=2000 {
                log.supersede(Handle(1 + step * 37 % 3000), step, 1).unwrap();
                snapshots.extend((step % snapshot_every == 0).then(|| log.snapshot()));
            }
            (log, snapshots)
        };
        let never = held(|| edited(u64::MAX));
        assert!(held(|| edited(100)) > never + 2000 * 128, "snapshots keep old versions");
        // An edit of each page moves the records that the snapshots displaced back to their cells.
        let settled = |snapshot_every| {
            let mut log = edited(snapshot_every).0;
            (1..3000).step_by(512).for_each(|at| _ = log.supersede(Handle(at), 0, 1).unwrap());
            log.fold(FoldLevel::All).unwrap();
            log
        };
        assert!(held(|| edited(100).0) <= never + 3000 * 16);
        assert!(held(|| settled(100)) <= held(|| settled(u64::MAX)));
    }
}

#[test]
fn one_survivor_in_every_digest_does_not_keep_the_rest() {
    for config in POLICIES.map(|policy| Config::new(8, 64).unwrap().with_policy(policy)) {
        let fresh = held(|| filled(config, 64 * 64));
        let edited = held(|| {
            let mut log = filled(config, 64 * 64);
            for handle in (1..=64 * 64).filter(|handle| handle % 64 != 30).cycle().take(3 * 63 * 64)
            {
                log.supersede(Handle(handle), 0, 1).unwrap();
            }
            log
        });
        assert!(edited <= 2 * fresh, "{edited} bytes, against {fresh} before the edits");
    }
}

#[test]
fn a_folded_handle_takes_under_eight_bytes_beside_its_summary() {
    let bytes = held(|| {
        let mut log = Log::lossless(Config::new(8, 64).unwrap());
        (0..20_000u64).for_each(|payload| _ = log.append(payload, 1000, &[]).unwrap());
        log
    });
    assert!(bytes <= 20_000 * (8 + 8), "{bytes}");
}

#[test]
fn a_snapshot_allocates_nothing_and_an_edit_under_one_copies_a_page_at_most() {
    for config in POLICIES.map(|policy| Config::new(1, u64::MAX).unwrap().with_policy(policy)) {
        let mut log = Log::lossless(config);
        (0..20_000u64).for_each(|payload| _ = log.append(payload, 1, &[]).unwrap());
        log.fold(FoldLevel::All).unwrap();
        assert_eq!(allocation_counter::measure(|| drop(log.snapshot())).count_total, 0);

        let _before = log.snapshot();
        let copied = held(|| log.supersede(Handle(9000), 0, 1));
        assert!(copied < 4096 * 16, "{copied}");
    }
}

#[test]
fn folded_payloads_are_freed_and_edits_reuse_their_allocations() {
    let mut log = Log::new(Config::new(4, 64).unwrap(), |_: &Vec<u8>| ());
    let bytes = held(|| (0..640).for_each(|_| _ = log.append(vec![0; 10_000], 1, &[]).unwrap()));
    assert!(bytes < (log.stats().live as i64 + 3) * 10_000, "{bytes}");

    let mut edit = || {
        let handles = (0..640).map(|step| Handle(1 + step * 37 % 640));
        handles.for_each(|handle| _ = log.supersede(handle, Vec::new(), 1).unwrap());
    };
    edit();
    let allocations = allocation_counter::measure(edit).count_total;
    assert!(allocations < 640 / 8, "{allocations}");
}

#[test]
fn a_snapshot_after_every_write_keeps_little() {
    let mut log = Log::lossless(Config::default());
    (0..50_000).for_each(|_| _ = log.append("x".repeat(100), 1, &[]).unwrap());
    let bytes = held(|| {
        let edits = (0..1000).map(|step| {
            log.supersede(Handle(1 + step * 7919 % 50_000), "y".repeat(100), 1).unwrap();
            log.snapshot()
        });
        edits.collect::<Vec<_>>()
    });
    assert!(bytes < 1000 * 2000, "{bytes}");
}
