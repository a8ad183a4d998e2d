//! The time of a resolve as the adversary fragments the index.

use super::fragmentation::{HANDLES, attacked};
use super::latency::resolve_time;
use crate::study::{Claim, Part, Readings, Result, Study, stopwatch};
use cascade_reports::{Axis, Chart, Section};

const DESIGNS: [&str; 3] = ["cascade", "cascade-paper", "treap"];
const EDITS: [u64; 6] = [0, 1000, 2500, 6000, 15_000, 30_000];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let edits = EDITS.map(|edits| study.size(edits));
    let readings = DESIGNS.map(|design| {
        edits.map(|edits| {
            let mut log = attacked(design, study.size(HANDLES), edits, None);
            (design, edits as f64, [log.footprint().pieces as f64, resolve_time(&mut log)])
        })
    });
    let all = Readings::new(&["design", "edits"], ["index_nodes", "ns"], readings.concat());

    let caption = "Time grows far more slowly than A. The same edits leave `cascade` at the left \
                   edge.";
    let chart = Chart::lines("frag_latency", "Resolve time against fragmentation", caption)
        .x(Axis::log("Fragmentation A").unit("nodes"))
        .y(Axis::time("Time"));
    let chart = (readings.concat().into_iter())
        .fold(chart, |chart, (design, _, [nodes, time])| chart.series(design, [(nodes, time)]));
    let section = Section::new("Resolving in a fragmented index")
        .text(format!("Handles are drawn uniformly. {}", stopwatch::METHOD))
        .chart(chart.timed())
        .table(all.table("frag_latency").timed());

    let claims = ["treap", "cascade-paper"].map(|design| {
        let time = |edits| all.at(design, edits as f64, "ns");
        let growth = time(edits[EDITS.len() - 1]).over(time(0));
        Claim::new(format!("Resolve, most fragmented over least, {design}"), growth)
            .paper("follows log A")
            .at_most(25.0)
            .timed()
            .remark("A grows fifty times, so the limit is half of linear growth.")
    });
    Ok(Part::new(section, claims))
}
