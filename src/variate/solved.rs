//! Quantiles that are found by iteration, and a user's own.

use super::Continuous;
use crate::math::solve::{Tails, invert};
use crate::math::{beta::Beta, gamma::Gamma, normal};
use std::f64::consts::TAU;

pub(super) struct ScaledGamma {
    pub standard: Gamma,
    pub scale: f64,
}

impl Continuous for ScaledGamma {
    fn quantile(&self, u: f64) -> f64 {
        self.scale * self.standard.quantile(u, 1.0 - u)
    }

    fn support(&self) -> (f64, f64) {
        (0.0, f64::INFINITY)
    }
}

impl Continuous for Beta {
    fn quantile(&self, u: f64) -> f64 {
        Beta::quantile(self, u, 1.0 - u)
    }

    fn support(&self) -> (f64, f64) {
        (0.0, 1.0)
    }
}

pub(super) struct Custom<F>(pub F);

impl<F: Fn(f64) -> f64 + Send + Sync> Continuous for Custom<F> {
    fn quantile(&self, u: f64) -> f64 {
        self.0(u)
    }

    fn support(&self) -> (f64, f64) {
        let end =
            |u: f64, otherwise: f64| Some(self.0(u)).filter(|x| x.is_finite()).unwrap_or(otherwise);
        (end(0.0, f64::NEG_INFINITY), end(1.0, f64::INFINITY))
    }
}

/// Masses are measured against the density at the peak, so nothing underflows far out in a tail.
pub(super) struct TruncatedNormal {
    mean: f64,
    sd: f64,
    low: f64,
    high: f64,
    /// The point of the interval that is nearest the mean, in standard units.
    pub peak: f64,
    total: f64,
}

impl TruncatedNormal {
    pub fn new(mean: f64, sd: f64, low: f64, high: f64) -> Self {
        let peak = (mean.clamp(low, high) - mean) / sd;
        let law = Self { mean, sd, low, high, peak, total: 1.0 };
        Self { total: law.mass(low, high), ..law }
    }

    fn standard(&self, x: f64) -> f64 {
        (x - self.mean) / self.sd
    }

    fn height(&self, z: f64) -> f64 {
        libm::exp(-0.5 * (z - self.peak) * (z + self.peak))
    }

    fn mass(&self, from: f64, to: f64) -> f64 {
        let (p, q, half) = (self.standard(from), self.standard(to), 0.5 * (to - from) / self.sd);
        let beyond = |z: f64| self.height(z) * normal::mills_ratio(z.abs());
        if half * (1.0 + p.abs().max(q.abs())) < 0.5 {
            // A difference of tails would cancel. Integrate the density's Hermite series instead.
            let (mut even, mut odd, mut sum) = (1.0, (p + half) * half, 1.0);
            for k in (2..=24).step_by(2).map(f64::from) {
                even = half * ((p + half) * odd - half * even) / k;
                odd = half * ((p + half) * even - half * odd) / (k + 1.0);
                sum += even / (k + 1.0);
            }
            2.0 * half * self.height(p + half) * sum
        } else if p >= 0.0 || q <= 0.0 {
            (beyond(p) - beyond(q)).abs()
        } else {
            TAU.sqrt() * (normal::cdf(q) - normal::cdf(p))
        }
    }

    fn guess(&self, u: f64) -> f64 {
        // Mirrored so that the interval leans into the lower tail, where the CDF has its digits.
        let (sign, u) = if self.peak > 0.0 { (-1.0, 1.0 - u) } else { (1.0, u) };
        let (a, b) = (sign * self.standard(self.low), sign * self.standard(self.high));
        let (a, b) = (a.min(b), a.max(b));
        let z = if b < -30.0 {
            -(b * b - 2.0 * libm::log(u + (1.0 - u) * self.height(a))).sqrt()
        } else {
            normal::quantile((1.0 - u) * normal::cdf(a) + u * normal::cdf(b))
        };
        self.mean + self.sd * sign * z
    }
}

impl Continuous for TruncatedNormal {
    fn quantile(&self, u: f64) -> f64 {
        let bracket = (self.low.max(f64::MIN), self.high.min(f64::MAX));
        invert((u, 1.0 - u), bracket, self.guess(u), |x| {
            let density = self.height(self.standard(x)) / (self.sd * self.total);
            if u <= 0.5 {
                Tails::from_below(self.mass(self.low, x) / self.total, density)
            } else {
                Tails::from_below(self.mass(x, self.high) / self.total, density).mirrored()
            }
        })
    }

    fn support(&self) -> (f64, f64) {
        (self.low, self.high)
    }
}
