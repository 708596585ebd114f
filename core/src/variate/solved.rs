//! Distributions whose quantile is found by iteration, and a user's own.

use super::continuous::{Continuous, HALF_LINE, StandardForm, WHOLE_LINE};
use crate::math::beta::{Beta, BetaOdds};
use crate::math::gamma::Gamma;
use crate::math::normal::nearer_tail;

pub(super) struct ScaledGamma {
    pub standard: Gamma,
    pub scale: f64,
}

impl Continuous for ScaledGamma {
    fn quantile(&self, u: f64) -> f64 {
        self.scale * self.standard.quantile(u, 1.0 - u)
    }

    fn cdf(&self, x: f64) -> f64 {
        self.standard.tails(x / self.scale).below
    }

    fn standard_form(&self) -> Option<StandardForm> {
        Some(StandardForm::new(Self { scale: 1.0, ..*self }, 0.0, self.scale))
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }
}

impl Continuous for Beta {
    fn quantile(&self, u: f64) -> f64 {
        Beta::quantile(self, u, 1.0 - u)
    }

    fn cdf(&self, x: f64) -> f64 {
        self.tails(x).below
    }

    fn support(&self) -> (f64, f64) {
        (0.0, 1.0)
    }
}

/// Student's t. Its square, over the degrees of freedom, is the odds of a beta(1/2, dof/2) variate.
pub(super) struct Student {
    dof: f64,
    odds: BetaOdds,
}

impl Student {
    /// Beyond this many times the root of the degrees of freedom, the square of t could overflow.
    /// There the tails are a plain power of t, to far better than rounding.
    const FAR: f64 = 1e100;

    pub fn new(dof: f64) -> Self {
        Self { dof, odds: BetaOdds::new(0.5, 0.5 * dof) }
    }

    /// The probability that |t| is above [`Self::FAR`] times the root of the degrees of freedom.
    fn beyond_far(&self) -> f64 {
        self.odds.tails(Self::FAR * Self::FAR).above
    }
}

impl Continuous for Student {
    fn quantile(&self, u: f64) -> f64 {
        if u == 0.5 {
            return 0.0;
        }
        let outside = 2.0 * nearer_tail(u);
        let mut size = self.odds.quantile(1.0 - outside, outside).sqrt();
        if size > Self::FAR {
            size = Self::FAR * libm::pow(self.beyond_far() / outside, 1.0 / self.dof);
        }
        (self.dof.sqrt() * size).copysign(u - 0.5)
    }

    fn cdf(&self, x: f64) -> f64 {
        let size = x.abs() / self.dof.sqrt();
        let outside = if size > Self::FAR {
            self.beyond_far() * libm::pow(Self::FAR / size, self.dof)
        } else {
            self.odds.tails(size * size).above
        };
        if x < 0.0 { 0.5 * outside } else { 1.0 - 0.5 * outside }
    }

    fn support(&self) -> (f64, f64) {
        WHOLE_LINE
    }
}

/// Fisher's F: dof2/dof1 times the odds of a beta(dof1/2, dof2/2) variate.
pub(super) struct Fisher {
    scale: f64,
    odds: BetaOdds,
}

impl Fisher {
    pub fn new(dof1: f64, dof2: f64) -> Self {
        Self { scale: dof2 / dof1, odds: BetaOdds::new(0.5 * dof1, 0.5 * dof2) }
    }
}

impl Continuous for Fisher {
    fn quantile(&self, u: f64) -> f64 {
        self.scale * self.odds.quantile(u, 1.0 - u)
    }

    fn cdf(&self, x: f64) -> f64 {
        self.odds.tails(x / self.scale).below
    }

    fn support(&self) -> (f64, f64) {
        HALF_LINE
    }
}

/// A user's own inverse CDF.
pub(super) struct Custom<F> {
    pub quantile: F,
}

impl<F: Fn(f64) -> f64 + Send + Sync> Continuous for Custom<F> {
    fn quantile(&self, u: f64) -> f64 {
        (self.quantile)(u)
    }

    /// The greatest u whose quantile is at most x. Positive floats rise with their bits, so
    /// bisection over the bits finds it.
    fn cdf(&self, x: f64) -> f64 {
        let mut within = 0f64.to_bits();
        let mut beyond = 1f64.to_bits();
        while beyond - within > 1 {
            let middle = within.midpoint(beyond);
            if self.quantile(f64::from_bits(middle)) <= x {
                within = middle;
            } else {
                beyond = middle;
            }
        }
        f64::from_bits(within)
    }

    fn support(&self) -> (f64, f64) {
        let end = |u: f64| Some(self.quantile(u)).filter(|x| x.is_finite());
        (end(0.0).unwrap_or(f64::NEG_INFINITY), end(1.0).unwrap_or(f64::INFINITY))
    }
}
