//! Which of the paper's bounds a store claims to keep.

use serde::{Deserialize, Serialize};

/// The bounds that a store's statistics are held to. In the protocol, a list of their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<Name>", into = "Vec<Name>")]
#[non_exhaustive]
pub struct ClaimedBounds {
    /// At most *C* + *B* records are live.
    pub working_set: bool,
    /// The index has a piece for each live record and each run, and no more than the paper allows.
    pub fragmentation: bool,
}

#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Name {
    #[serde(alias = "working_set")]
    WorkingSet,
    Fragmentation,
}

impl ClaimedBounds {
    pub(crate) const ALL: Self = Self { working_set: true, fragmentation: true };

    pub(crate) fn is_all(&self) -> bool {
        *self == Self::ALL
    }

    pub(crate) fn shared_with(self, other: Self) -> Self {
        Self {
            working_set: self.working_set && other.working_set,
            fragmentation: self.fragmentation && other.fragmentation,
        }
    }

    /// The others, as a verdict names them.
    pub fn unclaimed(self) -> impl Iterator<Item = &'static str> {
        let all =
            [(self.working_set, "working-set bound"), (self.fragmentation, "fragmentation bound")];
        all.into_iter().filter_map(|(is_claimed, name)| (!is_claimed).then_some(name))
    }
}

impl Default for ClaimedBounds {
    fn default() -> Self {
        Self::ALL
    }
}

impl From<Vec<Name>> for ClaimedBounds {
    fn from(names: Vec<Name>) -> Self {
        let [working_set, fragmentation] =
            [Name::WorkingSet, Name::Fragmentation].map(|name| names.contains(&name));
        Self { working_set, fragmentation }
    }
}

impl From<ClaimedBounds> for Vec<Name> {
    fn from(bounds: ClaimedBounds) -> Self {
        let working_set = bounds.working_set.then_some(Name::WorkingSet);
        working_set.into_iter().chain(bounds.fragmentation.then_some(Name::Fragmentation)).collect()
    }
}
