//! An experiment's numbers, from which its table, its lines and its claims all come.

use super::mean::Mean;
use cascade_reports::{Cell, Chart, Table, row};

/// A series, the value that was varied, and what one seed measured there.
///
/// A series is a design's name, or `"design, variant"` for a further line of the same design.
pub(super) type Reading<const N: usize> = (&'static str, f64, [f64; N]);

pub(super) struct Readings<const N: usize> {
    /// The columns that say what a row is: the series, its variant if any has one, and `x`.
    keys: &'static [&'static str],
    quantities: [&'static str; N],
    points: Vec<Point<N>>,
}

struct Point<const N: usize> {
    series: &'static str,
    x: f64,
    /// One for each seed, in order.
    samples: Vec<[f64; N]>,
}

impl<const N: usize> Readings<N> {
    pub(super) fn new(
        keys: &'static [&'static str],
        quantities: [&'static str; N],
        readings: impl IntoIterator<Item = Reading<N>>,
    ) -> Self {
        let mut points: Vec<Point<N>> = Vec::new();
        for (series, x, sample) in readings {
            match points.iter_mut().find(|point| (point.series, point.x) == (series, x)) {
                Some(point) => point.samples.push(sample),
                None => points.push(Point { series, x, samples: vec![sample] }),
            }
        }
        Self { keys, quantities, points }
    }

    /// One quantity at one point. Where there is no such point, any claim about it fails.
    pub(super) fn at(&self, series: &str, x: f64, quantity: &str) -> Figure {
        let point = self.points.iter().find(|point| (point.series, point.x) == (series, x));
        let column = self.column(quantity);
        Figure(point.iter().flat_map(|point| &point.samples).map(|all| all[column]).collect())
    }

    /// One quantity at `x` in the first series, over the same in the second.
    pub(super) fn ratio(&self, [above, below]: [&str; 2], x: f64, quantity: &str) -> Figure {
        self.at(above, x, quantity).over(self.at(below, x, quantity))
    }

    /// One quantity along a series.
    pub(super) fn line(&self, series: &str, quantity: &str) -> Vec<(f64, Mean)> {
        let points = self.points.iter().filter(|point| point.series == series);
        points.map(|point| (point.x, self.at(series, point.x, quantity).into())).collect()
    }

    /// The least and the greatest that any seed measured anywhere along these series.
    pub(super) fn extremes(&self, series: &[&str], quantity: &str) -> (f64, f64) {
        let column = self.column(quantity);
        let points = self.points.iter().filter(|point| series.contains(&point.series));
        let values = points.flat_map(|point| &point.samples).map(|all| all[column]);
        values.fold((f64::NAN, f64::NAN), |(low, high), value| (low.min(value), high.max(value)))
    }

    /// Adds one quantity of every series to `chart`.
    pub(super) fn draw(&self, quantity: &str, chart: Chart) -> Chart {
        self.draw_scaled(quantity, 1.0, chart)
    }

    /// As [`draw`](Self::draw), on an axis that has `factor` units to each of the quantity's.
    pub(super) fn draw_scaled(&self, quantity: &str, factor: f64, chart: Chart) -> Chart {
        self.points.iter().fold(chart, |chart, Point { series, x, .. }| {
            let point = [(*x, Mean::of(self.at(series, *x, quantity).0, |value| value * factor))];
            match series.split_once(", ") {
                Some((design, variant)) => chart.variant(design, variant, point),
                None => chart.series(*series, point),
            }
        })
    }

    /// Every mean, with its interval if there are several seeds, as `NAME.csv`.
    pub(super) fn table(&self, name: &str) -> Table {
        let seeded = self.points.iter().any(|point| point.samples.len() > 1);
        let columns = self.quantities.iter().flat_map(|quantity| {
            [quantity.to_string()].into_iter().chain(seeded.then(|| format!("{quantity}_ci95")))
        });
        let rows = self.points.iter().map(|&Point { series, x, .. }| {
            let (design, variant) = series.split_once(", ").unwrap_or((series, ""));
            let mut cells = row![design];
            cells.extend((self.keys.len() > 2).then(|| Cell::from(variant)));
            cells.push(x.into());
            for quantity in self.quantities {
                let Mean { mean, ci95 } = self.at(series, x, quantity).into();
                cells.push(mean.into());
                cells.extend(seeded.then(|| Cell::from(ci95)));
            }
            cells
        });
        let title = if seeded { "Means over the seeds" } else { "Measurements" };
        let keys = self.keys.iter().map(ToString::to_string);
        Table::new(title, keys.chain(columns)).rows(rows).csv(name).collapsed()
    }

    fn column(&self, quantity: &str) -> usize {
        let column = self.quantities.iter().position(|name| *name == quantity);
        column.expect("an experiment asks only for what it measured")
    }
}

/// One quantity at one point, seed by seed.
pub(super) struct Figure(Vec<f64>);

impl Figure {
    /// The ratio within each seed.
    pub(super) fn over(self, other: Self) -> Self {
        Self(self.0.into_iter().zip(other.0).map(|(above, below)| above / below).collect())
    }
}

impl From<Figure> for Mean {
    fn from(figure: Figure) -> Self {
        Self::of(figure.0, |value| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_pair_the_seeds_and_a_missing_point_is_no_number() {
        let seeds = [("a", 1.0, [2.0]), ("b", 1.0, [1.0]), ("a", 1.0, [20.0]), ("b", 1.0, [10.0])];
        let all = Readings::new(&["design", "x"], ["y"], seeds);
        let ratio = Mean::from(all.at("a", 1.0, "y").over(all.at("b", 1.0, "y")));
        assert_eq!(ratio, Mean { mean: 2.0, ci95: Some(0.0) });
        assert_eq!(all.extremes(&["a", "b"], "y"), (1.0, 20.0));
        assert!(Mean::from(all.at("a", 2.0, "y")).mean.is_nan());
        assert!(all.extremes(&["c"], "y").1.is_nan());
    }
}
