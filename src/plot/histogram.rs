//! A histogram of values against their distribution.

use super::axis::Axis;
use super::figure::{Figure, Marks, PALE_BLUE, Point, RED};
use crate::error::{Result, ensure};
use crate::internals::{DistributionInternals as _, Law};
use crate::setting::PLOTTED;
use crate::{Distribution, sampler};

/// More bars than this would each be narrower than a pixel.
const MOST_BINS: usize = 1000;
/// The height of the picture, as a multiple of the tallest bar.
const HEADROOM: f64 = 1.08;
/// The gap on each side of a bar, as a share of its bin.
const BAR_GAP: f64 = 0.04;

impl Figure {
    /// A histogram of values against the density or the masses of a distribution, in constant memory.
    /// The bins leave out the far tails.
    ///
    /// # Errors
    ///
    /// If `bins` is not from 2 to 1,000, there are no values, nine tenths of them lie outside the
    /// bins, or the distribution is too narrow or too wide to draw.
    pub fn histogram(
        values: impl IntoIterator<Item = f64>,
        distribution: &Distribution,
        bins: usize,
    ) -> Result<Self> {
        ensure!(
            (2..=MOST_BINS).contains(&bins),
            "bins is {bins}, but a histogram takes 2 to {MOST_BINS}"
        );
        let bins = Bins::covering(distribution, bins);
        let mut counts = vec![0u64; bins.count];
        let mut total = 0u64;
        for value in values {
            total += 1;
            if let Some(bin) = bins.bin_of(value) {
                counts[bin] += 1;
            }
        }
        let inside: u64 = counts.iter().sum();
        ensure!(total > 0, "a histogram needs at least one value");
        ensure!(
            inside > total / 10,
            "nearly all the values lie outside {} to {}, where their distribution lies; give the \
             right one to {PLOTTED}",
            bins.start,
            bins.end()
        );

        let heights: Vec<f64> =
            counts.iter().map(|&count| count as f64 / total as f64 / bins.width).collect();
        let expected = bins.expected_heights(distribution);
        let all_heights = expected.iter().map(|&(_, height)| height).chain(heights.iter().copied());
        let top = HEADROOM * all_heights.fold(0.0, f64::max);

        let label = match total - inside {
            0 => format!("{total} values"),
            outside => format!("{total} values ({outside} lie outside the picture)"),
        };
        let y_label = if distribution.is_integer() { "probability of a value" } else { "density" };
        let x = Axis::new("value", bins.start, bins.end());
        let y = Axis::new(y_label, 0.0, top);
        let figure = Self::new("Histogram", x, y)?.with(bins.bars(&heights), PALE_BLUE, &label);
        Ok(if matches!(distribution.law(), Law::Discrete(_)) {
            figure.with(Marks::Dots { points: expected, radius: 4 }, RED, "probability")
        } else {
            let curve = density(distribution, bins.start, bins.end(), top);
            figure.with(Marks::Lines(vec![curve]), RED, "density")
        })
    }
}

/// Bins of equal width.
struct Bins {
    start: f64,
    width: f64,
    count: usize,
}

impl Bins {
    /// Up to `count` bins over the bulk of a distribution. Whole numbers are never split between bins.
    fn covering(distribution: &Distribution, count: usize) -> Self {
        /// An uneven share of the range, so that edges are unlikely to fall on round values.
        const DISCRETE_MARGIN: f64 = 0.0137;

        let (low, high) = bulk(distribution);
        if distribution.is_integer() {
            let integers = high.ceil() - low.floor() + 1.0;
            let width = (integers / count as f64).ceil();
            return Self {
                start: low.floor() - 0.5,
                width,
                count: (integers / width).ceil() as usize,
            };
        }
        // A discrete value on the first edge would be counted in the bin but not in its probability.
        let margin = if matches!(distribution.law(), Law::Discrete(_)) {
            // A distribution with a single value, even 0, still needs some width.
            let range = (high - low).max(1e-3 * high.abs()).max(1e-200);
            DISCRETE_MARGIN * range
        } else {
            0.0
        };
        Self { start: low - margin, width: (high - low + 2.0 * margin) / count as f64, count }
    }

    fn edge(&self, bin: usize) -> f64 {
        self.start + self.width * bin as f64
    }

    fn end(&self) -> f64 {
        self.edge(self.count)
    }

    #[inline]
    fn bin_of(&self, value: f64) -> Option<usize> {
        let is_inside = (self.start..=self.end()).contains(&value);
        is_inside.then(|| (((value - self.start) / self.width) as usize).min(self.count - 1))
    }

    /// The middle of each bin, and the height that its bar should have.
    fn expected_heights(&self, distribution: &Distribution) -> Vec<Point> {
        let share_before = |bin: usize| sampler::share_up_to(distribution, self.edge(bin));
        let point = |bin: usize| {
            let probability = share_before(bin + 1) - share_before(bin);
            (self.edge(bin) + 0.5 * self.width, probability / self.width)
        };
        (0..self.count).map(point).collect()
    }

    fn bars(&self, heights: &[f64]) -> Marks {
        let gap = BAR_GAP * self.width;
        let bar = |(bin, &height): (usize, &f64)| {
            [(self.edge(bin) + gap, height), (self.edge(bin + 1) - gap, 0.0)]
        };
        Marks::Boxes(heights.iter().enumerate().map(bar).collect())
    }
}

/// The lowest and the highest value that are worth drawing.
fn bulk(distribution: &Distribution) -> (f64, f64) {
    /// A heavy tail would squeeze the rest into a few bins. It is cut this many times the distance
    /// between the outer deciles beyond them.
    const LONGEST_TAIL: f64 = 2.5;
    /// An end of the support is shown if it lies within this share of the range.
    const NEAR: f64 = 0.1;

    let quantile = |u: f64| distribution.inner_quantile(u);
    let mut low = quantile(0.0005);
    let mut high = quantile(0.9995);
    let spread = quantile(0.9) - quantile(0.1);
    if spread > 0.0 {
        low = low.max(quantile(0.1) - LONGEST_TAIL * spread);
        high = high.min(quantile(0.9) + LONGEST_TAIL * spread);
    }
    let (least, greatest) = distribution.support();
    let extend =
        |edge: f64, end: f64| if (end - edge).abs() < NEAR * (high - low) { end } else { edge };
    (extend(low, least), extend(high, greatest))
}

/// The density, where it is at most `top`. It comes from differences of the CDF, which serves a
/// user's own distribution too.
fn density(distribution: &Distribution, low: f64, high: f64, top: f64) -> Vec<Point> {
    /// Enough for a smooth curve: a step is about two pixels.
    const STEPS: usize = 400;

    let steps = Bins { start: low, width: (high - low) / STEPS as f64, count: STEPS };
    let cdf: Vec<f64> =
        (0..=STEPS).map(|step| sampler::share_up_to(distribution, steps.edge(step))).collect();
    let mut curve = Vec::new();
    for (step, &[before, after]) in cdf.array_windows().enumerate() {
        let height = (after - before) / steps.width;
        if height <= top {
            curve.push((low + steps.width * (step as f64 + 0.5), height));
        }
    }
    curve
}
