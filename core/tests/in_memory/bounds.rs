//! Trait bounds and variance of the public types, which a change of layout could silently break.

use cascade_log::{Body, Config, Handle, Log, Range, Reader, Snapshot};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::rc::Rc;

fn shareable<T: Send + Sync + Unpin>() {}
fn unwind_safe<T: UnwindSafe + RefUnwindSafe>() {}

const _: [fn(); 6] = [
    shareable::<Log<String>>,
    shareable::<Snapshot<String>>,
    shareable::<Reader<String>>,
    shareable::<Range<'static, String>>,
    unwind_safe::<Snapshot<String>>,
    unwind_safe::<Range<'static, String>>,
];

#[test]
fn a_snapshot_and_a_range_are_covariant() {
    fn snapshot<'a>(long: Snapshot<&'static str>) -> Snapshot<&'a str> {
        long
    }
    fn range<'a>(long: Range<'a, &'static str>) -> Range<'a, &'a str> {
        long
    }
    let mut log = Log::lossless(Config::default());
    log.append("text", 1, &[]).unwrap();
    assert!(snapshot(log.snapshot()).range(..).eq(range(log.range(..))));
}

#[test]
fn a_payload_need_not_be_clone_or_send_and_a_summary_may_be_empty_or_aligned() {
    struct Local(Rc<u8>);
    #[derive(Clone, Debug, PartialEq)]
    #[repr(align(64))]
    struct Aligned(u8);

    let config = Config::new(1, 2).unwrap();
    let mut aligned = Log::new(config, |local: &Local| Aligned(*local.0));
    let mut empty = Log::lossless(config);
    for byte in 0..9 {
        aligned.append(Local(Rc::new(byte)), 1, &[]).unwrap();
        empty.append((), 1, &[]).unwrap();
    }
    for (byte, record) in (0..8).zip(aligned.snapshot().range(..)) {
        let Body::Summary(summary) = record.body else { panic!("it has folded") };
        assert!(*summary == Aligned(byte) && std::ptr::from_ref(summary).is_aligned());
    }
    assert_eq!(empty.resolve(Handle(2)).unwrap().body, Body::Summary(&()));
}
