//! The varying variates that are a formula of their draw.

use super::family::{Family, LARGE, each_value, kept_positive, private_uniform, within};
use crate::cpu::convert::cell_middle;
use crate::cpu::{Cpu, vectorized};
use crate::generator::mapping::BELOW_ONE;
use crate::generator::split_mix::split_mix_word;
use crate::math::elementary::{ln_normal, neg_ln_complement, quick_exp, select};
use crate::math::mul_high;
use crate::variate::closed_form::{self, Formula};
use crate::variate::discrete::MOST_INTEGERS;
use crate::variate::{WideIntegers, standard};

pub(super) struct Bernoulli;

impl Family<1> for Bernoulli {
    const NAME: &str = "bernoulli";
    const KEYS: [&str; 1] = ["p"];
    const RULE: &str = "a p from 0 to 1";
    const IS_FORMULA: bool = true;
    type Number = f64;
    type Input = f64;
    type Value = bool;

    #[inline(always)]
    fn allows([p]: [f64; 1]) -> bool {
        within(p, 0.0, 1.0)
    }

    #[inline(always)]
    fn value([p]: [f64; 1], u: f64) -> bool {
        u >= 1.0 - p
    }
}

pub(super) struct Uniform;

impl Family<2> for Uniform {
    const NAME: &str = "uniform";
    const KEYS: [&str; 2] = ["low", "high"];
    const RULE: &str = "a low that is not above high, and a finite distance between them";
    type Number = f64;
    type Input = f64;
    type Value = f64;

    #[inline(always)]
    fn allows([low, high]: [f64; 2]) -> bool {
        within(high - low, 0.0, f64::MAX)
    }

    #[inline(always)]
    fn value([low, high]: [f64; 2], u: f64) -> f64 {
        let value = low + (high - low) * u;
        if value < high { value } else { below(low, high) }
    }

    /// Rounding seldom reaches `high`, so that case is left to a second look.
    fn values(cpu: Cpu, [lows, highs]: [&[f64]; 2], uniforms: &mut [f64], out: &mut [f64]) {
        let all_are_below = vectorized!(cpu, {
            let mut all_are_below = true;
            for (((out, low), high), u) in out.iter_mut().zip(lows).zip(highs).zip(&*uniforms) {
                *out = low + (high - low) * u;
                all_are_below &= *out < *high;
            }
            all_are_below
        });
        if !all_are_below {
            each_value::<Self, _>([lows, highs], uniforms, out);
        }
    }
}

/// The greatest value of the interval.
#[cold]
fn below(low: f64, high: f64) -> f64 {
    if low < high { high.next_down() } else { low }
}

pub(super) struct Integers;

impl Family<2> for Integers {
    const NAME: &str = "integers";
    const KEYS: [&str; 2] = ["low", "high"];
    const RULE: &str = "a low that is not above high";
    type Number = i64;
    type Input = u64;
    type Value = i64;

    #[inline(always)]
    fn allows([low, high]: [i64; 2]) -> bool {
        low <= high
    }

    #[inline(always)]
    fn value([low, high]: [i64; 2], bits: u64) -> i64 {
        let span = high.wrapping_sub(low) as u64;
        let index =
            if span < MOST_INTEGERS { mul_high(span + 1, bits) } else { wide_index(span, bits) };
        low.wrapping_add(index as i64)
    }

    /// Few vector units multiply to 128 bits, but most ranges need only 32-bit factors.
    fn values(cpu: Cpu, [lows, highs]: [&[i64]; 2], bits: &mut [u64], out: &mut [i64]) {
        let count_bits = vectorized!(cpu, {
            let mut count_bits = 0;
            for (((out, &low), high), bits) in out.iter_mut().zip(lows).zip(highs).zip(&*bits) {
                let span = high.wrapping_sub(low) as u64;
                let count = span.wrapping_add(1);
                count_bits |= span | count;
                let narrow = u64::from(count as u32);
                let carried = ((bits & 0xffff_ffff) * narrow) >> 32;
                *out = low.wrapping_add((((bits >> 32) * narrow + carried) >> 32) as i64);
            }
            count_bits
        });
        if count_bits > u64::from(u32::MAX) {
            each_value::<Self, _>([lows, highs], bits, out);
        }
    }
}

/// In a vast range some indices get one more pattern of the bits than others. A private word lengthens the
/// fraction, so that those lie at random and not, say, at every third place.
#[cold]
fn wide_index(span: u64, bits: u64) -> u64 {
    WideIntegers { low: 0, span }.of_fraction(bits, split_mix_word(bits, 1))
}

pub(super) struct Geometric;

impl Family<1> for Geometric {
    const NAME: &str = "geometric";
    const KEYS: [&str; 1] = ["p"];
    const RULE: &str = "a p from 1e-14 to 1";
    const IS_FORMULA: bool = true;
    type Number = f64;
    type Input = f64;
    type Value = i64;

    #[inline(always)]
    fn allows([p]: [f64; 1]) -> bool {
        within(p, 1e-14, 1.0)
    }

    #[inline(always)]
    fn value([p]: [f64; 1], u: f64) -> i64 {
        let trials = (neg_ln_complement(u) / neg_ln_complement(p)).ceil();
        select(p < 1.0, trials, 1.0) as i64
    }
}

pub(super) struct Triangular;

impl Family<3> for Triangular {
    const NAME: &str = "triangular";
    const KEYS: [&str; 3] = ["low", "mode", "high"];
    const RULE: &str = "low, mode and high in order, and a positive and finite width";
    const IS_FORMULA: bool = true;
    type Number = f64;
    type Input = f64;
    type Value = f64;

    #[inline(always)]
    fn allows([low, mode, high]: [f64; 3]) -> bool {
        within(mode, low, high) & within(high - low, f64::MIN_POSITIVE, f64::MAX)
    }

    #[inline(always)]
    fn value([low, mode, high]: [f64; 3], u: f64) -> f64 {
        let value = closed_form::Triangular { low, mode, high }.quantile(u);
        select(value > low, select(value < high, value, high), low)
    }
}

pub(super) struct Cauchy;

impl Family<2> for Cauchy {
    const NAME: &str = "cauchy";
    const KEYS: [&str; 2] = ["location", "scale"];
    const RULE: &str = "a location from -1e300 to 1e300, and a scale from 0 to 1e280";
    const IS_FORMULA: bool = true;
    type Number = f64;
    type Input = f64;
    type Value = f64;

    #[inline(always)]
    fn allows([location, scale]: [f64; 2]) -> bool {
        (location.abs() <= LARGE) & within(scale, 0.0, 1e280)
    }

    #[inline(always)]
    fn value([location, scale]: [f64; 2], u: f64) -> f64 {
        location + scale * closed_form::Cauchy.quantile(u)
    }
}

pub(super) struct Power;

impl Family<1> for Power {
    const NAME: &str = "power";
    const KEYS: [&str; 1] = ["a"];
    const RULE: &str = "an a that is positive and finite";
    const IS_FORMULA: bool = true;
    type Number = f64;
    type Input = f64;
    type Value = f64;

    #[inline(always)]
    fn allows([a]: [f64; 1]) -> bool {
        within(a, f64::MIN_POSITIVE, f64::MAX)
    }

    #[inline(always)]
    fn value([a]: [f64; 1], u: f64) -> f64 {
        let value = kept_positive(quick_exp(ln_normal(u) / a));
        select(value < BELOW_ONE, value, BELOW_ONE)
    }
}

/// Michael, Schucany and Haas' method (1976): a squared normal has two roots, and a uniform picks one.
pub(super) struct Wald;

impl Family<2> for Wald {
    const NAME: &str = "wald";
    const KEYS: [&str; 2] = ["mean", "shape"];
    const RULE: &str = "a mean and a shape from 1e-50 to 1e50";
    type Number = f64;
    type Input = u64;
    type Value = f64;

    #[inline(always)]
    fn allows([mean, shape]: [f64; 2]) -> bool {
        within(mean, 1e-50, 1e50) & within(shape, 1e-50, 1e50)
    }

    #[inline(always)]
    fn value([mean, shape]: [f64; 2], seed: u64) -> f64 {
        wald([mean, shape], standard::NORMAL.value(cell_middle(seed)), seed)
    }

    fn values(cpu: Cpu, parameters: [&[f64]; 2], seeds: &mut [u64], out: &mut [f64]) {
        standard::fill_normals(cpu, seeds, out);
        let [means, shapes] = parameters;
        vectorized!(
            cpu,
            for ((out, &seed), (&mean, &shape)) in
                out.iter_mut().zip(&*seeds).zip(means.iter().zip(shapes))
            {
                *out = wald([mean, shape], *out, seed);
            }
        );
    }
}

/// The roots are the mean times and over one ratio. In this form neither cancels.
#[inline(always)]
fn wald([mean, shape]: [f64; 2], z: f64, seed: u64) -> f64 {
    let half = 0.5 * mean * z * z / shape;
    let ratio = 1.0 + half + (half * (half + 2.0)).sqrt();
    select(private_uniform(seed, 1) * (1.0 + ratio) < 1.0, mean * ratio, mean / ratio)
}
