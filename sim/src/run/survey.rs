//! How common each of a store's crash windows is, as learnt from the histories of the first seeds.
//!
//! Workers and shards never wait for one another's results. Each runs those histories for itself if
//! nobody has yet, so a seed gets the same crashes in any campaign and on any number of threads.

use super::plan::Plan;
use crate::crash::windows::Window;
use crate::crash::windows::aim::Frequencies;
use cascade_oracle::History;
use std::sync::OnceLock;

/// The seeds below this are surveyed. Each of those goes by the ones before it.
const SEEDS: u64 = 2;

/// The windows of each surveyed history, by seed and then by family.
pub(crate) struct Survey(Vec<OnceLock<Vec<Window>>>);

impl Survey {
    pub(super) fn new(plan: &Plan) -> Self {
        Self(vec![OnceLock::new(); SEEDS as usize * plan.workloads.len()])
    }

    /// Notes the windows of a history that was run anyway, in case it is one of those surveyed.
    pub(super) fn note(&self, plan: &Plan, workload: &str, seed: u64, windows: Vec<Window>) {
        let family = plan.workloads.iter().position(|name| name == workload);
        if let Some(family) = family.filter(|_| seed < SEEDS && plan.points.is_none()) {
            let _ = self.0[seed as usize * plan.workloads.len() + family].set(windows);
        }
    }

    /// What the histories of `seed` go by. `run` gives the windows of one that has yet to be run.
    pub(super) fn frequencies(
        &self,
        plan: &Plan,
        seed: u64,
        mut run: impl FnMut(&History) -> Vec<Window>,
    ) -> Frequencies {
        let cases = (0..seed.min(SEEDS))
            .flat_map(|seed| plan.workloads.iter().map(move |name| (name, seed)));
        let mut frequencies = Frequencies::new();
        for (windows, (workload, seed)) in self.0.iter().zip(cases) {
            let windows = windows.get_or_init(|| run(&plan.history(workload, seed, None)));
            windows.iter().for_each(|&window| *frequencies.entry(window).or_default() += 1);
        }
        frequencies
    }
}
