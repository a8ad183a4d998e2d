//! How far the index fragments: for each design at each edit rate, at the end and along the way.

mod charts;
mod groups;
mod pooled;

use crate::print::grouped;
use crate::profile::Profile;
use crate::profile::bucket::Bucket;
use crate::profile::standalone::{COMMON_CAPACITY, COMMON_WRITES};
use cascade_reports::Section;
use groups::Groups;

/// Of the common block sizes, the one at which edit rates are compared.
const BLOCK: u64 = 16;

const INDEX: &str = "The index has one piece for each live record, and one for each run of \
    neighbouring records that were folded together. An edit cuts its run. Fewer pieces and longer \
    runs are better, and one piece per handle means that nothing coalesced.";

const POLICIES: &str = "Each history was given to the log under both policies: `cascade` mends its \
    runs, and `cascade-paper` does not.";

const UNLIKE: &str = "They differ in length, capacity and block size, which move the index as much \
    as edits do, so they are drawn as one group. `cascade sweep` compares edit rates.";

/// The section for those subjects that report their index, if any does. If the histories differ in
/// nothing but the edit rate, `alike` is a sentence on what they are.
pub(crate) fn fragmentation_section(
    profiles: &[(&str, &Profile)],
    alike: Option<&str>,
) -> Option<Section> {
    let buckets: Vec<Bucket> = profiles.iter().flat_map(pooled::buckets).collect();
    let (common, mut own): (Vec<_>, Vec<_>) =
        buckets.iter().cloned().partition(|one| one.traits.common);
    // Results of the first release, merged with later ones, are in the pooled count alone.
    let pooled = profiles.iter().map(|(_, profile)| profile.fragmentation.0.len());
    let all = pooled.fold(histories(&Vec::from_iter(&own)), u64::max);
    let uses_common = all > 1 && !common.is_empty();
    let is_unlike = all > 1 && alike.is_none() && !uses_common;
    own.iter_mut().filter(|_| is_unlike).for_each(|one| one.traits.edit_rate = (0.0, 1.0));
    let shown: Vec<_> = match uses_common {
        true => common.iter().filter(|one| one.traits.block == BLOCK).collect(),
        false => own.iter().collect(),
    };
    let by_rate = Groups::by_edit_rate(&shown)?;

    let extent = match (grouped(histories(&shown)), grouped(all)) {
        _ if all == 1 => "There is one history, and so no spread.".into(),
        (some, all) if uses_common => format!(
            "So that only the edits differ, the charts show the first {} writes of the {some} \
             histories in {all} that have so many, with C = {COMMON_CAPACITY}, B = {BLOCK} and no \
             other folds.",
            grouped(COMMON_WRITES as u64)
        ),
        (some, all) if some == all => format!("The charts show {all} histories for each design."),
        (some, all) => format!("The charts show {some} of {all} histories."),
    };
    let has_policies = profiles.len() == 1 && by_rate.designs.len() + by_rate.repeats.len() > 1;
    let sentences = [
        Some(INDEX),
        has_policies.then_some(POLICIES),
        Some(&extent),
        alike,
        is_unlike.then_some(UNLIKE),
    ];
    let mut text = Vec::from_iter(sentences.into_iter().flatten()).join(" ");
    text.extend(by_rate.repeats.iter().map(|(twin, first)| {
        format!(" `{twin}` gave exactly the figures of `{first}`, and is not drawn again.")
    }));

    let by_block = Groups::by_block(&Vec::from_iter(&common))
        .map(|groups| charts::index_sizes_by_block(&groups));
    let charts = [Some(charts::index_sizes(&by_rate)), charts::run_lengths(&by_rate)];
    let charts = (charts.into_iter().flatten())
        .chain(charts::trends(&by_rate))
        .chain(pooled::over_time(profiles))
        .chain(by_block.filter(|_| uses_common));
    let section = charts.fold(Section::new("Fragmentation").text(text), Section::chart);
    let section = section.table(charts::table(&buckets));
    Some(pooled::distributions(profiles).fold(section, Section::histograms))
}

/// How many the first design of `buckets` has.
fn histories(buckets: &[&Bucket]) -> u64 {
    let first = buckets.iter().filter(|one| one.traits.design == buckets[0].traits.design);
    first.map(|one| one.figures.end.index.total()).fold(0, u64::saturating_add)
}
