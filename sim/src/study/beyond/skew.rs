//! The anomaly that the paper defines and never measures: windows that no one instant explains.

use crate::generate::handles::paper;
use crate::generate::random::Rng;
use crate::study::log::{GrownLog, graph};
use crate::study::{Claim, Part, Readings, Result, Study, WINDOW_BUDGET};
use cascade_log::{Handle, WindowOptions};
use cascade_reports::{Axis, Chart, Section};

const RECORDS: u64 = 4000;
const PINNED: [&str; 2] = ["cascade", "cascade-paper"];
const UNPINNED: [&str; 3] = ["hash-spine", "flat", "cascade, no token"];
/// Edits between one member's read and the next.
const GAPS: [u64; 4] = [0, 4, 16, 64];

pub(in crate::study) fn run(study: &Study) -> Result<Part> {
    let count = study.size(200);
    let seeds = study.each_seed(|seed| {
        let log = graph(seed, RECORDS);
        let windows = (0..count).map(|back| {
            let window = log.window(Handle(RECORDS - back), WindowOptions::new(WINDOW_BUDGET));
            window.iter().flat_map(|window| &window.records).map(|member| member.handle.0).collect()
        });
        let windows: Vec<Vec<u64>> = windows.collect();
        let lines = PINNED.into_iter().chain(UNPINNED).flat_map(|series| {
            GAPS.map(|gap| (series, gap as f64, [skewed_share(series, &windows, gap, seed)]))
        });
        lines.collect::<Vec<_>>()
    });
    let all =
        Readings::new(&["design", "reading", "edits_between_reads"], ["skewed"], seeds.concat());

    let caption = "Without a token, any design mixes instants once edits land during the read. \
                   With one, none does.";
    let chart = Chart::lines("skew", "Skewed windows against write pressure", caption)
        .x(Axis::log("Edits between two members' reads"))
        .y(Axis::linear("Windows skewed").percent());
    let section = Section::new("Snapshot skew")
        .text(format!(
            "The windows of the newest {count} of 4,000 records are read member by member, with the \
             workload's edits, and the folds they cause, in between. One is skewed if the versions \
             read never stood together. The tiered baselines are left out: most of their reads dangle."
        ))
        .chart(all.draw("skewed", chart))
        .table(all.table("skew"));

    let (_, at_token) = all.extremes(&PINNED, "skewed");
    let no_token = |gap| all.at("hash-spine", gap, "skewed");
    let claims = [
        Claim::zero("Worst share of windows skewed, at a token", at_token),
        Claim::beyond("Windows skewed with no edits between reads, hash-spine", no_token(0.0))
            .exactly(0.0),
        Claim::beyond("Windows skewed with 64 edits between reads, hash-spine", no_token(64.0))
            .at_least(0.01),
    ];
    Ok(Part::new(section, claims))
}

fn skewed_share(series: &str, windows: &[Vec<u64>], gap: u64, seed: u64) -> f64 {
    let (mut log, mut rng) = (GrownLog::of(series), Rng::new("study skew", seed));
    log.grow_to(RECORDS, &mut std::iter::repeat((None, 1)));
    // When each version of each handle was written.
    let (mut written, mut now) = (vec![vec![0u64]; RECORDS as usize + 1], 0);
    let skewed = windows.iter().filter(|members| {
        let token = PINNED.contains(&series).then_some(1);
        let mut sound = token.is_none_or(|token| log.subject.snapshot(token).is_ok());
        let mut versions = Vec::new();
        for &member in *members {
            let record = log.subject.resolve(member, token).ok().flatten();
            versions.push(record.map(|record| record.version));
            for handle in (0..gap).filter_map(|_| paper::edit_target(&mut rng, RECORDS, 1.0)) {
                now += 1;
                written[handle as usize].push(now);
                log.write((Some(handle), 1));
            }
        }
        sound &= token.is_none_or(|token| log.subject.release(token).is_ok());
        let lives = members.iter().zip(versions).map(|(&member, version)| {
            let times = written[member as usize].get(version? as usize..)?;
            Some((*times.first()?, times.get(1).copied().unwrap_or(u64::MAX)))
        });
        !(sound && coexist(lives))
    });
    skewed.count() as f64 / windows.len() as f64
}

/// Whether some instant lies in every half-open span. `None` is a version that never was.
fn coexist(mut lives: impl Iterator<Item = Option<(u64, u64)>>) -> bool {
    let common = lives.try_fold((0, u64::MAX), |(from, until), life| {
        life.map(|(born, replaced)| (from.max(born), until.min(replaced)))
    });
    common.is_some_and(|(from, until)| from < until)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_version_does_not_coexist_with_one_written_as_it_was_replaced() {
        let coexist = |lives: [_; 2]| super::coexist(lives.into_iter());
        assert!(coexist([Some((0, 5)), Some((4, 9))]));
        assert!(!coexist([Some((0, 5)), Some((5, 9))]));
        assert!(!coexist([Some((0, 5)), None]));
    }
}
