//! Statements of the paper that are wrong or loose, each put to an experiment.
//!
//! Numbers 3 and 4 are tested with the figures they concern: fragmentation, and ranges.

use crate::study::log::{EDIT_RATE, GrownLog, bare_writes, graph, treap, write_log};
use crate::study::{Claim, Mean, Part, Recipe, Result, Study, WINDOW_BUDGET};
use cascade_log::{Body, Config, Handle, Log, Policy, WindowOptions};
use cascade_oracle::Settings;
use cascade_reports::Section;
use std::sync::Arc;

const ERRATA: [&str; 8] = [
    "The paper bounds the number of runs by 1 + s. Each block gets a digest of its own, so a history with no edits already has one run for every B appends.",
    "It gives the total update work as O((a/B + s) log A). That counts the folds, but every append also walks and copies a path of the treap, whatever B is.",
    "It calls the index instance-optimal, and says that an adversary forces Θ(s) on any competitor. That holds only once the digests are chosen as it chooses them; mending stays under ⌈n/B⌉ + 2(C + B).",
    "It says that a hash map needs Θ(n) for a range. Handles are consecutive integers, so k look-ups do.",
    "It deletes a digest's entry when its handle is superseded. That is safe only while no token is held: older snapshots share the digest and still read the entry.",
    "It bounds the materialised records by C + B. That is true of the current instant; each retained snapshot keeps its own payloads alive.",
    "It gives each digest a Bloom filter. A digest is reached through an interval with no holes, so there is no miss for a filter to save.",
    "Its footprints count one unit for a folded record. A window needs that record's cost and references too.",
];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let steps = study.size(Recipe::STEPS);
    let holes = Mean::of(study.each_seed(|seed| holes(seed, steps)), |count| count);
    let retained = study.each_seed(|seed| retained(study, seed));
    let (old, alive) = (Mean::of(&retained, |one| one.0), Mean::of(&retained, |one| one.1));
    let windows = study.each_seed(|seed| window_needs(seed, steps));
    let (folded, units) = (Mean::of(&windows, |one| one.0), Mean::of(&windows, |one| one.1));
    let copies = copied(steps, 1024) / copied(steps, 64);
    let Settings { capacity, block, .. } = Settings::default();
    let claims = [
        Claim::beyond("Erratum 1: runs after appends alone", runs_without_edits(steps))
            .paper("at most 1")
            .at_least(((steps - capacity) / block) as f64),
        Claim::beyond("Erratum 2: nodes copied per append, B = 1,024 over B = 64", copies)
            .paper("about 1/16")
            .at_least(0.5),
        Claim::beyond("Erratum 5: share of old tokens that read a superseded digest entry", old)
            .paper("entry deleted")
            .at_least(0.5)
            .remark("Only the earliest tokens, taken before any fold, do not."),
        Claim::beyond("Erratum 6: payloads alive with 100 tokens, over C + B", alive)
            .paper("at most 1")
            .at_least(2.0),
        Claim::beyond("Erratum 7: handles inside a run's bounds but not in its digest", holes)
            .paper("a filter helps")
            .exactly(0.0),
        Claim::beyond("Erratum 8: share of window members that are folded", folded).at_least(0.01),
        Claim::beyond("Erratum 8: units per handle for its cost and references", units)
            .paper("not counted")
            .remark("The paper's whole footprint at the operating point is 1.64 units per handle."),
    ];
    let section = Section::new("Where the paper is wrong or loose").text(
        "Each has a row among the claims, which passes if the experiment bears the correction out.",
    );
    let errata = ERRATA.iter().zip(1..).map(|(erratum, number)| format!("{number}. {erratum}"));
    Ok(Part::new(errata.fold(section, Section::text), claims))
}

fn runs_without_edits(appends: u64) -> f64 {
    let mut log = GrownLog::of("treap");
    log.grow_to(appends, &mut bare_writes(0, 0.0));
    log.footprint().runs.len() as f64
}

/// The nodes that an append makes anew while the instant before it is kept, folds included.
fn copied(appends: u64, block: u64) -> f64 {
    let mut log = treap(Settings::new(Settings::default().capacity, block), true);
    (0..appends).for_each(|_| _ = log.append((), 1));
    let made = (0..block.max(1024)).map(|_| {
        let before = log.stats().fragmentation;
        log.retain(1);
        log.append((), 1);
        log.nodes() - before
    });
    Mean::of(made, |nodes| nodes as f64).mean
}

/// With 100 tokens held: the share of them that read a digest entry whose handle has since been
/// superseded, and the payloads alive as a multiple of C + B.
fn retained(study: &Study, seed: u64) -> (f64, f64) {
    let (config, payload) = (Config::default().with_policy(Policy::Paper), Arc::new(()));
    let (mut log, mut tokens) = (Log::new(config, |_: &Arc<()>| ()), Vec::new());
    for (step, write) in (0..study.size(Recipe::STEPS)).zip(bare_writes(seed, EDIT_RATE)) {
        tokens.extend(study.takes_token(step, 100).then(|| log.snapshot()));
        write_log(&mut log, write, Arc::clone(&payload));
    }
    let exposed = tokens.iter().filter(|token| {
        let mut pairs = token.range(..).zip(log.range(..));
        pairs
            .any(|(then, now)| matches!(then.body, Body::Summary(())) && then.version < now.version)
    });
    let alive = (Arc::strong_count(&payload) - 1) as f64;
    let bound = (config.capacity() + config.block()) as f64;
    (exposed.count() as f64 / tokens.len() as f64, alive / bound)
}

/// The handles that the treap's runs span, less those that resolve from a digest.
fn holes(seed: u64, steps: u64) -> f64 {
    let mut log = GrownLog::of("treap");
    bare_writes(seed, EDIT_RATE).take(steps as usize).for_each(|write| log.write(write));
    let spanned: u64 = log.footprint().runs.iter().sum();
    let records =
        (1..=log.handles).filter_map(|handle| log.subject.resolve(handle, None).ok().flatten());
    let folded = records.filter(|record| matches!(record.body, cascade_oracle::Body::Summary(_)));
    spanned as f64 - folded.count() as f64
}

/// The share of the newest hundred windows' members that are folded, and the words that a record
/// keeps for windows: its cost and its references.
fn window_needs(seed: u64, handles: u64) -> (f64, f64) {
    let log = graph(seed, handles);
    let options = WindowOptions::new(WINDOW_BUDGET);
    let windows = (0..100).filter_map(|back| log.window(Handle(handles - back), options).ok());
    let members = windows.flat_map(|window| window.records);
    let folded = Mean::of(members, |member| matches!(member.body, Body::Summary(())).into());
    (folded.mean, Mean::of(log.range(..), |record| 1.0 + record.refs.len() as f64).mean)
}
