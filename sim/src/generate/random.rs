//! Random draws that come out the same everywhere.
//!
//! The platform's logarithms may differ in their last bit, and `rand_distr` uses them as soon as
//! any crate in the build turns on `num-traits/std`. So the few distributions here use `libm`.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) struct Rng(ChaCha8Rng);

impl Rng {
    /// Each name is a stream of its own, so adding a family changes no other's histories.
    pub(crate) fn new(name: &str, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(crc32fast::hash(name.as_bytes()).into());
        Self(rng)
    }

    /// Uniform in [0, 1).
    pub(crate) fn unit(&mut self) -> f64 {
        self.0.random()
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// Uniform in `low..=high`, or `low` if that is empty.
    pub(crate) fn between(&mut self, low: u64, high: u64) -> u64 {
        self.0.random_range(low..=high.max(low))
    }

    pub(crate) fn index(&mut self, len: usize) -> usize {
        self.between(0, len as u64 - 1) as usize
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.index(items.len())]
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        items.shuffle(&mut self.0);
    }

    /// Bytes that do not compress.
    pub(crate) fn bytes(&mut self, length: usize) -> Vec<u8> {
        let mut bytes = vec![0; length];
        self.0.fill(&mut bytes[..]);
        bytes
    }

    /// One of `items`, in proportion to the weights, which must not all be zero.
    pub(crate) fn weighted<T: Copy>(&mut self, items: &[(T, u32)]) -> T {
        let mut ticket = self.0.random_range(0..items.iter().map(|item| item.1).sum::<u32>());
        let mut is_chosen = |weight| ticket.checked_sub(weight).map(|rest| ticket = rest).is_none();
        items.iter().find(|item| is_chosen(item.1)).expect("the ticket is below the total").0
    }

    /// In `1..=high`, with a chance proportional to about 1/k for k (Zipf's law). Every order of
    /// magnitude is equally likely.
    pub(crate) fn zipf(&mut self, high: u64) -> u64 {
        (libm::pow(high as f64 + 1.0, self.unit()) as u64).clamp(1, high.max(1))
    }

    pub(crate) fn exponential(&mut self, mean: f64) -> f64 {
        -mean * libm::log(1.0 - self.unit())
    }

    /// By the Box-Muller transform.
    pub(crate) fn log_normal(&mut self, mu: f64, sigma: f64) -> f64 {
        let normal =
            libm::sqrt(self.exponential(2.0)) * libm::cos(std::f64::consts::TAU * self.unit());
        libm::exp(mu + sigma * normal)
    }
}
