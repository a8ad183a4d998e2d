//! On disk or in memory, the same operations give the same records, windows and statistics,
//! whenever the disk log happens to commit, spill or reopen.

use crate::Memory;
use cascade_log::{Body, Config, FoldLevel, Handle, Log, Record, Snapshot, WindowOptions, disk};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Fields = (Handle, u64, u32, Vec<Handle>, bool, Vec<u8>);

fn in_memory(record: Record<'_, Vec<u8>>) -> Fields {
    let folded = matches!(record.body, Body::Summary(_));
    let Record { handle, version, cost, refs, .. } = record;
    (handle, version.0, cost, refs.to_vec(), folded, record.value().clone())
}

fn on_disk(record: disk::Record<'_>) -> Fields {
    let disk::Record { handle, version, cost, folded, .. } = record;
    (handle, version.0, cost, record.refs().collect(), folded, record.bytes().to_vec())
}

fn assert_same(memory: &Snapshot<Vec<u8>>, disk: &disk::Snapshot, at: Handle) {
    let read = |record: Result<_, _>| on_disk(record.unwrap());
    let all: Vec<_> = memory.range(..).map(in_memory).collect();
    assert_eq!(disk.range(..).map(read).collect::<Vec<_>>(), all);
    assert!(disk.range(..).rev().map(read).eq(all.iter().rev().cloned()));
    assert!(disk.range(..).step_by(3).map(read).eq(all.iter().step_by(3).cloned()));
    let some = at..Handle(at.0 + 9);
    assert!(disk.range(some.clone()).map(read).eq(memory.range(some).map(in_memory)));
    assert_eq!(disk.resolve(at).unwrap().map(on_disk), memory.resolve(at).map(in_memory));
    let options = WindowOptions::new(300);
    assert_eq!(
        disk.window(at, options).ok().map(|w| w.records.into_iter().map(on_disk).collect()),
        memory
            .window(at, options)
            .ok()
            .map(|w| Vec::from_iter(w.records.into_iter().map(in_memory)))
    );
}

fn halve(payload: &[u8]) -> Vec<u8> {
    payload[..payload.len() / 2].to_vec()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_time: 2000,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_answer_is_the_same(
        (capacity, block) in (1..12u64, 1..9u64),
        cache in prop_oneof![Just(0), Just(20_000), Just(1 << 20)],
        lossless: bool,
        steps in prop::collection::vec(
            (0..100u8, any::<u64>(), prop_oneof![8 => 0..40usize, 3 => 0..900usize, 1 => 3000..9000usize]),
            0..400,
        ),
    ) {
        let (config, device) = (Config::new(capacity, block).unwrap(), Memory::default());
        let options = disk::Options::new().config(config).cache(cache);
        let (mut memory, options) = match lossless {
            true => (Log::lossless(config), options),
            false => (Log::new(config, |p: &Vec<u8>| halve(p)), options.summarise("half", halve)),
        };
        let (mut disk, mut held) = (options.open_on(device.clone()).unwrap(), Vec::new());
        for (kind, pick, length) in steps {
            // Now and then a handle that does not exist, or a cost of zero.
            let at = Handle(pick % (memory.stats().handles + 2));
            let (payload, cost) = (vec![pick as u8; length], length as u32 * 11);
            match kind {
                0..45 => {
                    let refs = &[at, at][..usize::from(kind % 3)];
                    let expected = memory.append(payload.clone(), cost, refs);
                    prop_assert_eq!(disk.append(&payload, cost, refs).ok(), expected.ok());
                }
                45..80 => {
                    let expected = memory.supersede(at, payload.clone(), cost);
                    prop_assert_eq!(disk.supersede(at, &payload, cost).ok(), expected.ok());
                }
                80..83 => {
                    let levels = [FoldLevel::Pending, FoldLevel::All, FoldLevel::Compact];
                    memory.fold(levels[usize::from(kind - 80)]).unwrap();
                    disk.fold(levels[usize::from(kind - 80)]).unwrap();
                }
                83..93 => disk.commit().unwrap(),
                93..97 => held.push((memory.snapshot(), disk.snapshot(), at)),
                _ => {
                    disk.close().unwrap();
                    held.drain(..).for_each(|(memory, disk, at)| assert_same(&memory, &disk, at));
                    disk = options.open_on(device.clone()).unwrap();
                }
            }
            prop_assert_eq!(disk.stats(), memory.stats());
        }
        disk.check().unwrap();
        held.push((memory.snapshot(), disk.snapshot(), Handle(1)));
        held.drain(..).for_each(|(memory, disk, at)| assert_same(&memory, &disk, at));
    }
}
