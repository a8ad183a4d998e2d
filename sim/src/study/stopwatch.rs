//! Times operations that take less time than reading the clock does.

use std::hint::black_box;
use std::time::Instant;

const ROUNDS: usize = 25;

pub(super) const METHOD: &str = "Each time is the mean over a batch, from the fastest of 25 \
    short batches. The paper times CPython, so only the shapes are compared.";

/// Nanoseconds for one call of `work`. A round is short, so that at least one runs undisturbed.
/// Its inputs are drawn before the clock starts.
pub(super) fn nanoseconds<I, O>(
    batch: u64,
    mut draw: impl FnMut() -> I,
    mut work: impl FnMut(I) -> O,
) -> f64 {
    let rounds = (0..ROUNDS).map(|_| {
        let inputs: Vec<I> = (0..batch.max(1)).map(|_| draw()).collect();
        let (calls, started) = (inputs.len(), Instant::now());
        inputs.into_iter().for_each(|input| drop(black_box(work(input))));
        started.elapsed().as_nanos() as f64 / calls as f64
    });
    rounds.fold(f64::INFINITY, f64::min)
}
