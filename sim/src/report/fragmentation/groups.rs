//! Buckets added up into the rows of a chart: one for each design and each step of one trait.

use crate::print::percent;
use crate::profile::bucket::{BLOCK_CLASSES, Bucket, Figures, Traits};

pub(super) struct Groups<'a> {
    /// The steps of the trait, in order.
    pub(super) labels: Vec<String>,
    /// Each design, with its figures at each step.
    pub(super) designs: Vec<(&'a str, Vec<Figures>)>,
    /// The designs left out, each with the one whose figures it repeats.
    pub(super) repeats: Vec<(&'a str, &'a str)>,
}

impl<'a> Groups<'a> {
    pub(super) fn by_edit_rate(buckets: &[&'a Bucket]) -> Option<Self> {
        Self::by(buckets, |traits| traits.edit_rate, edit_rate)
    }

    pub(super) fn by_block(buckets: &[&'a Bucket]) -> Option<Self> {
        Self::by(buckets, |traits| traits.block, |size| format!("blocks of {size}"))
    }

    fn by<T: Copy + PartialOrd>(
        buckets: &[&'a Bucket],
        step_of: fn(&Traits) -> T,
        label: fn(T) -> String,
    ) -> Option<Self> {
        let mut steps: Vec<T> = buckets.iter().map(|bucket| step_of(&bucket.traits)).collect();
        steps.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        steps.dedup();
        let (mut designs, mut repeats) = (Vec::<(&str, Vec<Figures>)>::new(), Vec::new());
        for own in buckets.chunk_by(|a, b| a.traits.design == b.traits.design) {
            let sum = |step: &T| {
                let mut sum = Figures::default();
                let members = own.iter().filter(|bucket| step_of(&bucket.traits) == *step);
                members.for_each(|bucket| sum.add(&bucket.figures));
                sum
            };
            let (name, figures) = (own[0].traits.design.as_str(), steps.iter().map(sum).collect());
            match designs.iter().find(|(_, known)| *known == figures) {
                Some((first, _)) => repeats.push((name, *first)),
                None => designs.push((name, figures)),
            }
        }
        let labels = steps.into_iter().map(label).collect();
        (!designs.is_empty()).then_some(Self { labels, designs, repeats })
    }

    /// Each row that has a history, with its heading and name. A lone design needs no headings.
    pub(super) fn rows(&self) -> impl Iterator<Item = (&str, &str, &Figures)> {
        let rows = self.labels.iter().enumerate().flat_map(move |(step, label)| {
            self.designs.iter().map(move |(design, figures)| match self.designs.len() {
                1 => ("", label.as_str(), &figures[step]),
                _ => (label.as_str(), *design, &figures[step]),
            })
        });
        rows.filter(|(.., figures)| figures.end.index.total() > 0)
    }
}

fn edit_rate((least, most): (f64, f64)) -> String {
    match (percent(least), percent(most)) {
        (0.0, 0.0) => "no edits".into(),
        (least, most) if least == most => format!("{most}% edits"),
        (0.0, 100.0) => "any edit rate".into(),
        (0.0, most) => format!("up to {most}% edits"),
        (least, most) => format!("{least}–{most}% edits"),
    }
}

/// The class of block sizes that starts at `least`.
pub(super) fn blocks(least: u64) -> String {
    match BLOCK_CLASSES.into_iter().find(|&next| next > least) {
        _ if least == 0 => "any size".into(),
        Some(next) => format!("{least}–{}", next - 1),
        None => format!("{least} or more"),
    }
}
