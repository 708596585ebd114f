//! Allowing for data that was rounded to a grid.
//!
//! A rounded value stands for a cell of true values, and is spread over that cell's share of the
//! distribution. Rounded data is tallied both as written and as spread. A test that the rounding
//! cannot disturb keeps the values as written, so that it agrees with other programs.

use super::grid::Grid;
use crate::Distribution;
use crate::battery::{Finding, Test};
use crate::internals::{DistributionInternals as _, short_float};

/// A step below this share of the interquartile range takes some 1e8 values to show in a test.
const FINEST_STEP: f64 = 1e-6;
/// Rounding down or up is believed if its log likelihood beats rounding to the nearest by this.
const DIRECTION_EVIDENCE: f64 = 2.0;
/// A shift of a statistic by this many standard deviations raises a level of 5% to about 6%.
const HARMLESS_SHIFT: f64 = 0.1;
/// The widest cell is looked for at this many quantiles.
const PROBES: u32 = 100;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Nearest,
    Down,
    Up,
}

/// How some data was rounded, if it comes from `distribution`.
pub(crate) struct Rounding {
    grid: Grid,
    direction: Direction,
    distribution: Distribution,
}

impl Rounding {
    /// Looks for rounding in values that should come from a continuous distribution.
    pub fn detect(
        mut values: Vec<f64>,
        distribution: &Distribution,
        notes: &mut Vec<String>,
    ) -> Option<Self> {
        values.sort_unstable_by(f64::total_cmp);
        let scale = distribution.inner_quantile(0.75) - distribution.inner_quantile(0.25);
        let grid = Grid::detect(&values, scale).filter(|grid| grid.step >= FINEST_STEP * scale)?;
        // Spreading over cells this wide would make nearly any data fit.
        if grid.step > scale {
            notes.push(format!(
                "the values lie {} apart, which is wider than the middle half of the distribution, \
                 so they are tested as they are and not as rounded",
                few_digits(grid.step)
            ));
            return None;
        }

        // Rounding down looks like a shift by half a step, which is a fault that must be found.
        // Only values on an end of the distribution can tell the two apart.
        let (low, high) = distribution.support();
        let towards = |direction| Self { grid, direction, distribution: distribution.clone() };
        let nearest = towards(Direction::Nearest);
        let ends = [(Direction::Down, values[0], low), (Direction::Up, *values.last()?, high)];
        let directed = ends
            .into_iter()
            .filter(|&(_, extreme, end)| extreme == end)
            .map(|(direction, ..)| towards(direction))
            .find(|other| {
                other.log_likelihood(&values) > nearest.log_likelihood(&values) + DIRECTION_EVIDENCE
            });
        Some(directed.unwrap_or(nearest))
    }

    /// The CDF at both ends of the cell that `value` stands for, unless it is off the grid.
    fn cell(&self, value: f64) -> Option<(f64, f64)> {
        let top = self.top_of(self.grid.point_of(value)?);
        Some((self.cdf(top - self.grid.step), self.cdf(top)))
    }

    /// The CDF at both ends of the value's cell. A value off the grid stands only for itself.
    pub fn cell_or_point(&self, value: f64) -> (f64, f64) {
        self.cell(value).unwrap_or_else(|| (self.cdf(value), self.cdf(value)))
    }

    /// Whether the distribution gives values that are rounded to this one.
    pub fn can_give(&self, value: f64) -> bool {
        self.cell(value).is_some_and(|(low, high)| low < high)
    }

    /// Whether the rounding would noticeably shift this test of `n` values. `fit_edges` part the
    /// cells of a fit.
    pub fn disturbs(&self, test: &Finding, n: u64, fit_edges: &[f64]) -> bool {
        let n = n as f64;
        let share = self.widest_share();
        // The standard errors of the shares and moments below fall as the root of n.
        let shows = |bias: f64| bias * n.sqrt() > HARMLESS_SHIFT;
        let chi_square_shows =
            |excess: f64| n * excess > HARMLESS_SHIFT * (2.0 * test.dof.unwrap_or(1) as f64).sqrt();
        match test.name {
            Test::Fit => chi_square_shows(self.chi_square_excess(fit_edges.iter().copied())),
            Test::Uniform | Test::Serial => {
                let bins = test.bins.unwrap_or(1);
                let edges = (1..bins).map(|edge| edge as f64 / bins as f64);
                chi_square_shows(self.chi_square_excess(edges))
            }
            // While a cell expects less than one value, the sample's own steps are the larger.
            Test::Ks | Test::AndersonDarling => shows(share) && n * share > 1.0,
            Test::RunsUp | Test::RunsDown => shows(share),
            Test::Mean if self.direction != Direction::Nearest => shows(share),
            // Errors to both sides cancel, and leave a bias of the second order.
            Test::Mean | Test::Variance | Test::Autocorrelation => shows(2.0 * share * share),
            // The tests of bits take words, which are not rounded.
            _ => false,
        }
    }

    /// The warning that these tests allowed for the rounding.
    pub fn warning(&self, tests: &str) -> String {
        let direction = match self.direction {
            Direction::Nearest => "",
            Direction::Down => " down",
            Direction::Up => " up",
        };
        format!(
            "the values are rounded{direction} to steps of {}, so each was spread over its step for \
             these tests: {tests}. Finding faults finer than a step takes more decimal places",
            few_digits(self.grid.step)
        )
    }

    fn cdf(&self, x: f64) -> f64 {
        self.distribution.cdf(x).unwrap_or(f64::NAN)
    }

    /// The greatest true value that is rounded to this point.
    fn top_of(&self, point: f64) -> f64 {
        match self.direction {
            Direction::Nearest => point + 0.5 * self.grid.step,
            Direction::Down => point + self.grid.step,
            Direction::Up => point,
        }
    }

    fn log_likelihood(&self, sorted: &[f64]) -> f64 {
        let of_ties = |ties: &[f64]| {
            let (low, high) = self.cell(ties[0])?;
            Some(ties.len() as f64 * libm::log((high - low).max(f64::EPSILON)))
        };
        sorted.chunk_by(|a, b| a == b).filter_map(of_ties).sum()
    }

    /// The probability of the likeliest cell.
    fn widest_share(&self) -> f64 {
        let share_at = |probe: u32| {
            let x = self.distribution.inner_quantile(f64::from(probe) / f64::from(PROBES));
            self.cdf(x + 0.5 * self.grid.step) - self.cdf(x - 0.5 * self.grid.step)
        };
        (1..PROBES).map(share_at).fold(0.0, f64::max)
    }

    /// What each value adds to the mean of chi-square, because rounding carries some across edges.
    fn chi_square_excess(&self, edges: impl Iterator<Item = f64>) -> f64 {
        let shares =
            edges.map(|edge| (self.cdf(edge), self.cdf(self.top_of(self.grid.point_up_to(edge)))));
        let mut excess = 0.0;
        let mut true_before = 0.0;
        let mut rounded_before = 0.0;
        for (true_share, rounded_share) in shares.chain([(1.0, 1.0)]) {
            let expected = true_share - true_before;
            let error = rounded_share - rounded_before - expected;
            excess += error * error / expected.max(f64::EPSILON);
            true_before = true_share;
            rounded_before = rounded_share;
        }
        excess
    }
}

/// A fitted step, without the digits that are only noise.
fn few_digits(step: f64) -> String {
    short_float(format!("{step:.3e}").parse().unwrap_or(step))
}
