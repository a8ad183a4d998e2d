//! How far the index fragments: for each design at each edit rate, at the end and along the way.

mod charts;
mod groups;
mod pooled;

use crate::harness::print::grouped;
use crate::harness::run::cohort::Cohort;
use crate::harness::run::profile::Profile;
use cascade_reports::Section;
use groups::Groups;

/// Smaller blocks bound every run so tightly that the design and the edit rate hardly show.
const TELLING_BLOCK: u64 = 16;

/// The section for those subjects that report their index, if any does.
pub(crate) fn fragmentation_section(profiles: &[(&str, &Profile)]) -> Option<Section> {
    let cohorts: Vec<Cohort> = profiles.iter().flat_map(pooled::cohorts).collect();
    let aged = narrowed(cohorts.iter().collect(), |cohort| cohort.traits.aged);
    let shown = narrowed(aged.clone(), |cohort| cohort.traits.block >= TELLING_BLOCK);
    let by_rate = Groups::by_edit_rate(&shown)?;

    let mut text = String::from(
        "The index has one piece for each live record, and one for each run of neighbouring \
         records that were folded together. An edit cuts its run. Fewer pieces and longer runs \
         are better, and one piece per handle means that nothing coalesced.",
    );
    let all: u64 = profiles.iter().map(|(_, profile)| profile.fragmentation.0.len()).sum();
    let drawn = shown.iter().map(|cohort| cohort.figures.end.index.total());
    let drawn = drawn.fold(0, u64::saturating_add);
    if drawn < all {
        let conditions = [
            (shown[0].traits.aged, "grew to twice what can be live at once"),
            (shown[0].traits.block >= TELLING_BLOCK, "had blocks of 16 records or more"),
        ];
        let met: Vec<_> =
            conditions.iter().filter(|(met, _)| *met).map(|(_, words)| *words).collect();
        let which =
            if met.is_empty() { "have a known edit rate".into() } else { met.join(" and ") };
        text += &format!(
            " The charts by edit rate show the {} of {} histories that {which}.",
            grouped(drawn),
            grouped(all)
        );
    } else {
        let noun = if drawn == 1 { "history" } else { "histories" };
        text += &format!(" The charts show {} {noun}.", grouped(drawn));
    }
    text.extend(by_rate.twins.iter().map(|(twin, first)| {
        format!(" `{twin}` gave exactly the figures of `{first}`, and is not drawn again.")
    }));

    let by_block = Groups::by_block(&aged).filter(|groups| groups.labels.len() > 1);
    let charts = [Some(charts::index_sizes(&by_rate)), charts::run_lengths(&by_rate)];
    let charts = (charts.into_iter().flatten())
        .chain(charts::courses(&by_rate))
        .chain(pooled::course(profiles))
        .chain(by_block.as_ref().map(charts::index_sizes_by_block));
    let section = charts.fold(Section::new("Fragmentation").text(text), Section::chart);
    let section = section.table(charts::table(&cohorts));
    Some(pooled::distributions(profiles).fold(section, Section::histograms))
}

/// Those that are `wanted`, or all if none is.
fn narrowed(all: Vec<&Cohort>, wanted: fn(&Cohort) -> bool) -> Vec<&Cohort> {
    let some: Vec<_> = all.iter().copied().filter(|cohort| wanted(cohort)).collect();
    if some.is_empty() { all } else { some }
}
