//! Runs a history again, for failures that do not show every time.

/// When no further try is wanted.
#[derive(Clone, Copy)]
pub(crate) enum Until {
    /// One has failed.
    Failure,
    /// The first has failed. If it passes, the tries go on, to say how often it fails.
    FailureAtOnce,
    /// The first three have failed. If one passes, the tries go on, to say how often it fails.
    Steady,
    /// They are all used, to say how often it fails.
    Spent,
    /// Enough have failed to say how often it does.
    Counted,
}

/// The most tries that a race gets. Some show once in a thousand.
pub(crate) const RACE_TRIES: u64 = 4000;

/// How many tries there were, and how many of them failed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tries {
    pub(crate) made: u64,
    pub(crate) failed: u64,
}

/// Calls `attempt`, which gives an error for a failure, up to `most` times and at least once.
/// Returns the first failure, or else the last pass.
pub(crate) fn retry<T, E>(
    most: u64,
    until: Until,
    stop: &dyn Fn() -> bool,
    mut attempt: impl FnMut() -> Result<T, E>,
) -> (Result<T, E>, Tries) {
    let mut kept = attempt();
    let mut tries = Tries { made: 1, failed: kept.is_err().into() };
    let is_enough = |tries: Tries| match until {
        Until::Failure => tries.failed > 0,
        Until::FailureAtOnce => (tries.made, tries.failed) == (1, 1),
        Until::Steady => (tries.made, tries.failed) == (3, 3),
        Until::Spent => false,
        Until::Counted => tries.failed >= 20,
    };
    while tries.made < most && !is_enough(tries) && !stop() {
        let outcome = attempt();
        tries = Tries { made: tries.made + 1, failed: tries.failed + u64::from(outcome.is_err()) };
        kept = kept.and(outcome);
    }
    (kept, tries)
}
