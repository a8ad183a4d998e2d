//! A mean over seeds or repeats, with its 95% Student-t interval.

use cascade_reports::Estimate;
use serde::Serialize;
use std::f64::consts::FRAC_PI_2;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Mean {
    /// NaN, which JSON has as null, if there were no samples.
    pub(crate) mean: f64,
    /// Half the interval's width, or `None` with fewer than two samples.
    pub(crate) ci95: Option<f64>,
}

impl Mean {
    pub(crate) fn of<T>(samples: impl IntoIterator<Item = T>, value: impl FnMut(T) -> f64) -> Self {
        let values: Vec<f64> = samples.into_iter().map(value).collect();
        let (count, first) = (values.len() as f64, values.first().copied().unwrap_or_default());
        // Measured from the first, so that equal samples give exactly themselves and no spread.
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
        let error = libm::sqrt(squares / (count - 1.0) / count);
        Self { mean, ci95: (values.len() > 1).then(|| student_t(values.len() - 1) * error) }
    }
}

impl From<f64> for Mean {
    fn from(mean: f64) -> Self {
        Self { mean, ci95: None }
    }
}

impl From<Mean> for Estimate {
    fn from(Mean { mean, ci95 }: Mean) -> Self {
        ci95.map_or(mean.into(), |half| (mean, half).into())
    }
}

/// The t within which 95% of Student's distribution lies.
///
/// With t = √ν tan θ, the density of θ is proportional to cos^(ν−1) θ. Integrating by parts takes
/// two from the power at a time, and bisection finds the angle.
fn student_t(freedom: usize) -> f64 {
    let within = |angle: f64| {
        let (sin, cos) = libm::sincos(angle);
        let (mut share, mut term) = match freedom % 2 {
            0 => (0.0, sin),
            _ => (angle / FRAC_PI_2, sin * cos / FRAC_PI_2),
        };
        for power in (2 + freedom % 2..=freedom).step_by(2) {
            share += term;
            term *= cos * cos * (power - 1) as f64 / power as f64;
        }
        share
    };
    let (low, _) = (0..60).fold((0.0, FRAC_PI_2), |(low, high): (f64, f64), _| {
        let middle = low.midpoint(high);
        if within(middle) < 0.95 { (middle, high) } else { (low, middle) }
    });
    libm::sqrt(freedom as f64) * libm::tan(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quantile_matches_the_printed_tables() {
        let tables = [
            (1, 12.706),
            (2, 4.303),
            (3, 3.182),
            (4, 2.776),
            (9, 2.262),
            (30, 2.042),
            (9999, 1.960),
        ];
        for (freedom, t) in tables {
            assert!((student_t(freedom) - t).abs() < 5e-4, "{freedom}: {}", student_t(freedom));
        }
    }

    #[test]
    fn an_interval_takes_two_samples() {
        let five = Mean::of(1..=5, f64::from);
        assert_eq!(five.mean, 3.0);
        assert!((five.ci95.unwrap() - 1.963).abs() < 1e-3);
        assert_eq!(Mean::of([0.1; 3], |same| same), Mean { mean: 0.1, ci95: Some(0.0) });
        assert_eq!(Mean::of([7], f64::from), Mean::from(7.0));
        assert!(Mean::of(0..0, f64::from).mean.is_nan());
    }
}
