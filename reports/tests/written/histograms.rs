//! Exported histograms read back as what was recorded.

use base64::prelude::*;
use cascade_reports::{Axis, Distribution};
use hdrhistogram::Histogram;
use hdrhistogram::serialization::Deserializer;
use hdrhistogram::serialization::interval_log::{IntervalLogIterator, LogEntry};

use crate::*;

#[test]
fn every_export_agrees_with_the_samples() {
    let empty = Histogram::<u64>::new(3).unwrap();
    let mut full = empty.clone();
    (1..=1024).for_each(|value| full.record(value).unwrap());
    let distribution = Distribution::new("d", "Title", "A sentence.", Axis::log("v"));
    let distribution = distribution.series("a b", &full).series("a,b", &empty).divided_by(2.0);
    let written = Written::section(Section::new("Section").distribution(distribution));

    assert_eq!(
        written.read("d.csv"),
        "series,samples,mean,p50,p90,p99,p99.9,p99.99,max\na b,1024,256.25,256,461,507,511.5,512,512\n\"a,b\",0,,,,,,,\n"
    );

    let log = written.read("histograms/d.hlog");
    let intervals = IntervalLogIterator::new(log.as_bytes()).map(|entry| {
        let LogEntry::Interval(interval) = entry.unwrap() else {
            panic!("the log carries no dates")
        };
        let bytes = BASE64_STANDARD.decode(interval.encoded_histogram()).unwrap();
        (
            interval.tag().unwrap().as_str().to_owned(),
            Deserializer::new().deserialize(&mut &bytes[..]).unwrap(),
        )
    });
    assert_eq!(intervals.collect::<Vec<_>>(), [("a_b".into(), full), ("a_b.2".into(), empty)]);

    let text = written.read("histograms/d.a_b.hgrm");
    assert!(text.contains("     256.000 0.500000000000        512           2.00\n"), "{text}");
    assert!(
        text.contains("     512.000 1.000000000000       1024\n#[Mean    =      256.250"),
        "{text}"
    );
}
