//! The time of an ordered range against its length, with a hash map answering both ways.

use crate::generate::random::Rng;
use crate::print::grouped;
use crate::study::log::{GrownLog, LIGHT_EDITS, bare_writes};
use crate::study::{Claim, Part, Readings, Result, Study, stopwatch};
use cascade_oracle::{RangeBy, hash_spine_with_ranges};
use cascade_reports::{Axis, Chart, Section};

const SCAN: &str = "hash-spine, by scan";
const PROBE: &str = "hash-spine, by probing";
const LENGTHS: [u64; 6] = [1, 10, 100, 1000, 10_000, 100_000];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let handles = study.size(100_000);
    let mut readings = Vec::new();
    for series in ["cascade", "cascade-paper", "treap", SCAN, PROBE] {
        let mut log = match series {
            SCAN => GrownLog::new(hash_spine_with_ranges(RangeBy::Scan)),
            PROBE => GrownLog::new(hash_spine_with_ranges(RangeBy::Probe)),
            design => GrownLog::of(design),
        };
        log.grow_to(handles, &mut bare_writes(study.first_seed(), LIGHT_EDITS));
        let mut rng = Rng::new("study ranges", 0);
        for length in LENGTHS.into_iter().filter(|&length| length <= handles) {
            let batch = if series == SCAN { 2 } else { 5000 / length };
            let read = |from| log.subject.range(from, from + length - 1, None);
            let time = stopwatch::nanoseconds(batch, || rng.between(1, handles + 1 - length), read);
            readings.push((series, length as f64, [time]));
        }
    }
    let all = Readings::new(&["design", "method", "length"], ["ns"], readings);

    let caption = "A scan of the hash map costs the same for any short range. Probing it for each \
                   handle follows the length, as the ordered designs do.";
    let chart = Chart::lines("range", "Range time against length", caption)
        .x(Axis::log("Range length k").unit("handles"))
        .y(Axis::time("Time"));
    let among = grouped(handles);
    let section = Section::new("Ordered ranges")
        .text(format!("Ranges start anywhere among {among} handles. {}", stopwatch::METHOD))
        .chart(all.draw("ns", chart.timed()))
        .table(all.table("range").timed());

    let time = |series, length| all.at(series, length, "ns");
    let growth = |series, length| time(series, length).over(time(series, 1.0));
    let scan_over = |series| all.ratio([SCAN, series], 10.0, "ns");
    let claims = [
        Claim::new("Range by scan, k = 100 over k = 1", growth(SCAN, 100.0))
            .paper("level")
            .at_most(5.0),
        Claim::new("Range in treap, k = 1,000 over k = 1", growth("treap", 1000.0))
            .paper("follows k")
            .at_least(5.0),
        Claim::new("Range of 10, scan over treap", scan_over("treap"))
            .paper("100 to 1,000")
            .at_least(10.0),
        Claim::beyond("Erratum 4: range of 10, scan over probing", scan_over(PROBE))
            .paper("1 at best")
            .at_least(10.0)
            .remark("Handles are dense, so a hash map can look up each one in O(k)."),
    ];
    Ok(Part::new(section, claims.map(Claim::timed)))
}
