//! The grid that a sweep is to run.

use crate::print::grouped;
use crate::study::trial::Recipe;
use crate::{Target, Workload};
use cascade_oracle::Settings;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::ops::Range;

/// Every trial is kept in the result file, which has to stay readable.
const MOST_TRIALS: u64 = 500_000;
/// Each worker holds a history and its model, at about 700 bytes a step.
const MOST_STEPS: u64 = 4_000_000;
/// The workload of a plan that names none.
pub(super) const PAPER: &str = "paper";

/// Shards belong together only if their plans are equal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Plan {
    /// This package's version, since another may draw other workloads from the same seeds.
    version: String,
    pub(super) subjects: Vec<String>,
    pub(super) edit_rates: Vec<f64>,
    pub(super) seeds: Range<u64>,
    pub(super) steps: u64,
    /// The only capacity, or the one of `capacities` at which the other parameters are drawn.
    pub(super) capacity: u64,
    pub(super) block: u64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) capacities: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) blocks: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) workloads: Vec<Source>,
    /// The subjects that were marked as lossy.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) lossy: Vec<String>,
    /// The command of each subject that has another name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    commands: BTreeMap<String, String>,
}

/// A workload family, or a recorded history.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Source {
    pub(super) name: String,
    /// Its own, if it cannot be run at the plan's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) edit_rate: Option<f64>,
    /// Of a recording's operations, so that shards of different files do not merge.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) checksum: Option<u32>,
}

/// Where a trial is in the grid, apart from its edit rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Place {
    pub(super) workload: String,
    pub(super) capacity: u64,
    pub(super) block: u64,
}

/// One combination of the parameters.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    pub(super) place: Place,
    pub(super) edit_rate: f64,
    /// A recording is the same at any seed, and so is run at the first alone.
    pub(super) is_recorded: bool,
}

impl Source {
    pub(super) fn family(name: &str) -> Self {
        Self {
            name: name.into(),
            edit_rate: (name == "append-only").then_some(0.0),
            checksum: None,
        }
    }
}

/// `values` in order and once each, and the one to hold while other parameters vary: `usual` if it
/// is among them, and otherwise the middle one. Of one value there is no list.
pub(super) fn axis(values: &[u64], usual: u64) -> (Vec<u64>, u64) {
    let mut values = values.to_vec();
    values.sort_unstable();
    values.dedup();
    let middle = values.get(values.len() / 2).copied().unwrap_or(0);
    let base = if values.contains(&usual) { usual } else { middle };
    (if values.len() > 1 { values } else { Vec::new() }, base)
}

fn or_only<'a>(list: &'a [u64], only: &'a u64) -> &'a [u64] {
    if list.is_empty() { std::slice::from_ref(only) } else { list }
}

impl Plan {
    pub(super) fn new(targets: &[Target]) -> Self {
        let name = |target: &Target| target.name().to_owned();
        let marked = targets.iter().filter(|one| one.is_lossy() && one.design().is_none());
        let renamed = targets.iter().filter_map(|one| Some((name(one), one.line()?.to_owned())));
        let Settings { capacity, block, .. } = Settings::default();
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            subjects: targets.iter().map(name).collect(),
            edit_rates: vec![0.1, 0.2, 0.3, 0.4, 0.5],
            seeds: 0..5,
            steps: Recipe::STEPS,
            capacity,
            block,
            capacities: Vec::new(),
            blocks: Vec::new(),
            workloads: Vec::new(),
            lossy: marked.map(name).collect(),
            commands: renamed.filter(|(name, line)| name != line).collect(),
        }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let mut sizes =
            [&self.capacity, &self.block].into_iter().chain(&self.capacities).chain(&self.blocks);
        if self.trials() == 0
            || self.steps == 0
            || self.edit_rates.is_empty()
            || self.seeds.is_empty()
        {
            Err("a sweep needs at least one subject, edit rate, seed and step".into())
        } else if self.trials() > MOST_TRIALS {
            let all = "subjects × workloads × capacities × blocks × edit rates × seeds";
            Err(format!("{all} must be at most {}", grouped(MOST_TRIALS)))
        } else if self.steps > MOST_STEPS {
            Err(format!("a trial has at most {} steps", grouped(MOST_STEPS)))
        } else if let Some(rate) = self.edit_rates.iter().find(|rate| !(0.0..=1.0).contains(*rate))
        {
            Err(format!("an edit rate is a number from 0 to 1, not {rate}"))
        } else if sizes.any(|&size| size == 0) {
            Err("the capacity and the block size must be at least 1".into())
        } else {
            Ok(())
        }
    }

    /// Refuses a family that has no writes to sweep. A stored result may name one that has gone.
    pub(super) fn check_families(&self) -> Result<(), String> {
        let can = Workload::all().iter().filter(|one| one.can_be_swept());
        let can: Vec<_> = can.map(Workload::name).collect();
        let mut families = self.workloads.iter().filter(|source| source.checksum.is_none());
        families.find(|source| !can.contains(&source.name.as_str())).map_or(Ok(()), |source| {
            Err(format!("{} cannot be swept; these can: {}", source.name, can.join(", ")))
        })
    }

    /// Whether it has more to it than edit rates on the paper's workload.
    pub(super) fn is_grid(&self) -> bool {
        !(self.capacities.is_empty() && self.blocks.is_empty() && self.workloads.is_empty())
    }

    pub(super) fn sources(&self) -> Vec<Source> {
        if self.workloads.is_empty() { vec![Source::family(PAPER)] } else { self.workloads.clone() }
    }

    pub(super) fn trials(&self) -> u64 {
        let seeds = self.seeds.end.saturating_sub(self.seeds.start);
        let histories = |source: &Source| match (source.checksum, source.edit_rate) {
            (Some(_), _) => 1,
            (_, Some(_)) => seeds,
            _ => seeds.saturating_mul(self.edit_rates.len() as u64),
        };
        let each = [self.subjects.len(), self.capacities.len().max(1), self.blocks.len().max(1)];
        let histories = self.sources().iter().map(histories).fold(0, u64::saturating_add);
        each.into_iter().fold(histories, |all, count| all.saturating_mul(count as u64))
    }

    /// By workload, capacity, block size and edit rate.
    pub(super) fn cells(&self) -> Vec<Cell> {
        let mut cells = Vec::new();
        for Source { name, edit_rate, checksum } in self.sources() {
            let rates = edit_rate.map_or_else(|| self.edit_rates.clone(), |own| vec![own]);
            for &capacity in or_only(&self.capacities, &self.capacity) {
                for &block in or_only(&self.blocks, &self.block) {
                    cells.extend(rates.iter().map(|&edit_rate| Cell {
                        place: Place { workload: name.clone(), capacity, block },
                        edit_rate,
                        is_recorded: checksum.is_some(),
                    }));
                }
            }
        }
        cells
    }

    /// The cell of `source` at which each parameter is held while another varies.
    pub(super) fn base_of(&self, source: &Source) -> Cell {
        let middle = self.edit_rates[self.edit_rates.len() / 2];
        Cell {
            place: Place {
                workload: source.name.clone(),
                capacity: self.capacity,
                block: self.block,
            },
            edit_rate: source.edit_rate.unwrap_or(middle),
            is_recorded: source.checksum.is_some(),
        }
    }

    /// That of the first workload which takes the plan's edit rates, or else of the first.
    pub(super) fn base(&self) -> Cell {
        let sources = self.sources();
        self.base_of(sources.iter().find(|one| one.edit_rate.is_none()).unwrap_or(&sources[0]))
    }

    pub(super) fn position(&self, subject: &str) -> Option<usize> {
        self.subjects.iter().position(|name| name == subject)
    }

    /// What a failure calls the workload of this cell.
    pub(super) fn label(&self, Cell { place, edit_rate, is_recorded }: &Cell) -> String {
        let rate = (!is_recorded).then(|| format!("edit rate {edit_rate}"));
        let sizes = self.is_grid().then(|| format!("C = {}, B = {}", place.capacity, place.block));
        format!("{} ({})", place.workload, Vec::from_iter(rate.into_iter().chain(sizes)).join(", "))
    }
}
