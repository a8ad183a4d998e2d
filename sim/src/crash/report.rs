//! What a crash run adds to a summary and a report: the faults tried, and each failure's evidence.

use crate::crash::evidence::Evidence;
use crate::crash::generate::Faults;
use crate::crash::model::Fate;
use crate::crash::volume::journal::Event;
use crate::print::{cells, counted, grouped, table};
use cascade_oracle::{CrashCounts, FaultKind};
use cascade_reports::{Section, Table, Timeline, row};

/// The faults that struck, then what else is counted.
fn rows(counts: &CrashCounts) -> impl Iterator<Item = (String, u64)> {
    let others = [
        ("between two requests", counts.between_requests),
        ("in the first open", counts.creations_interrupted),
        ("in a recovery", counts.recoveries_interrupted),
        ("kept a write not yet promised", counts.unpromised_kept),
        ("lost a write not yet promised", counts.unpromised_lost),
    ];
    let faults = counts.faults.iter().map(|(fault, &count)| (fault.to_string(), count));
    faults.chain(others.map(|(what, count)| (what.into(), count)))
}

/// The counts as a table for the terminal.
pub(crate) fn summary(counts: &CrashCounts) -> String {
    let header = cells!["crash points", grouped(counts.points)];
    let rows = rows(counts).map(|(what, count)| cells![format!("  {what}"), grouped(count)]);
    table(1, [header].into_iter().chain(rows))
}

/// What follows the number of workloads in a verdict.
pub(crate) fn extent(counts: &CrashCounts, faults: Option<&Faults>, failed: bool) -> String {
    let power_was_cut = counts.faults.keys().any(|&fault| fault != FaultKind::Kill);
    let model = faults.filter(|_| power_was_cut).map(|faults| format!(" under `{}`", faults.model));
    let only = if power_was_cut { "" } else { ", each a kill" };
    let points =
        format!("{}{only}{}", counted(counts.points, "crash point"), model.unwrap_or_default());
    if failed { format!(" ({points})") } else { format!(" and {points}") }
}

/// What a crash campaign's verdict does not cover.
pub(crate) fn caveats(counts: &CrashCounts, faults: &Faults) -> Vec<String> {
    let missed = faults.kinds.iter().filter(|kind| !counts.faults.contains_key(kind));
    let missed: Vec<String> = missed.map(ToString::to_string).collect();
    let missed = (!missed.is_empty())
        .then(|| format!("Unchecked, as they never struck: {}", missed.join(", ")));
    let spared = faults.spare_creation.then(|| "No fault struck the store's creation".into());
    let timed = "With no mount, each kill went by the clock, and not by the store's file calls";
    missed.into_iter().chain(spared).chain(faults.unmounted.then(|| timed.into())).collect()
}

pub(crate) fn section(counts: &CrashCounts) -> Option<Section> {
    let rows = rows(counts).map(|(what, count)| row![what, count]);
    let table = Table::new("Crash points", ["kind", "points"]).rows(rows).csv("crashes");
    let text = "Each point ended a life of the store, which was then started again and read back.";
    (!counts.is_empty()).then(|| Section::new("Crashes").text(text).table(table))
}

impl Evidence {
    /// The calls of failure `number`, if any were seen.
    pub(crate) fn timeline(&self, number: usize) -> Option<Timeline> {
        use cascade_reports::Fate as Drawn;
        let caption = "The store's last file calls before the crash, and what became of each.";
        let blank = Timeline::new(&format!("calls_{number}"), "Before the crash", caption);
        self.events.first()?;
        Some(self.events.iter().fold(blank, |line, event| match event {
            Event::Call { path, call, fate } => match fate {
                Fate::Durable if call.starts_with("sync") => line.sync(path, call),
                Fate::Durable => line.call(path, call, Drawn::Durable),
                Fate::Kept => line.call(path, call, Drawn::Kept),
                Fate::Torn | Fate::Zeroed => line.call(path, call, Drawn::Torn),
                Fate::Lost => line.call(path, call, Drawn::Lost),
                Fate::Failed | Fate::Interrupted => line.call(path, call, Drawn::Failed),
            },
            Event::Note { text } => line.event(text),
            Event::Fault { text } => line.fault(text),
        }))
    }
}
