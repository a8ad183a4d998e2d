//! Changes an input a step at a time, and keeps most inputs short.
//!
//! Left to itself, a fuzzer shifts bytes, which rewrites every later step, and drifts to the
//! longest histories, which reach the most code but run the slowest.

use super::input::Input;
use super::vocabulary::{Step, Vocabulary};
use super::{clients, handles, keys};
use crate::util::random::Rng;

/// Limits on a history's length in operations. One is drawn for each mutation.
const LIMITS: [usize; 16] = [16, 16, 24, 24, 32, 32, 32, 48, 48, 48, 64, 64, 96, 128, 192, 700];

/// A structure-aware mutator, for libFuzzer's `fuzz_mutator!`. See the [module](super).
#[derive(Clone, Copy, Debug)]
pub struct Mutator<'a> {
    vocabulary: &'static Vocabulary,
    subjects: &'a [&'a str],
}

/// Where new steps come from. As in swarm testing, each leaves some kinds out and overdoes others.
struct Source {
    weights: Vec<u64>,
    /// An argument is often the same as in other steps, so that they meet at one record or token.
    favourite: Step,
    loyalty: u64,
}

fn random_step(rng: &mut Rng) -> Step {
    rng.below(u64::MAX).to_le_bytes()
}

impl Source {
    fn new(vocabulary: &Vocabulary, favourite: Step, rng: &mut Rng) -> Self {
        let scaled = |&weight| u64::from(weight) * rng.pick(&[0, 0, 1, 1, 1, 3]);
        let mut weights: Vec<u64> = vocabulary.weights.iter().map(scaled).collect();
        weights[0] = weights[0].max(vocabulary.weights[0].into());
        Self { weights, favourite, loyalty: rng.below(4) }
    }

    fn step(&self, rng: &mut Rng) -> Step {
        let mut step = random_step(rng);
        for (byte, favourite) in step.iter_mut().zip(self.favourite) {
            *byte = if rng.below(4) < self.loyalty { favourite } else { *byte };
        }
        let (drawn, mut sum) = (rng.below(self.weights.iter().sum()), 0);
        let passed = self.weights.iter().take_while(|&weight| {
            sum += weight;
            sum <= drawn
        });
        step[0] = passed.count() as u8;
        step
    }
}

impl<'a> Mutator<'a> {
    /// For a store of handles.
    pub fn handles() -> Self {
        Self { vocabulary: &handles::VOCABULARY, subjects: &[""] }
    }

    /// For a store of keys.
    pub fn keys() -> Self {
        Self { vocabulary: &keys::VOCABULARY, subjects: &[""] }
    }

    /// For a store of keys that declares `clients`.
    pub fn clients() -> Self {
        Self { vocabulary: &clients::VOCABULARY, subjects: &[""] }
    }

    /// Whichever of the two made `input`, and now and then either. With this, one fuzz target has
    /// inputs of both kinds.
    #[must_use]
    pub fn or(self, other: Self, input: &[u8], seed: u32) -> Self {
        let (rng, made) = (&mut Rng::new(seed.into(), 1), Input::parse(input));
        match made.filter(|_| !rng.one_in(8)) {
            Some(made) if made.vocabulary.name == other.vocabulary.name => other,
            Some(_) => self,
            None => rng.pick(&[self, other]),
        }
    }

    /// Writes one of these names into each input, for [`subject_name`](super::subject_name). A name
    /// that is listed twice is drawn twice as often.
    #[must_use]
    pub fn for_subjects(self, subjects: &'a [&'a str]) -> Self {
        if subjects.is_empty() { self } else { Self { subjects, ..self } }
    }

    /// Turns the input in `data[..size]` into another of at most `most` bytes, and returns its size.
    pub fn mutate(&self, data: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
        let (rng, vocabulary) = (&mut Rng::new(seed.into(), 0), self.vocabulary);
        let (subject, limit) = (rng.pick(self.subjects), rng.pick(&LIMITS));
        let old = Input::parse(&data[..size]).filter(|old| old.vocabulary.name == vocabulary.name);
        let mut input = match old {
            Some(Input { settings, steps, .. }) if !rng.one_in(4) => {
                let mut input = Input { vocabulary, subject, settings, steps };
                (0..rng.pick(&[1, 1, 2, 4])).for_each(|_| change(&mut input, rng));
                input
            }
            _ => {
                let source = Source::new(vocabulary, random_step(rng), rng);
                let steps = (0..limit.min(100)).map(|_| source.step(rng)).collect();
                Input { vocabulary, subject, settings: random_step(rng), steps }
            }
        };
        let mut length: usize = input.steps.iter().map(vocabulary.length).sum();
        while length > limit {
            let doomed = rng.below(input.steps.len() as u64) as usize;
            length -= (vocabulary.length)(&input.steps.remove(doomed));
        }
        let bytes = input.to_bytes();
        let size = bytes.len().min(most).min(data.len());
        data[..size].copy_from_slice(&bytes[..size]);
        size
    }
}

fn change(input: &mut Input<'_>, rng: &mut Rng) {
    let steps = &mut input.steps;
    let mut place = || rng.below(steps.len() as u64 + 1) as usize;
    let (at, other) = (place(), place());
    let span = at..(at + rng.pick(&[1, 1, 1, 2, 3, 8])).min(steps.len());
    let like = steps.get(other).copied().unwrap_or_else(|| random_step(rng));
    let (byte, source) = (1 + rng.below(5) as usize, Source::new(input.vocabulary, like, rng));
    match (rng.below(8), steps.get_mut(at)) {
        (0, _) => input.settings[rng.below(5) as usize] = rng.below(256) as u8,
        (1, Some(step)) => step[byte] = rng.below(256) as u8,
        (2, Some(step)) => step[byte] = like[byte],
        (3, Some(_)) => drop(steps.drain(span)),
        (4, Some(_)) => {
            let copied = steps[span].to_vec();
            steps.splice(other..other, copied);
        }
        (5, Some(step)) => {
            let moved = std::mem::replace(step, like);
            steps.get_mut(other).into_iter().for_each(|place| *place = moved);
        }
        _ => {
            let new: Vec<_> = (0..rng.pick(&[1, 1, 2, 4, 8])).map(|_| source.step(rng)).collect();
            steps.splice(at..at, new);
        }
    }
}
