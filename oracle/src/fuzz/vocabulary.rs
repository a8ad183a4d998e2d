//! What the steps of a fuzzer's input mean: requests for handles, for keys, or of several clients.

use crate::{History, Settings, Situations};

pub(super) type Step = [u8; 8];

#[derive(Debug)]
pub(super) struct Vocabulary {
    pub(super) name: &'static str,
    /// How common each kind of step is in an even mix.
    pub(super) weights: &'static [u8],
    /// About how many operations a step stands for.
    pub(super) length: fn(&Step) -> usize,
    pub(super) situations: fn(Settings) -> Situations,
    pub(super) history: fn(Step, &[Step]) -> History,
}
