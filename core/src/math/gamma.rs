//! The gamma and chi-square distributions.

use super::solve::{Tails, invert};
use super::{normal, polynomial};
use std::f64::consts::TAU;

/// ln(a!) less Stirling's approximation of it.
pub(crate) fn stirling_error(a: f64) -> f64 {
    // From here on, five terms of the series are good to rounding.
    if a < 15.0 {
        return libm::lgamma(a + 1.0) - (a + 0.5) * libm::log(a) + a - 0.5 * libm::log(TAU);
    }
    let series = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
    polynomial(1.0 / (a * a), series) / a
}

/// a ln(a/x) + x - a, without its cancellation near x = a (Loader, 2000).
pub(crate) fn deviance(a: f64, x: f64) -> f64 {
    let v = (a - x) / (a + x);
    // Nearer than this, the plain formula loses digits and the series converges fast.
    if v.abs() > 0.1 {
        let quotient = a / x;
        let log =
            if quotient.is_normal() { libm::log(quotient) } else { libm::log(a) - libm::log(x) };
        return a * log + x - a;
    }
    let series: [f64; 9] = std::array::from_fn(|k| 1.0 / (2 * k + 3) as f64);
    (a - x) * v + 2.0 * a * v * v * v * polynomial(v * v, series)
}

/// b0 + a1 / (b1 + a2 / (b2 + ...)) by Lentz's method. `term` gives (a_k, b_k).
pub(crate) fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x.abs() < 1e-300 { 1e-300 } else { x };
    let mut value = nonzero(first);
    let mut forward = value;
    let mut backward = 0.0;
    // It needs about the root of a shape in terms, so this bound only guards against a hang.
    for k in 1..10_000_000 {
        let (a, b) = term(f64::from(k));
        backward = 1.0 / nonzero(b + a * backward);
        forward = nonzero(b + a / forward);
        let factor = forward * backward;
        value *= factor;
        if (factor - 1.0).abs() <= f64::EPSILON || factor.is_nan() {
            break;
        }
    }
    value
}

/// From this shape on, three terms of Temme's expansion are good to 1e-11.
const LEAST_TEMME_SHAPE: f64 = 1e4;

/// The gamma distribution of scale 1.
#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    shape: f64,
    /// x^shape e^-x / Gamma(shape) at its peak, x = shape.
    peak: f64,
}

impl Gamma {
    pub fn new(shape: f64) -> Self {
        Self { shape, peak: (shape / TAU).sqrt() * libm::exp(-stirling_error(shape)) }
    }

    /// Each tail is worked out on its own side of the mean: the lower by a power series, and the upper
    /// by a continued fraction.
    pub fn tails(&self, x: f64) -> Tails {
        if x <= 0.0 {
            return Tails::BEFORE_START;
        } else if x == f64::INFINITY {
            return Tails::AFTER_END;
        }
        let a = self.shape;
        let deviance = deviance(a, x);
        let front = self.peak * libm::exp(-deviance);
        let density = front / x;
        if a >= LEAST_TEMME_SHAPE {
            let (z, correction) = temme(a, x, deviance);
            let below = normal::cdf(z) - correction;
            let above = normal::cdf(-z) + correction;
            Tails { below: below.max(0.0), above: above.max(0.0), density }
        } else if x < a + 1.0 {
            let mut term = 1.0;
            let mut sum = 1.0;
            let mut divisor = a;
            while term > sum * 1e-17 {
                divisor += 1.0;
                term *= x / divisor;
                sum += term;
            }
            Tails::from_below((front * sum / a).min(1.0), density)
        } else {
            let fraction =
                continued_fraction(x + 1.0 - a, |k| (k * (a - k), x + 2.0 * k + 1.0 - a));
            Tails::from_below(front / fraction, density).mirrored()
        }
    }

    /// The point with these probabilities below and above it.
    pub fn quantile(&self, below: f64, above: f64) -> f64 {
        let a = self.shape;
        let z = if below < above { normal::quantile(below) } else { -normal::quantile(above) };
        // Near zero the distribution function is x^a / a!, and it is never more.
        let floor = libm::exp((libm::log(below) + libm::lgamma(a + 1.0)) / a);
        // There its relative error is about x, and so below rounding.
        if floor < 1e-17 {
            return floor;
        }
        let guess = (0.5 * wilson_hilferty(2.0 * a, z)).max(floor);
        invert((below, above), (0.0, f64::MAX), guess, |x| self.tails(x))
    }
}

/// Temme's expansion for a large shape: the upper tail is that of the normal at z, plus a
/// correction. Series and fractions would take about sqrt(a) terms.
fn temme(a: f64, x: f64, deviance: f64) -> (f64, f64) {
    let d = (x - a) / a;
    let eta = (2.0 * deviance / a).sqrt().copysign(d);
    // Near the mean the closed forms of the coefficients cancel, and their series stand in.
    let (c0, c1) = if eta.abs() < 0.02 {
        let first =
            [-1.0 / 3.0, 1.0 / 12.0, -2.0 / 135.0, 1.0 / 864.0, 1.0 / 2835.0, -139.0 / 777600.0];
        (
            polynomial(eta, first),
            polynomial(eta, [-1.0 / 540.0, -1.0 / 288.0, 1.0 / 378.0, -77.0 / 77760.0]),
        )
    } else {
        (
            1.0 / d - 1.0 / eta,
            1.0 / (eta * eta * eta) - polynomial(1.0 / d, [0.0, 1.0 / 12.0, 1.0, 1.0]),
        )
    };
    let c2 = 25.0 / 6048.0;
    (eta * a.sqrt(), libm::exp(-deviance) / (TAU * a).sqrt() * (c0 + (c1 + c2 / a) / a))
}

/// The chi-square quantile that matches the normal quantile `z`, by the cube-root approximation.
pub fn wilson_hilferty(dof: f64, z: f64) -> f64 {
    let variance = 2.0 / (9.0 * dof);
    let root = 1.0 - variance + z * variance.sqrt();
    dof * root * root * root
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    #[test]
    fn tails_match_mpmath() {
        for (shape, x, below, above) in [
            (0.05, 1e-09, 0.3644702974275768, 0.6355297025724231),
            (0.5, 30.0, 0.9999999999999906, 9.485737571073848e-15),
            (2.5, 1.0, 0.15085496391539036, 0.8491450360846097),
            (2047.5, 2070.5, 0.6962914906654609, 0.3037085093345391),
            (9999.0, 9500.0, 1.9639571383538084e-07, 0.9999998036042862),
            (10000.0, 9500.0, 1.862454651795155e-07, 0.9999998137545348),
            (10000.0, 10050.0, 0.6923424407025656, 0.30765755929743444),
            (10000.0, 11000.0, 1.0, 1.6928531496469328e-22),
            (8388608.0, 8390000.0, 0.6846351863850414, 0.3153648136149586),
        ] {
            let tails = Gamma::new(shape).tails(x);
            assert_close(tails.below, below, 1e-11);
            assert_close(tails.above, above, 1e-11);
        }
    }
}
