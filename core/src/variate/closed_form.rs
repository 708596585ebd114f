//! Distributions whose quantile is a formula.

use super::continuous::{Continuous, HALF_LINE, StandardForm, WHOLE_LINE};
use crate::cpu::{Cpu, vectorized};
use crate::math::elementary::{
    ln, neg_ln_complement, pow_parts, reciprocal_parts, select, sin_cos_near,
};
use crate::math::normal::nearer_tail;
use std::f64::consts::PI;

/// A [`Continuous`] distribution whose quantile has no branches. The one formula is compiled for
/// scalar code and for each SIMD level, so it must be `#[inline(always)]`.
pub(super) trait Formula: Copy + Send + Sync + 'static {
    /// Whether a location can bring a value from far out in a tail near to 0. The error of the standard
    /// table is relative to that value, and would then be too great.
    const HAS_HEAVY_TAILS: bool = false;

    fn quantile(self, u: f64) -> f64;

    fn cdf(self, x: f64) -> f64;

    fn support(self) -> (f64, f64) {
        WHOLE_LINE
    }

    fn standard_form(self) -> Option<StandardForm> {
        None
    }
}

impl<F: Formula> Continuous for F {
    fn quantile(&self, u: f64) -> f64 {
        Formula::quantile(*self, u)
    }

    fn quantiles(&self, cpu: Cpu, values: &mut [f64]) {
        let formula = *self;
        vectorized!(
            cpu,
            for value in values {
                *value = Formula::quantile(formula, *value);
            }
        );
    }

    fn is_formula(&self) -> bool {
        true
    }

    fn cdf(&self, x: f64) -> f64 {
        Formula::cdf(*self, x)
    }

    fn support(&self) -> (f64, f64) {
        Formula::support(*self)
    }

    fn standard_form(&self) -> Option<StandardForm> {
        Formula::standard_form(*self)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Formula for Interval {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        let width = self.high - self.low;
        select(u < 0.5, self.low + width * u, self.high - width * (1.0 - u))
    }

    fn cdf(self, x: f64) -> f64 {
        (x - self.low) / (self.high - self.low)
    }

    fn support(self) -> (f64, f64) {
        (self.low, self.high)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Exponential {
    pub mean: f64,
}

impl Formula for Exponential {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        self.mean * neg_ln_complement(u)
    }

    fn cdf(self, x: f64) -> f64 {
        -libm::expm1(-x / self.mean)
    }

    fn standard_form(self) -> Option<StandardForm> {
        Some(StandardForm::new(Self { mean: 1.0 }, 0.0, self.mean))
    }

    fn support(self) -> (f64, f64) {
        HALF_LINE
    }
}

/// ln(x / scale), with all its digits near x = scale and with no overflow far from it.
fn ln_ratio(x: f64, scale: f64) -> f64 {
    if (0.5..2.0).contains(&(x / scale)) {
        libm::log1p((x - scale) / scale)
    } else if (x / scale).is_normal() {
        libm::log(x / scale)
    } else {
        libm::log(x) - libm::log(scale)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Weibull {
    shape: f64,
    scale: f64,
    /// 1/shape, in two parts.
    power: (f64, f64),
}

impl Weibull {
    pub fn new(shape: f64, scale: f64) -> Self {
        Self { shape, scale, power: reciprocal_parts(shape) }
    }
}

impl Formula for Weibull {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        self.scale * pow_parts(neg_ln_complement(u), self.power)
    }

    fn cdf(self, x: f64) -> f64 {
        let hazard = libm::exp(self.shape * ln_ratio(x, self.scale));
        -libm::expm1(-hazard)
    }

    fn support(self) -> (f64, f64) {
        HALF_LINE
    }
}

#[derive(Clone, Copy)]
pub(super) struct Pareto {
    shape: f64,
    scale: f64,
    /// -1/shape, in two parts.
    power: (f64, f64),
}

impl Pareto {
    pub fn new(shape: f64, scale: f64) -> Self {
        Self { shape, scale, power: reciprocal_parts(-shape) }
    }
}

impl Formula for Pareto {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        self.scale * pow_parts(1.0 - u, self.power)
    }

    fn cdf(self, x: f64) -> f64 {
        -libm::expm1(-self.shape * ln_ratio(x, self.scale))
    }

    fn support(self) -> (f64, f64) {
        (self.scale, f64::INFINITY)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Triangular {
    pub low: f64,
    pub mode: f64,
    pub high: f64,
}

impl Formula for Triangular {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        let Self { low, mode, high } = self;
        let below_mode = (mode - low) / (high - low);
        let above_mode = (high - mode) / (high - low);
        let past_mode = select(below_mode < 0.5, u - below_mode, above_mode - (1.0 - u));
        let is_left = past_mode < 0.0;
        let end = select(is_left, low, high);
        let side_mass = select(is_left, below_mode, above_mode);
        let tail = select(is_left, u, 1.0 - u);
        let root = (tail / side_mass).sqrt();
        // Measuring from the nearer of the end and the mode avoids cancellation at either.
        let from_end = end + (mode - end) * root;
        let from_mode = mode + (high - low) * past_mode / (1.0 + root);
        select(root < 0.5, from_end, from_mode)
    }

    fn cdf(self, x: f64) -> f64 {
        let Self { low, mode, high } = self;
        let width = high - low;
        if x <= mode {
            return (x - low) / width * ((x - low) / (mode - low));
        }
        // The triangle below the mode, and the trapezium from the mode to x.
        (mode - low) / width + (x - mode) / width * (1.0 + (high - x) / (high - mode))
    }

    fn support(self) -> (f64, f64) {
        (self.low, self.high)
    }
}

/// A standard distribution on the whole line, moved and stretched.
#[derive(Clone, Copy)]
pub(super) struct LocationScale<F> {
    pub location: f64,
    pub scale: f64,
    pub standard: F,
}

impl<F: Formula> Formula for LocationScale<F> {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        self.location + self.scale * Formula::quantile(self.standard, u)
    }

    fn cdf(self, x: f64) -> f64 {
        Formula::cdf(self.standard, (x - self.location) / self.scale)
    }

    fn standard_form(self) -> Option<StandardForm> {
        let unmoved = Self { location: 0.0, scale: 1.0, ..self };
        (!F::HAS_HEAVY_TAILS).then(|| StandardForm::new(unmoved, self.location, self.scale))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cauchy;

impl Formula for Cauchy {
    const HAS_HEAVY_TAILS: bool = true;

    /// tan(pi (u - 1/2)). The angle is measured from the nearer of the centre and the pole.
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        let tail = nearer_tail(u);
        let is_far = tail < 0.25;
        let (sine, cosine) = sin_cos_near(PI * select(is_far, tail, 0.5 - tail));
        (select(is_far, cosine, sine) / select(is_far, sine, cosine)).copysign(u - 0.5)
    }

    fn cdf(self, x: f64) -> f64 {
        libm::atan2(1.0, -x) / PI
    }
}

#[derive(Clone, Copy)]
pub(super) struct Laplace;

impl Formula for Laplace {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        ln(2.0 * nearer_tail(u)).copysign(u - 0.5)
    }

    fn cdf(self, x: f64) -> f64 {
        let tail = 0.5 * libm::exp(-x.abs());
        if x < 0.0 { tail } else { 1.0 - tail }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Logistic;

impl Formula for Logistic {
    /// The logarithm of the odds. Near the centre the odds are near 1, and their distance from 1
    /// keeps more digits than they do.
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        let tail = nearer_tail(u);
        let far = ln(tail / (1.0 - tail));
        let near = neg_ln_complement((1.0 - 2.0 * tail) / (1.0 - tail));
        select(tail < 0.25, far, near).copysign(u - 0.5)
    }

    fn cdf(self, x: f64) -> f64 {
        let odds = libm::exp(-x.abs());
        if x < 0.0 { odds / (1.0 + odds) } else { 1.0 / (1.0 + odds) }
    }
}

/// Gumbel's distribution of maxima.
#[derive(Clone, Copy)]
pub(super) struct Gumbel;

impl Formula for Gumbel {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        -ln(-ln(u))
    }

    fn cdf(self, x: f64) -> f64 {
        libm::exp(-libm::exp(-x))
    }
}

/// The logarithm of a standard exponential variate.
#[derive(Clone, Copy)]
pub(super) struct LogExponential;

impl Formula for LogExponential {
    #[inline(always)]
    fn quantile(self, u: f64) -> f64 {
        ln(neg_ln_complement(u))
    }

    fn cdf(self, x: f64) -> f64 {
        -libm::expm1(-libm::exp(x))
    }
}
