//! How far the index fragments: for each design at each edit rate, at the end and along the way.

mod charts;
mod groups;
mod pooled;

use crate::print::grouped;
use crate::profile::Profile;
use crate::profile::bucket::Bucket;
use cascade_reports::Section;
use groups::Groups;

/// Smaller blocks limit every run so tightly that the design and the edit rate hardly matter.
const MIN_BLOCK: u64 = 16;

/// The section for those subjects that report their index, if any does.
pub(crate) fn fragmentation_section(profiles: &[(&str, &Profile)]) -> Option<Section> {
    let buckets: Vec<Bucket> = profiles.iter().flat_map(pooled::buckets).collect();
    let aged = narrowed(buckets.iter().collect(), |bucket| bucket.traits.aged);
    let shown = narrowed(aged.clone(), |bucket| bucket.traits.block >= MIN_BLOCK);
    let by_rate = Groups::by_edit_rate(&shown)?;

    let text = introduction(profiles, &buckets, &shown, &by_rate);
    let by_block = Groups::by_block(&aged).filter(|groups| groups.labels.len() > 1);
    let charts = [Some(charts::index_sizes(&by_rate)), charts::run_lengths(&by_rate)];
    let charts = (charts.into_iter().flatten())
        .chain(charts::trends(&by_rate))
        .chain(pooled::over_time(profiles))
        .chain(by_block.as_ref().map(charts::index_sizes_by_block));
    let section = charts.fold(Section::new("Fragmentation").text(text), Section::chart);
    let section = section.table(charts::table(&buckets));
    Some(pooled::distributions(profiles).fold(section, Section::histograms))
}

/// What the charts measure, and which of the `buckets` are `shown` in those by edit rate.
fn introduction(
    profiles: &[(&str, &Profile)],
    buckets: &[Bucket],
    shown: &[&Bucket],
    groups: &Groups<'_>,
) -> String {
    let mut text = String::from(
        "The index has one piece for each live record, and one for each run of neighbouring \
         records that were folded together. An edit cuts its run. Fewer pieces and longer runs \
         are better, and one piece per handle means that nothing coalesced. ",
    );
    if profiles.len() == 1 && groups.designs.len() + groups.repeats.len() > 1 {
        text += "The writes and folds of each history were also given to the log under both \
                 policies: `cascade` mends its runs, and `cascade-paper` does not. ";
    }
    let first = &shown[0].traits;
    let histories = |sum: u64, bucket: &Bucket| match bucket.traits.design == first.design {
        true => sum.saturating_add(bucket.figures.end.index.total()),
        false => sum,
    };
    let drawn = shown.iter().copied().fold(0, histories);
    // Results of the first release, merged with later ones, are in the pooled count alone.
    let pooled = profiles.iter().map(|(_, profile)| profile.fragmentation.0.len());
    let all = pooled.fold(buckets.iter().fold(0, histories), u64::max);
    let aged = first.aged.then_some("grew to twice what can be live at once");
    let wide = (first.block >= MIN_BLOCK).then_some("had blocks of 16 records or more");
    let conditions: Vec<_> = aged.into_iter().chain(wide).collect();
    text += &match (grouped(drawn), grouped(all)) {
        _ if all == 1 => "There is one history, and so no spread.".into(),
        (some, all) if some == all => format!("The charts show {all} histories for each design."),
        (some, all) if conditions.is_empty() => {
            format!("The charts show {some} of {all} histories.")
        }
        (some, all) => format!(
            "The charts by edit rate show {some} of {all} histories: those that {}.",
            conditions.join(" and ")
        ),
    };
    text.extend(groups.repeats.iter().map(|(twin, first)| {
        format!(" `{twin}` gave exactly the figures of `{first}`, and is not drawn again.")
    }));
    text
}

/// Those that are `wanted`, or all if none is.
fn narrowed(all: Vec<&Bucket>, wanted: fn(&Bucket) -> bool) -> Vec<&Bucket> {
    let some: Vec<_> = all.iter().copied().filter(|bucket| wanted(bucket)).collect();
    if some.is_empty() { all } else { some }
}
