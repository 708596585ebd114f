//! Hypergeometric counts: small ones by inversion, and others by Stadlober's ratio of uniforms (1990).
//!
//! There a count is proposed under a hat that is flat about the mean and falls off with the square of the distance. It
//! is accepted by its mass relative to that of the mode, which needs no set-up.

use super::family::Family;
use super::rejection::first_accepted;
use crate::cpu::convert::cell_middle;
use crate::math::elementary::{ln_normal, neg_ln_complement};
use crate::math::gamma::stirling_error;

/// A count that cannot pass this is found by inversion. The mass of 0 is then at least 3e-14.
const MOST_INVERTED: f64 = 24.0;
/// A search ends at such a mass, where only rounding could have taken it.
const NEGLIGIBLE_MASS: f64 = 1e-17;
/// Up to this far from the mode, the ratios of successive masses are multiplied up.
const FARTHEST_MULTIPLIED: f64 = 64.0;

/// An urn in which neither the good items nor the sample are over half of all.
#[derive(Clone, Copy)]
struct Urn {
    good: f64,
    bad: f64,
    sample: f64,
}

impl Urn {
    fn mode(self) -> f64 {
        ((self.sample + 1.0) * (self.good + 1.0) / (self.good + self.bad + 2.0)).floor()
    }

    /// The middle and the width of the hat's flat top.
    fn hat(self) -> (f64, f64) {
        /// 2 sqrt(2/e), and 3 - 2 sqrt(3/e).
        const WIDTH_FOR_SD: f64 = 1.715_527_769_921_413_5;
        const EXTRA_WIDTH: f64 = 0.898_916_162_058_898_8;
        let Self { good, bad, sample } = self;
        let all = good + bad;
        let mean = sample * good / all;
        let variance = mean * bad * (all - sample) / (all * (all - 1.0));
        (mean + 0.5, WIDTH_FOR_SD * (variance + 0.5).sqrt() + EXTRA_WIDTH)
    }

    /// The mass of k + 1 over that of k.
    fn step_ratio(self, k: f64) -> f64 {
        let Self { good, bad, sample } = self;
        (good - k) * (sample - k) / ((k + 1.0) * (bad - sample + k + 1.0))
    }

    /// The mass of `high` over that of `low`.
    fn mass_ratio(self, low: f64, high: f64) -> f64 {
        let Self { good, bad, sample } = self;
        let distance = high - low;
        if distance <= FARTHEST_MULTIPLIED {
            return (0..distance as u32)
                .map(|step| self.step_ratio(low + f64::from(step)))
                .product();
        }
        let rising = |from: f64| ln_rising(from + 1.0, distance);
        libm::exp(
            rising(good - high) + rising(sample - high) - rising(low) - rising(bad - sample + low),
        )
    }

    fn relative_mass(self, k: f64, mode: f64) -> f64 {
        if k >= mode { self.mass_ratio(mode, k) } else { 1.0 / self.mass_ratio(k, mode) }
    }

    /// The least count whose CDF reaches `u`. No count is above `most`.
    fn inverted(self, most: f64, mut u: f64) -> f64 {
        // The good items and the sample may change roles, so the chance of none takes only `most` factors.
        let all = self.good + self.bad;
        let others = all - self.good.max(self.sample);
        let taken = (0..most as u32).map(f64::from);
        let mut mass: f64 = taken.map(|taken| (others - taken) / (all - taken)).product();
        let mut count = 0.0;
        while u > mass && count < most && mass > NEGLIGIBLE_MASS {
            u -= mass;
            mass *= self.step_ratio(count);
            count += 1.0;
        }
        count
    }

    fn count(self, seed: u64) -> f64 {
        let most = self.good.min(self.sample);
        if most <= MOST_INVERTED {
            return self.inverted(most, cell_middle(seed));
        }
        let mode = self.mode();
        let (middle, width) = self.hat();
        first_accepted(seed, |proposing, testing| {
            let real = middle + width * (proposing - 0.5) / testing;
            let k = (real as u64) as f64;
            (real >= 0.0 && k <= most && testing * testing <= self.relative_mass(k, mode))
                .then_some(k)
        })
    }
}

/// The logarithm of the product of `count` numbers from `first` up, plus `count`. Stirling's formula is taken
/// at both ends in a form that does not cancel.
fn ln_rising(first: f64, count: f64) -> f64 {
    let end = first + count;
    (first - 0.5) * neg_ln_complement(count / end) + count * ln_normal(end) + stirling_error(end)
        - stirling_error(first)
}

pub(super) struct Hypergeometric;

impl Family<3> for Hypergeometric {
    const NAME: &str = "hypergeometric";
    const KEYS: [&str; 3] = ["good", "bad", "sample"];
    const RULE: &str = "at most 1e12 items in all, and a sample of no more than that";
    type Number = f64;
    type Input = u64;
    type Value = i64;

    #[inline(always)]
    fn allows([good, bad, sample]: [f64; 3]) -> bool {
        (good + bad <= 1e12) & (sample <= good + bad)
    }

    /// It counts the rarer kind of item, in the smaller of the sample and what is left.
    fn value([good, bad, sample]: [f64; 3], seed: u64) -> i64 {
        let left = good + bad - sample;
        let urn = Urn { good: good.min(bad), bad: good.max(bad), sample: sample.min(left) };
        let rarer = urn.count(seed);
        let good_drawn = if good > bad { urn.sample - rarer } else { rarer };
        (if sample > left { good - good_drawn } else { good_drawn }) as i64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hat_covers_every_mass() {
        let sizes = [1.0, 2.0, 3.0, 5.0, 12.0, 70.0, 900.0, 1e4];
        for (good, sample) in sizes.into_iter().flat_map(|good| sizes.map(|sample| (good, sample)))
        {
            for spare in [0.0, 1.0, 9.0, 1e3, 1e9] {
                let urn = Urn { good, bad: 2.0 * f64::max(good, sample) - good + spare, sample };
                let (middle, width) = urn.hat();
                for k in (0..=good.min(sample) as u32).map(f64::from) {
                    let mass = urn.relative_mass(k, urn.mode());
                    let distance = f64::max(middle - k, k + 1.0 - middle);
                    assert!(
                        mass < 1.0 + 1e-12 && distance * mass.sqrt() <= 0.5 * width,
                        "{good} {sample} {k}"
                    );
                }
            }
        }
    }
}
