//! Which windows a campaign has seen, and how often it has struck each.

use super::Window;
use cascade_oracle::FaultKind;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tried {
    /// The number of workloads that had it.
    pub(crate) seen: u64,
    pub(crate) struck: BTreeMap<FaultKind, u64>,
}

impl Tried {
    pub(crate) fn strikes(&self) -> u64 {
        self.struck.values().sum()
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<Row>", into = "Vec<Row>")]
pub(crate) struct Coverage(pub(crate) BTreeMap<Window, Tried>);

#[derive(Serialize, Deserialize)]
struct Row {
    #[serde(flatten)]
    window: Window,
    #[serde(flatten)]
    tried: Tried,
}

impl From<Vec<Row>> for Coverage {
    fn from(rows: Vec<Row>) -> Self {
        Self(rows.into_iter().map(|row| (row.window, row.tried)).collect())
    }
}

impl From<Coverage> for Vec<Row> {
    fn from(coverage: Coverage) -> Self {
        coverage.0.into_iter().map(|(window, tried)| Row { window, tried }).collect()
    }
}

impl Coverage {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Notes that the one workload which this covers had `window`.
    pub(crate) fn see(&mut self, window: Window) -> &mut Tried {
        self.0.entry(window).or_insert(Tried { seen: 1, ..Tried::default() })
    }

    pub(crate) fn strike(&mut self, (window, fault): (Window, FaultKind)) {
        *self.see(window).struck.entry(fault).or_default() += 1;
    }

    pub(crate) fn add(&mut self, other: Self) {
        for (window, more) in other.0 {
            let tried = self.0.entry(window).or_default();
            tried.seen += more.seen;
            more.struck
                .into_iter()
                .for_each(|(fault, n)| *tried.struck.entry(fault).or_default() += n);
        }
    }

    /// Those that no fault struck.
    pub(crate) fn missed(&self) -> impl Iterator<Item = (&Window, &Tried)> {
        self.0.iter().filter(|(_, tried)| tried.struck.is_empty())
    }

    /// How many windows were struck, and how many were seen.
    pub(crate) fn counts(&self) -> (u64, u64) {
        ((self.0.len() - self.missed().count()) as u64, self.0.len() as u64)
    }
}
