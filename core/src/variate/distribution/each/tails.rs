//! The tails of gamma and beta distributions, with other shapes in each lane.
//!
//! These are a series and a continued fraction, as in [`crate::math`], but arranged to need no division at each term.
//! A lane keeps the result at which it first converged, so it does not depend on how long the others take. Shapes
//! that would take too long, or lose too many digits, give NaN.

use super::{LANES, Lanes, TINY, any_lane, lanes};
use crate::math::elementary::{exp, ln_normal, select};
use crate::math::polynomial;
use std::f64::consts::TAU;

/// Within these, the rounding of an exponent moves a quantile by about 1e-11 at the most.
const LEAST_SHAPE: f64 = 1e-3;
const GREATEST_SHAPE: f64 = 1e4;
/// A tail that is 1 less the other keeps enough digits from here up.
const LEAST_COMPLEMENT: f64 = 1e-3;
const TERMS_A_CHECK: usize = 8;
/// No allowed shape takes more checks than this.
const MOST_CHECKS: usize = 160;
const CONVERGED: f64 = 1e-16;

/// The two tails and the density of a positive variate at a point.
pub(super) struct Point {
    pub below: Lanes,
    pub above: Lanes,
    /// The density of the variate's logarithm.
    pub density: Lanes,
    /// The derivative of the logarithm of that density, by the logarithm of the point.
    pub slope: Lanes,
}

pub(super) trait Shapes {
    /// A point of NaN costs nothing, and gives NaN.
    fn at(&self, points: &Lanes) -> Point;

    /// A start for the root finding. `normal` is the standard normal quantile of `below`.
    fn guess(&self, lane: usize, below: f64, above: f64, normal: f64) -> f64;
}

/// ln(a!) less Stirling's approximation of it. A small shape is first raised by ten, where the series is good.
#[inline(always)]
fn stirling_error(a: f64) -> f64 {
    const SERIES: [f64; 6] =
        [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0, -691.0 / 360360.0];
    let raised = select(a < 10.0, a + 10.0, a);
    let inverse = 1.0 / raised;
    let mut product = 1.0;
    for k in 1..=10 {
        product *= (a + f64::from(k)) * inverse;
    }
    let lowering = (a + 0.5) * ln_normal(raised / a) - ln_normal(product) - 10.0;
    polynomial(inverse * inverse, SERIES) * inverse + select(a < 10.0, lowering, 0.0)
}

#[inline(always)]
fn complement(tail: f64) -> f64 {
    select(1.0 - tail >= LEAST_COMPLEMENT, 1.0 - tail, f64::NAN)
}

#[inline(always)]
fn unless_tiny(value: f64) -> f64 {
    select(value >= TINY, value, f64::NAN)
}

pub(super) struct Gammas {
    shape: Lanes,
    /// The logarithm of x^shape e^-x / Gamma(shape) at its peak, x = shape.
    log_peak: Lanes,
}

impl Gammas {
    #[inline(always)]
    pub fn new(shape: &Lanes) -> Self {
        let shape = lanes!(|i| select(
            (shape[i] >= LEAST_SHAPE) & (shape[i] <= GREATEST_SHAPE),
            shape[i],
            f64::NAN
        ));
        Self {
            shape,
            log_peak: lanes!(|i| 0.5 * ln_normal(shape[i] / TAU) - stirling_error(shape[i])),
        }
    }

    /// 1 + x/(a+1) + x^2/((a+1)(a+2)) + .., kept as a fraction. Every factor is scaled to about 1.
    #[inline(always)]
    fn series(&self, x: &Lanes) -> Lanes {
        let unit = lanes!(|i| 1.0 / (self.shape[i] + x[i] + 8.0));
        let rise = lanes!(|i| x[i] * unit[i]);
        let mut divisor = self.shape;
        let [mut term, mut sum, mut denominator] = [[1.0; LANES]; 3];
        // A lane's result is 0 until it is known.
        let mut result = lanes!(|i| 0.0 * unit[i]);
        for _ in 0..MOST_CHECKS {
            for _ in 0..TERMS_A_CHECK {
                for i in 0..LANES {
                    divisor[i] += 1.0;
                    let factor = divisor[i] * unit[i];
                    term[i] *= rise[i];
                    sum[i] = sum[i] * factor + term[i];
                    denominator[i] *= factor;
                }
            }
            for i in 0..LANES {
                let inverse = 1.0 / denominator[i];
                (sum[i], denominator[i]) = (sum[i] * inverse, 1.0);
                // A lane that is done stops shrinking its term, which would soon be subnormal and slow.
                let has_converged = term[i] * inverse <= CONVERGED * sum[i];
                term[i] = select(has_converged, 0.0, term[i] * inverse);
                result[i] = select((result[i] == 0.0) & has_converged, sum[i], result[i]);
            }
            if !any_lane(|i| result[i] == 0.0) {
                break;
            }
        }
        lanes!(|i| unless_tiny(result[i]))
    }
}

impl Shapes for Gammas {
    #[inline(always)]
    fn at(&self, points: &Lanes) -> Point {
        let a = &self.shape;
        // Farther out the series is long, and the upper tail is too small for it.
        let x = lanes!(|i| select(
            points[i] <= a[i] + 5.0 * a[i].sqrt() + 16.0,
            unless_tiny(points[i]),
            f64::NAN
        ));
        let density = lanes!(|i| unless_tiny(exp(
            self.log_peak[i] + (a[i] * ln_normal(x[i] / a[i]) + (a[i] - x[i]))
        )));
        let series = self.series(&x);
        let below = lanes!(|i| density[i] * series[i] / a[i]);
        Point {
            below,
            above: lanes!(|i| complement(below[i])),
            density,
            slope: lanes!(|i| a[i] - x[i]),
        }
    }

    /// Wilson and Hilferty's cube, or the root of x^a / a!, which the lower tail never exceeds.
    #[inline(always)]
    fn guess(&self, lane: usize, below: f64, _: f64, normal: f64) -> f64 {
        let a = self.shape[lane];
        let floor = a * exp((ln_normal(below * a) - self.log_peak[lane]) / a - 1.0);
        let variance = 1.0 / (9.0 * a);
        let root = 1.0 - variance + normal * variance.sqrt();
        let cube = a * root * root * root;
        select(cube > floor, cube, floor)
    }
}

/// The odds x / (1 - x) of beta variates. They keep the digits of both x and 1 - x.
pub(super) struct BetaOdds {
    a: Lanes,
    b: Lanes,
    /// The logarithm of x^a (1-x)^b / B(a, b) at its peak, x = a / (a + b).
    log_peak: Lanes,
}

impl BetaOdds {
    #[inline(always)]
    pub fn new(a: &Lanes, b: &Lanes) -> Self {
        // The rounding of the greater shape's power is magnified by a small other shape.
        let allows = |small: f64, total: f64| {
            (small >= LEAST_SHAPE) & (total <= GREATEST_SHAPE * select(small < 1.0, small, 1.0))
        };
        let a = lanes!(|i| select(
            allows(a[i], a[i] + b[i]) & allows(b[i], a[i] + b[i]),
            a[i],
            f64::NAN
        ));
        let total = lanes!(|i| a[i] + b[i]);
        let mut log_peak = lanes!(|i| 0.5 * ln_normal(a[i] / total[i] * b[i] / TAU));
        for (shapes, sign) in [(&total, 1.0), (&a, -1.0), (b, -1.0)] {
            log_peak = lanes!(|i| log_peak[i] + sign * stirling_error(shapes[i]));
        }
        Self { a, b: *b, log_peak }
    }
}

impl Shapes for BetaOdds {
    #[inline(always)]
    fn at(&self, odds: &Lanes) -> Point {
        let Self { a, b, log_peak } = self;
        let y = lanes!(|i| unless_tiny(1.0 / (1.0 + unless_tiny(odds[i]))));
        let x = lanes!(|i| odds[i] * y[i]);
        let power = |shape: f64, share: f64, total: f64| shape * ln_normal(share * total / shape);
        let density = lanes!(|i| {
            let total = a[i] + b[i];
            unless_tiny(exp(log_peak[i] + (power(a[i], x[i], total) + power(b[i], y[i], total))))
        });
        // Each side's fraction converges quickly below the mean.
        let is_lower = |i: usize| odds[i] * (b[i] + 1.0) < a[i] + 1.0;
        let side =
            |lower: &Lanes, upper: &Lanes| lanes!(|i| select(is_lower(i), lower[i], upper[i]));
        let fraction = beta_fraction(&side(a, b), &side(b, a), &side(&x, &y));
        let tail = lanes!(|i| density[i] / fraction[i]);
        let other = lanes!(|i| complement(tail[i]));
        Point {
            below: side(&tail, &other),
            above: side(&other, &tail),
            density,
            slope: lanes!(|i| a[i] * y[i] - b[i] * x[i]),
        }
    }

    /// The logarithm of the odds is near normal. But each tail is at most a power of the odds, which bounds the root.
    #[inline(always)]
    fn guess(&self, lane: usize, below: f64, above: f64, normal: f64) -> f64 {
        let (a, b) = (self.a[lane], self.b[lane]);
        let log_beta =
            a * ln_normal(a / (a + b)) + b * ln_normal(b / (a + b)) - self.log_peak[lane];
        let least = (ln_normal(below * a) + log_beta) / a;
        let greatest = -(ln_normal(above * b) + log_beta) / b;
        let by_normal = ln_normal(a / b) + normal * (1.0 / a + 1.0 / b).sqrt();
        exp(select(by_normal < least, least, select(by_normal > greatest, greatest, by_normal)))
    }
}

/// x^a (1-x)^b / B(a, b) over the lower tail. That is a + n1/(a + 1 + n2/(a + 2 + ..)) (Abramowitz and Stegun, 26.5.8),
/// whose numerators and denominators follow Wallis' recurrence.
#[inline(always)]
fn beta_fraction(a: &Lanes, b: &Lanes, x: &Lanes) -> Lanes {
    let mut numerators = [[1.0; LANES], *a];
    let mut denominators = [[0.0; LANES], [1.0; LANES]];
    // The product of the n's. Over that of two denominators, it is the last change of the value.
    let mut change = [1.0; LANES];
    let mut result = lanes!(|i| 0.0 * (a[i] + b[i] + x[i]));
    let mut m = 0.0;
    for _ in 0..MOST_CHECKS {
        for _ in 0..TERMS_A_CHECK / 2 {
            for i in 0..LANES {
                let odd = -(a[i] + m) * (a[i] + b[i] + m) * x[i];
                let even = (m + 1.0) * (b[i] - (m + 1.0)) * x[i];
                let step = |[earlier, last]: &mut [Lanes; 2]| {
                    earlier[i] = (a[i] + (2.0 * m + 1.0)) * last[i] + odd * earlier[i];
                    last[i] = (a[i] + (2.0 * m + 2.0)) * earlier[i] + even * last[i];
                };
                step(&mut numerators);
                step(&mut denominators);
                change[i] *= odd * even;
            }
            m += 1.0;
        }
        for i in 0..LANES {
            let inverse = 1.0 / denominators[1][i];
            numerators[0][i] *= inverse;
            numerators[1][i] *= inverse;
            denominators[0][i] *= inverse;
            denominators[1][i] = 1.0;
            // An even term can be tiny where the odd one after it is not, so the bound is a strict one.
            let last_change = change[i] * inverse * inverse;
            let has_converged =
                last_change.abs() <= CONVERGED * (numerators[1][i] * denominators[0][i]).abs();
            change[i] = select(has_converged, 0.0, last_change);
            result[i] = select((result[i] == 0.0) & has_converged, numerators[1][i], result[i]);
        }
        if !any_lane(|i| result[i] == 0.0) {
            break;
        }
    }
    lanes!(|i| unless_tiny(result[i]))
}
