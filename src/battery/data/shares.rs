//! The Kolmogorov-Smirnov and Anderson-Darling tests of data against a distribution.
//!
//! The *share* of a value is the distribution's CDF there. If the data fits, its shares are uniform,
//! and both tests measure how far their own CDF is from a straight line.

use crate::battery::judging::ks::{KsCritical, kolmogorov_smirnov};
use crate::battery::{Finding, Test};
use crate::math::{anderson_darling, kolmogorov};

/// This many shares are kept. More are counted in as many equal cells.
pub(crate) const MOST_KEPT: usize = 1 << 20;
/// Anderson-Darling's p-value is known from this many values.
pub(crate) const LEAST_VALUES: u64 = 5;
/// A value is far out if a sample holds one as extreme with a probability below this.
const FAR_OUT: f64 = 1e-6;

#[derive(Default)]
pub(crate) struct Shares {
    n: u64,
    kept: Vec<f64>,
    /// Empty until there are too many shares to keep.
    counts: Vec<u64>,
    /// The smallest tail probability so far, and the value that has it.
    farthest: Option<(f64, f64)>,
}

impl Shares {
    /// Adds a value and its share.
    pub fn add(&mut self, value: f64, share: f64) {
        let share = share.clamp(f64::MIN_POSITIVE, 1f64.next_down());
        let tail = share.min(1.0 - share);
        if self.farthest.is_none_or(|(smallest, _)| tail < smallest) {
            self.farthest = Some((tail, value));
        }
        self.store(share);
    }

    /// Adds a share without asking whether it is far out.
    pub fn store(&mut self, share: f64) {
        self.n += 1;
        self.kept.push(share);
        if self.kept.len() > MOST_KEPT {
            self.count_kept();
        }
    }

    fn count_kept(&mut self) {
        self.counts.resize(MOST_KEPT, 0);
        for share in self.kept.drain(..) {
            self.counts[((share * MOST_KEPT as f64) as usize).min(MOST_KEPT - 1)] += 1;
        }
    }

    /// Makes the shares ready for the tests, after the last one.
    pub fn close(&mut self) {
        if self.counts.is_empty() {
            self.kept.sort_unstable_by(f64::total_cmp);
        } else {
            self.count_kept();
        }
    }

    /// A value that the distribution practically never gives in a sample of this size, and a bound
    /// on the probability of one as extreme.
    pub fn far_out(&self) -> Option<(f64, f64)> {
        let (tail, value) = self.farthest?;
        let probability = 2.0 * self.n as f64 * tail.max(f64::EPSILON);
        (probability < FAR_OUT).then_some((value, probability))
    }

    pub fn kolmogorov_smirnov(&self, alpha: f64) -> Finding {
        if !self.counts.is_empty() {
            return kolmogorov_smirnov(Test::Ks, &self.counts, alpha, KsCritical::Find);
        }
        let n = self.n as f64;
        let mut distance: f64 = 0.0;
        for (before, share) in (0u32..).map(f64::from).zip(&self.kept) {
            distance = distance.max(share - before / n).max((before + 1.0) / n - share);
        }
        let p_value = kolmogorov::survival_with_exact_tail(self.n, distance);
        let critical = kolmogorov::critical(self.n, alpha);
        Finding::new(Test::Ks, distance, p_value, 1.0 - p_value, critical, alpha)
    }

    pub fn anderson_darling(&self, alpha: f64) -> Finding {
        let statistic =
            if self.counts.is_empty() { self.exact_a_squared() } else { self.counted_a_squared() };
        // A share cannot say how far beyond 1e-16 a value lies, so the statistic understates it.
        let bound = self.far_out().map_or(1.0, |(_, probability)| probability);
        let p_value = anderson_darling::survival(self.n, statistic).min(bound);
        let critical = anderson_darling::critical(self.n, alpha);
        // Kolmogorov-Smirnov already judges whether the fit is too good.
        let closeness = 1.0;
        Finding::new(Test::AndersonDarling, statistic, p_value, closeness, critical, alpha)
    }

    fn exact_a_squared(&self) -> f64 {
        let n = self.n as f64;
        // An end would give an infinite logarithm, so it moves to where an extreme value belongs.
        let margin = 0.5 / n;
        let mut sum = 0.0;
        for (before, &share) in (0u32..).map(f64::from).zip(&self.kept) {
            let is_end = share == 0.0 || share == 1.0;
            let share = if is_end { share.clamp(margin, 1.0 - margin) } else { share };
            let weight = (2.0 * before + 1.0) / n;
            sum -= 1.0 + weight * libm::log(share) + (2.0 - weight) * libm::log1p(-share);
        }
        sum
    }

    /// The integral that defines the statistic, as a sum over the edges of the cells.
    fn counted_a_squared(&self) -> f64 {
        let n = self.n as f64;
        let cells = MOST_KEPT as f64;
        let mut values_below = 0;
        let mut sum = 0.0;
        for (edge, count) in (1..MOST_KEPT).zip(&self.counts) {
            values_below += count;
            let share = edge as f64 / cells;
            let distance = values_below as f64 / n - share;
            sum += distance * distance / (share * (1.0 - share));
        }
        n * sum / cells
    }
}
