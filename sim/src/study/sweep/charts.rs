//! A section for each parameter that varied, with the others held still.

use super::plan::{Cell, PAPER, Plan};
use super::result::Point;
use crate::print::{grouped, percent};
use crate::study::{Mean, PUBLISHED, Recipe};
use cascade_oracle::Settings;
use cascade_reports::{Axis, Chart, Section};

/// Each of so many workloads has charts of its own. The table has them all.
const MOST_DRAWN: usize = 6;

/// One of a point's figures, and how it is drawn.
struct Figure {
    file: &'static str,
    title: &'static str,
    caption: &'static str,
    axis: fn() -> Axis,
    of: fn(&Point<'_>) -> Mean,
    /// The paper's values at its own operating point: whose they are, and at which edit rates.
    published: (&'static str, &'static [(f64, f64)]),
}

const FIGURES: [Figure; 2] = [
    Figure {
        file: "sweep_anomalies",
        title: "Anomaly rate",
        caption: "The share of accesses that got a dangling, stale or corrupt answer.",
        axis: || Axis::linear("Accesses answered wrongly").percent(),
        of: |point| point.anomaly_rate,
        published: (
            "naive-tier",
            &[(0.1, 0.25), (0.2, 0.25), (0.3, 0.25), (0.4, 0.25), (0.5, 0.25)],
        ),
    },
    Figure {
        file: "sweep_index",
        title: "Index size",
        caption: "Index nodes for each handle ever appended. A design that forgets records has a \
                  small index too.",
        axis: || Axis::log("Index nodes per handle"),
        of: |point| point.index_ratio,
        published: ("cascade-paper", &[(0.1, 0.18), (0.3, 10_983.0 / 27_894.0), (0.5, 0.58)]),
    },
];

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    EditRate,
    Capacity,
    Block,
}

use Parameter::{Block, Capacity, EditRate};

impl Parameter {
    const ALL: [Self; 3] = [EditRate, Capacity, Block];

    /// Its name, the ending of its charts' files, and its axis.
    fn look(self) -> (&'static str, &'static str, Axis) {
        match self {
            EditRate => ("edit rate", "", Axis::linear("Edits among the writes").percent()),
            Capacity => ("capacity", "_by_capacity", Axis::log("Hot capacity C").unit("records")),
            Block => ("block size", "_by_block", Axis::log("Block size B").unit("records")),
        }
    }

    fn of(self, point: &Point<'_>) -> f64 {
        match self {
            EditRate => point.edit_rate,
            Capacity => point.place.capacity as f64,
            Block => point.place.block as f64,
        }
    }
}

/// Whether `point` is in `cell`, in all but the parameter that `varies`.
fn is_in(point: &Point<'_>, cell: &Cell, varies: Option<Parameter>) -> bool {
    let same = [
        point.edit_rate == cell.edit_rate,
        point.place.capacity == cell.place.capacity,
        point.place.block == cell.place.block,
    ];
    let mut each = Parameter::ALL.into_iter().zip(same);
    point.place.workload == cell.place.workload
        && each.all(|(one, same)| same || Some(one) == varies)
}

/// The parameters of `cell` in words, but for one that `varies`.
fn held(Cell { place, edit_rate, .. }: &Cell, varies: Option<Parameter>) -> String {
    let words = [
        format!("{}% edits", percent(*edit_rate)),
        format!("C = {}", grouped(place.capacity)),
        format!("B = {}", grouped(place.block)),
    ];
    let kept = Parameter::ALL.into_iter().zip(words).filter(|(one, _)| Some(*one) != varies);
    Vec::from_iter(kept.map(|(_, words)| words)).join(", ")
}

/// The histories of `cell` in words, at its own edit rate or at any.
pub(super) fn describe(cell: &Cell, at_any_rate: bool) -> String {
    format!(
        "the workload {} with {}",
        cell.place.workload,
        held(cell, at_any_rate.then_some(EditRate))
    )
}

pub(super) fn sections(plan: &Plan, points: &[Point<'_>]) -> Vec<Section> {
    let takes_rates = plan.sources().iter().any(|source| source.edit_rate.is_none());
    let varied = [
        takes_rates && plan.edit_rates.len() > 1,
        !plan.capacities.is_empty(),
        !plan.blocks.is_empty(),
    ];
    let varied = Parameter::ALL.into_iter().zip(varied).filter(|(_, varied)| *varied);
    let mut sections =
        Vec::from_iter((plan.workloads.len() > 1).then(|| across_workloads(plan, points)));
    sections.extend(varied.map(|(parameter, _)| across(parameter, plan, points)));
    if sections.is_empty() {
        sections.push(across(EditRate, plan, points));
    }
    sections
}

fn across(parameter: Parameter, plan: &Plan, points: &[Point<'_>]) -> Section {
    let (name, ending, x) = parameter.look();
    let mut sources = plan.sources();
    if parameter == EditRate && sources.len() > 1 {
        sources.retain(|source| source.edit_rate.is_none());
    }
    let mut section = Section::new(format!("Across the {name}"));
    if sources.len() > MOST_DRAWN {
        section = section
            .text(format!("The first {MOST_DRAWN} workloads are drawn. The table has them all."));
    }
    for (source, number) in sources.iter().take(MOST_DRAWN).zip(1..) {
        let base = plan.base_of(source);
        let slice: Vec<_> =
            points.iter().filter(|point| is_in(point, &base, Some(parameter))).collect();
        let number = if number == 1 { String::new() } else { format!("_{number}") };
        let whose =
            if plan.workloads.is_empty() { String::new() } else { format!(": {}", source.name) };
        for figure in &FIGURES {
            let known = || slice.iter().filter(|point| !(figure.of)(point).mean.is_nan());
            let (file, title) = (
                format!("{}{ending}{number}", figure.file),
                format!("{} against {name}{whose}", figure.title),
            );
            let caption = format!("With {}. {}", held(&base, Some(parameter)), figure.caption);
            let blank = Chart::lines(&file, title, caption).x(x.clone()).y((figure.axis)());
            let chart = known().fold(blank, |chart, point| {
                chart.series(point.subject, [(parameter.of(point), (figure.of)(point))])
            });
            if known().next().is_some() {
                section = section.chart(with_guides(chart, figure, parameter, plan, &base));
            }
        }
    }
    section
}

/// Adds the least index that blocks allow, and the paper's values if this is its experiment.
fn with_guides(
    chart: Chart,
    figure: &Figure,
    parameter: Parameter,
    plan: &Plan,
    base: &Cell,
) -> Chart {
    let least = |block: u64| 1.0 / block as f64;
    let chart = match (figure.file, parameter) {
        ("sweep_index", Block) => {
            chart.guide("1 / B", plan.blocks.iter().map(|&block| (block as f64, least(block))))
        }
        ("sweep_index", _) => chart.level("1 / B", least(plan.block)),
        _ => chart,
    };
    let (subject, values) = figure.published;
    let is_the_papers = (parameter, base.place.workload.as_str(), plan.steps)
        == (EditRate, PAPER, Recipe::STEPS)
        && Settings::new(plan.capacity, plan.block) == Settings::default()
        && plan.position(subject).is_some();
    let values: Vec<_> = values
        .iter()
        .copied()
        .filter(|(rate, _)| is_the_papers && plan.edit_rates.contains(rate))
        .collect();
    if values.is_empty() { chart } else { chart.rings(PUBLISHED, values) }
}

fn across_workloads(plan: &Plan, points: &[Point<'_>]) -> Section {
    let bases: Vec<Cell> = plan.workloads.iter().map(|source| plan.base_of(source)).collect();
    let slice: Vec<_> =
        points.iter().filter(|point| bases.iter().any(|base| is_in(point, base, None))).collect();
    let mut section = Section::new("Across workloads");
    for figure in &FIGURES {
        let counts = |point: &Point<'_>| (figure.of)(point).mean > 0.0;
        let is_drawn =
            |subject: &str| slice.iter().any(|point| point.subject == subject && counts(point));
        let left_out: Vec<_> = plan.subjects.iter().filter(|one| !is_drawn(one)).cloned().collect();
        let mut caption = format!("With {}. {}", held(&bases[0], Some(EditRate)), figure.caption);
        if !left_out.is_empty() {
            caption += &format!(" There is none to draw for {}.", left_out.join(", "));
        }
        let title = format!("{} on each workload", figure.title);
        let blank =
            Chart::bars(&format!("{}_by_workload", figure.file), title, caption).y((figure.axis)());
        let chart =
            slice.iter().filter(|point| is_drawn(point.subject)).fold(blank, |chart, point| {
                let group =
                    format!("{}, {:.0}% edits", point.place.workload, 100.0 * point.edit_rate);
                chart.bar(group, point.subject, (figure.of)(point))
            });
        if left_out.len() < plan.subjects.len() {
            section = section.chart(chart);
        }
    }
    section
}
