//! The normal distribution restricted to an interval.

use super::continuous::Continuous;
use crate::math::normal;
use crate::math::solve::{Tails, invert};
use std::f64::consts::TAU;

/// Masses are measured against the density at the peak, so nothing underflows far out in a tail.
pub(super) struct TruncatedNormal {
    mean: f64,
    sd: f64,
    low: f64,
    high: f64,
    /// The point of the interval that is nearest the mean, in standard units.
    pub peak: f64,
    /// The mass of the whole interval.
    total: f64,
}

impl TruncatedNormal {
    pub fn new(mean: f64, sd: f64, low: f64, high: f64) -> Self {
        let peak = (mean.clamp(low, high) - mean) / sd;
        let law = Self { mean, sd, low, high, peak, total: 1.0 };
        Self { total: law.mass(low, high), ..law }
    }

    fn standardised(&self, x: f64) -> f64 {
        (x - self.mean) / self.sd
    }

    /// The density at z standard units, over that at the peak.
    fn height(&self, z: f64) -> f64 {
        libm::exp(-0.5 * (z - self.peak) * (z + self.peak))
    }

    fn mass(&self, from: f64, to: f64) -> f64 {
        let start = self.standardised(from);
        let end = self.standardised(to);
        let half_width = 0.5 * (to - from) / self.sd;
        // Over so short a stretch the density changes little, and a difference of tails would cancel.
        if half_width * (1.0 + start.abs().max(end.abs())) < 0.5 {
            self.mass_around(start + half_width, half_width)
        } else if start >= 0.0 || end <= 0.0 {
            let beyond = |z: f64| self.height(z) * normal::mills_ratio(z.abs());
            (beyond(start) - beyond(end)).abs()
        } else {
            TAU.sqrt() * (normal::cdf(end) - normal::cdf(start))
        }
    }

    /// Integrates the density's Taylor series about `middle`. Its terms follow the recurrence of
    /// Hermite polynomials, and the odd ones integrate to zero.
    fn mass_around(&self, middle: f64, half_width: f64) -> f64 {
        let mut even_term = 1.0;
        let mut odd_term = middle * half_width;
        let mut sum = 1.0;
        for degree in (2..=24).step_by(2).map(f64::from) {
            even_term = half_width * (middle * odd_term - half_width * even_term) / degree;
            odd_term = half_width * (middle * even_term - half_width * odd_term) / (degree + 1.0);
            sum += even_term / (degree + 1.0);
        }
        2.0 * half_width * self.height(middle) * sum
    }

    /// A start for the root finding, from the quantile of the whole normal.
    fn guess(&self, u: f64) -> f64 {
        /// Below this, the normal CDF nears underflow, and the tail is about its density.
        const DEEP_TAIL: f64 = -30.0;
        // Mirrored so that the interval leans into the lower tail, where the CDF has its digits.
        let sign = if self.peak > 0.0 { -1.0 } else { 1.0 };
        let u = if self.peak > 0.0 { 1.0 - u } else { u };
        let ends = [self.low, self.high].map(|end| sign * self.standardised(end));
        let start = ends[0].min(ends[1]);
        let end = ends[0].max(ends[1]);
        let z = if end < DEEP_TAIL {
            -(end * end - 2.0 * libm::log(u + (1.0 - u) * self.height(start))).sqrt()
        } else {
            normal::quantile((1.0 - u) * normal::cdf(start) + u * normal::cdf(end))
        };
        self.mean + self.sd * sign * z
    }
}

impl Continuous for TruncatedNormal {
    fn quantile(&self, u: f64) -> f64 {
        let bracket = (self.low.max(f64::MIN), self.high.min(f64::MAX));
        invert((u, 1.0 - u), bracket, self.guess(u), |x| {
            let density = self.height(self.standardised(x)) / (self.sd * self.total);
            if u <= 0.5 {
                Tails::from_below(self.mass(self.low, x) / self.total, density)
            } else {
                Tails::from_below(self.mass(x, self.high) / self.total, density).mirrored()
            }
        })
    }

    fn cdf(&self, x: f64) -> f64 {
        self.mass(self.low, x) / self.total
    }

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }
}
