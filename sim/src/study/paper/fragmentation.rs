//! The fragmenting adversary, against the paper's fold policy and against mending.

use crate::generate::handles::fragment::spread_target;
use crate::generate::random::Rng;
use crate::print::grouped;
use crate::study::log::GrownLog;
use crate::study::{Claim, Mean, Part, ROUNDED, Readings, Result, Study};
use cascade_oracle::Settings;
use cascade_reports::{Axis, Chart, Section};

pub(super) const HANDLES: u64 = 60_000;
const EDITS: [u64; 8] = [0, 2000, 10_000, 20_000, 30_000, 40_000, 50_000, 60_000];
const SPREAD: [&str; 3] = ["cascade", "cascade-paper", "treap"];
const RANDOM: [&str; 2] = ["cascade, at random", "cascade-paper, at random"];
const NODES: &str = "index_nodes";

/// `handles` appends, then `edits` supersedes at places that are evenly spaced or drawn by `rng`.
pub(super) fn attacked(series: &str, handles: u64, edits: u64, mut rng: Option<Rng>) -> GrownLog {
    let mut log = GrownLog::of(series);
    log.grow_to(handles, &mut std::iter::repeat((None, 1)));
    for index in 0..edits {
        let drawn = rng.as_mut().map(|rng| rng.between(1, handles));
        log.write((drawn.or(Some(spread_target(index, edits, handles))), 1));
    }
    log
}

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let handles = study.size(HANDLES);
    let line = |series, seed: Option<u64>| {
        EDITS.map(|edits| study.size(edits)).map(|edits| {
            let rng = seed.map(|seed| Rng::new("study adversary", seed));
            let nodes = attacked(series, handles, edits, rng).footprint().pieces;
            (series, edits as f64, [nodes as f64])
        })
    };
    let random = study.each_seed(|seed| RANDOM.map(|series| line(series, Some(seed))));
    let readings = SPREAD.map(|series| line(series, None)).into_iter().chain(random.concat());
    let all = Readings::new(&["design", "placement", "edits"], [NODES], readings.flatten());

    let caption = "Under the paper's policy each edit adds two nodes, until edits are neighbours \
                   and fold together. Mended records rejoin their home blocks, so `cascade` stays \
                   level.";
    let chart = Chart::lines("frag_vs_edits", "Index size under the adversary", caption)
        .x(Axis::linear("Edits s"))
        .y(Axis::linear("Fragmentation A").unit("nodes"));
    let published =
        [2000, 10_000, 20_000].map(|edits| study.size(edits) as f64).map(|s| (s, 2.0 * s));
    let section = Section::new("Adversarial fragmentation")
        .text(format!(
            "After {} appends come s edits, evenly spaced unless they are marked as random.",
            grouped(handles)
        ))
        .chart(
            all.draw(NODES, chart)
                .level("n, a node per handle", handles as f64)
                .rings("the paper's two nodes an edit", published),
        )
        .table(all.table("frag_vs_edits"));

    let nodes = |series, edits| all.at(series, study.size(edits) as f64, NODES);
    let slope = |series, edits| {
        let (before, after) = (Mean::from(nodes(series, 0)), Mean::from(nodes(series, edits)));
        let each = |nodes| nodes / study.size(edits) as f64;
        Mean { mean: each(after.mean - before.mean), ci95: after.ci95.map(each) }
    };
    let Settings { capacity, block, .. } = Settings::default();
    let mended = (handles.div_ceil(block) + 2 * (capacity + block)) as f64;
    let twins = all.line("treap", NODES).into_iter().zip(all.line("cascade-paper", NODES));
    let largest = |series: [&str; 2]| all.extremes(&series, NODES).1;
    let claims = [
        Claim::new("Nodes per edit, 20,000 evenly spaced", slope("cascade-paper", 20_000)).near(2.0, ROUNDED),
        Claim::new("Nodes per edit, 2,000 at random", slope(RANDOM[1], 2000)).near(2.0, ROUNDED),
        Claim::new("Largest A under the adversary", largest(["cascade-paper", RANDOM[1]]))
            .paper("at most n")
            .at_most(handles as f64),
        Claim::new("A once every handle is edited", nodes("cascade-paper", HANDLES))
            .paper("O(n / B)")
            .at_most(mended),
        Claim::beyond("Points where treap and cascade-paper differ in A", twins.filter(|(a, b)| a != b).count() as f64)
            .exactly(0.0),
        Claim::beyond("A after 20,000 spaced edits, cascade-paper", nodes("cascade-paper", 20_000)),
        Claim::beyond("A after 20,000 spaced edits, cascade", nodes("cascade", 20_000)),
        Claim::beyond("Erratum 3: largest A under the adversary, cascade", largest(["cascade", RANDOM[0]]))
            .paper("Θ(s) for any design")
            .at_most(mended)
            .remark("The limit is ⌈n/B⌉ + 2(C + B). The adversary needs each re-folded record to get a fresh digest."),
    ];
    Ok(Part::new(section, claims))
}
