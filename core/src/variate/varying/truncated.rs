//! Truncated normal variates for any parameters, by inversion.

use super::family::{Family, LARGE, within};
use crate::cpu::Cpu;
use crate::math::normal;
use crate::variate::continuous::Continuous;
use crate::variate::truncated_normal::TruncatedNormal;

/// An interval that holds less of its tail than this would lose digits in a difference of two CDFs.
const LEAST_SHARE: f64 = 1e-4;
/// A smaller mass, times the least uniform, nears underflow.
const LEAST_MASS: f64 = 1e-280;

/// The standard normal's probabilities around an interval, each with all its digits.
struct IntervalMasses {
    below: f64,
    inside: f64,
    above: f64,
}

impl IntervalMasses {
    /// `None` for an interval that is too narrow or too far out.
    fn of([mean, sd, low, high]: [f64; 4]) -> Option<Self> {
        let start = (low - mean) / sd;
        let end = (high - mean) / sd;
        let start_tail = normal::cdf(-start.abs());
        let end_tail = normal::cdf(-end.abs());
        let holds_mean = start < 0.0 && end > 0.0;
        let inside =
            if holds_mean { 1.0 - start_tail - end_tail } else { (start_tail - end_tail).abs() };
        (inside > LEAST_SHARE * start_tail.max(end_tail) && inside > LEAST_MASS).then_some(Self {
            below: if start < 0.0 { start_tail } else { 1.0 - start_tail },
            inside,
            above: if end > 0.0 { end_tail } else { 1.0 - end_tail },
        })
    }

    /// It is worked out from the nearer tail.
    fn quantile(&self, u: f64) -> f64 {
        let below = self.below + u * self.inside;
        if below <= 0.5 {
            normal::quantile(below)
        } else {
            -normal::quantile(self.above + (1.0 - u) * self.inside)
        }
    }
}

fn invert([mean, sd, low, high]: [f64; 4], masses: Option<&IntervalMasses>, u: f64) -> f64 {
    let value = match masses {
        Some(masses) => mean + sd * masses.quantile(u),
        None => TruncatedNormal::new(mean, sd, low, high).quantile(u),
    };
    value.clamp(low, high)
}

pub(super) struct Truncated;

impl Family<4> for Truncated {
    const NAME: &str = "truncated_normal";
    const KEYS: [&str; 4] = ["mean", "sd", "low", "high"];
    const RULE: &str =
        "a finite mean, a positive sd, a low below high, and an interval within 1e6 sd of the mean";
    type Number = f64;
    type Input = f64;
    type Value = f64;

    #[inline(always)]
    fn allows([mean, sd, low, high]: [f64; 4]) -> bool {
        let is_near = (low - mean <= 1e6 * sd) & (mean - high <= 1e6 * sd);
        (mean.abs() <= LARGE)
            & within(sd, f64::MIN_POSITIVE, 1e290)
            & (high - low > 1e-290 * sd)
            & is_near
    }

    fn value([mean, sd, low, high]: [f64; 4], u: f64) -> f64 {
        let parameters = [mean, sd, low, high];
        invert(parameters, IntervalMasses::of(parameters).as_ref(), u)
    }

    /// Neighbours with the same parameters share their masses.
    fn values(_: Cpu, parameters: [&[f64]; 4], uniforms: &mut [f64], out: &mut [f64]) {
        let mut known = [f64::NAN; 4];
        let mut masses = None;
        for (index, (out, &u)) in out.iter_mut().zip(&*uniforms).enumerate() {
            let own = parameters.map(|slice| slice[index]);
            if own != known {
                known = own;
                masses = IntervalMasses::of(own);
            }
            *out = invert(own, masses.as_ref(), u);
        }
    }
}
