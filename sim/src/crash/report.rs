//! What a crash run adds to a summary and a report: the faults tried, and each failure's evidence.

use crate::crash::evidence::Evidence;
use crate::crash::generate::Faults;
use crate::crash::model::Fate;
use crate::crash::volume::journal::Event;
use crate::crash::windows::{Phase, Place};
use crate::print::{cells, counted, grouped, table};
use crate::run::totals::Sums;
use cascade_oracle::{CallKind, CrashCounts, FaultKind};
use cascade_reports::{Cell, Section, Table, Timeline, row};
use std::collections::BTreeMap;

/// So many windows that no fault struck are named in a verdict.
const NAMED: usize = 5;

/// The faults that struck, then what else is counted.
fn rows(counts: &CrashCounts) -> impl Iterator<Item = (String, u64)> {
    let others = [
        ("between two requests", counts.between_requests),
        ("in the first open", counts.creations_interrupted),
        ("in a recovery", counts.recoveries_interrupted),
        ("held to a promised write", counts.promises_tested),
        ("kept a write not yet promised", counts.unpromised_kept),
        ("lost a write not yet promised", counts.unpromised_lost),
    ];
    let faults = counts.faults.iter().map(|(fault, &count)| (fault.to_string(), count));
    let damage = [
        ("damage that the store reported", counts.damage_reported),
        ("damage to what it wrote last", counts.damage_excused),
    ];
    let damage = damage.into_iter().filter(|_| counts.faults.contains_key(&FaultKind::Damage));
    faults.chain(others.into_iter().chain(damage).map(|(what, count)| (what.into(), count)))
}

/// For each kind of request: its windows, how many of those were struck, and by how many crashes.
fn windows_by_request(sums: &Sums) -> BTreeMap<Phase, [u64; 3]> {
    let mut rows = BTreeMap::<_, [u64; 3]>::new();
    for (window, tried) in &sums.windows.0 {
        let ([seen, struck, points], strikes) =
            (rows.entry(window.during).or_default(), tried.strikes());
        (*seen, *struck, *points) = (*seen + 1, *struck + strikes.min(1), *points + strikes);
    }
    rows
}

/// The counts as tables for the terminal.
pub(crate) fn summary(sums: &Sums) -> String {
    let counts = &sums.crashes;
    let header = cells!["crash points", grouped(counts.points)];
    let rows = rows(counts).map(|(what, count)| cells![format!("  {what}"), grouped(count)]);
    let points = table(1, [header].into_iter().chain(rows));
    let row = |(during, [seen, struck, points]): (Phase, [u64; 3])| {
        cells![format!("  {during}"), grouped(seen), grouped(struck), grouped(points)]
    };
    let header = cells!["crash windows in", "seen", "struck", "points"];
    let windows =
        table(1, [header].into_iter().chain(windows_by_request(sums).into_iter().map(row)));
    if sums.windows.is_empty() { points } else { format!("{points}\n{windows}") }
}

/// What follows the number of workloads in a verdict.
pub(crate) fn extent(counts: &CrashCounts, faults: Option<&Faults>, failed: bool) -> String {
    let only = |kind| counts.faults.keys().all(|&fault| fault == kind);
    let power_was_cut = !only(FaultKind::Kill) && !faults.is_some_and(Faults::only_damages);
    let model = faults.filter(|_| power_was_cut).map(|faults| format!(" under `{}`", faults.model));
    let only = match counts.faults.get(&FaultKind::Damage) {
        _ if only(FaultKind::Kill) => ", each a kill".into(),
        Some(&damaged) if !power_was_cut => format!(", {} with damage", grouped(damaged)),
        _ => String::new(),
    };
    let points =
        format!("{}{only}{}", counted(counts.points, "crash point"), model.unwrap_or_default());
    if failed { format!(" ({points})") } else { format!(" and {points}") }
}

/// What a crash campaign's verdict does not cover.
pub(crate) fn caveats(sums: &Sums, faults: &Faults) -> Vec<String> {
    let (counts, (struck, seen)) = (&sums.crashes, sums.windows.counts());
    // Only a failed read can strike a read, so the other windows come first.
    let mut windows: Vec<_> = sums.windows.missed().map(|(window, _)| window).collect();
    windows.sort_by_key(|one| {
        (
            matches!(one.place, Place::Call(site) if site.call == CallKind::Read),
            one.during == Phase::Creation,
        )
    });
    let windows = (struck < seen && !faults.only_damages()).then(|| {
        let named: Vec<String> = windows.iter().take(NAMED).map(|one| format!("({one})")).collect();
        let more =
            if windows.len() > NAMED { " and more, which --out and --json list" } else { "" };
        let (missed, seen) = (grouped(seen - struck), counted(seen, "crash window"));
        format!("No fault struck {missed} of {seen}: {}{more}", named.join(", "))
    });
    let missed = faults.kinds.iter().filter(|kind| !counts.faults.contains_key(kind));
    let missed: Vec<String> = missed.map(ToString::to_string).collect();
    let missed = (!missed.is_empty())
        .then(|| format!("Unchecked, as they never struck: {}", missed.join(", ")));
    let spared = faults.spare_creation.then(|| "No fault struck the store's creation".into());
    let timed = "With no mount, each kill went by the clock, and not by the store's file calls";
    missed
        .into_iter()
        .chain(windows)
        .chain(spared)
        .chain(faults.unmounted.then(|| timed.into()))
        .collect()
}

pub(crate) fn section(sums: &Sums) -> Option<Section> {
    let rows = rows(&sums.crashes).map(|(what, count)| row![what, count]);
    let table = Table::new("Crash points", ["kind", "points"]).rows(rows).csv("crashes");
    let text = "Each point ended a life of the store, which was then started again and read back.";
    let section =
        (!sums.crashes.is_empty()).then(|| Section::new("Crashes").text(text).table(table))?;
    if sums.windows.is_empty() {
        return Some(section);
    }
    let text = "A window is a kind of call on a kind of file, in one kind of request, after another kind of call.";
    let brief = windows_by_request(sums).into_iter();
    let brief = brief
        .map(|(during, [seen, struck, points])| row![during.to_string(), seen, struck, points]);
    let brief = Table::new("Crash windows", ["during", "seen", "struck", "points"]).rows(brief);
    let faults = sums.crashes.faults.keys();
    let each = sums.windows.0.iter().map(|(window, tried)| {
        let after = window.after.map(|site| site.to_string()).unwrap_or_default();
        let own = row![window.during.to_string(), window.place.to_string(), after, tried.seen];
        let strikes =
            faults.clone().map(|fault| Cell::from(tried.struck.get(fault).copied().unwrap_or(0)));
        own.into_iter().chain(strikes).collect()
    });
    let columns = ["during", "at", "after", "workloads"].map(String::from).into_iter();
    let each = Table::new(
        "Each window, and the faults that struck it",
        columns.chain(faults.clone().map(ToString::to_string)),
    )
    .rows(each);
    Some(section.text(text).table(brief).table(each.csv("crash_windows").collapsed()))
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
