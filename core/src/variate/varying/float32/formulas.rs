//! The f32 draws that are a short formula of a standard variate.

use super::standard::{self, ArgumentsOfNormal};
use crate::cpu::slices::map;
use crate::cpu::{Cpu, vectorized};
use crate::generator::mapping::{Unit, word_to_f32};
use crate::math::elementary::select;
use crate::math::float32::{FRACTION_BITS, Reduced, SIGN, doubled};
use crate::variate::varying::family::{Family, PASS, for_each, within};

/// A location or scale up to this leaves room for the farthest standard variate.
const LARGE: f32 = 1e37;
/// A value of a smaller size becomes 0. A subnormal term, flushed or not, is under half an ULP of any greater one.
const LEAST: f32 = 1.0 / (1u128 << 96) as f32;

#[inline(always)]
fn flushed(value: f32) -> f32 {
    select(value.abs() < LEAST, 0.0, value)
}

pub struct Bernoulli;

impl Family<1> for Bernoulli {
    const NAME: &str = "f32 bernoulli";
    const KEYS: [&str; 1] = ["p"];
    const RULE: &str = "a p from 0 to 1";
    const IS_FORMULA: bool = true;
    type Number = f32;
    type Input = u32;
    type Value = bool;

    #[inline(always)]
    fn allows([p]: [f32; 1]) -> bool {
        within(p, 0.0, 1.0)
    }

    /// The greatest floor(2^32 p) words say yes. An f32 uniform could not tell a small p from 0 up there.
    #[inline(always)]
    fn value([p]: [f32; 1], word: u32) -> bool {
        // Below 1, 2^32 p is the significand at the top of a word, halved for each octave that p is below 1/2.
        let octaves = 126u32.wrapping_sub(p.to_bits() >> FRACTION_BITS);
        let words = select(octaves < 32, (p.to_bits() << 8 | SIGN) >> (octaves & 31), 0);
        (!word < words) | (p == 1.0)
    }
}

pub struct Index;

impl Family<1> for Index {
    const NAME: &str = "f32 index";
    const KEYS: [&str; 1] = ["n"];
    const RULE: &str = "an n of at least 1";
    const IS_FORMULA: bool = true;
    type Number = u32;
    type Input = u64;
    type Value = u32;

    #[inline(always)]
    fn allows([n]: [u32; 1]) -> bool {
        n > 0
    }

    /// floor(n bits / 2^64). From one word, some of a billion indices would be a quarter likelier than others.
    #[inline(always)]
    fn value([n]: [u32; 1], bits: u64) -> u32 {
        let carried = ((bits & 0xffff_ffff) * u64::from(n)) >> 32;
        (((bits >> 32) * u64::from(n) + carried) >> 32) as u32
    }
}

pub struct Uniform;

impl Family<2> for Uniform {
    const NAME: &str = "f32 uniform";
    const KEYS: [&str; 2] = ["low", "high"];
    const RULE: &str = "a low that is not above high, and both from -1e37 to 1e37";
    const IS_FORMULA: bool = true;
    type Number = f32;
    type Input = u32;
    type Value = f32;

    #[inline(always)]
    fn allows([low, high]: [f32; 2]) -> bool {
        (-LARGE <= low) & (low <= high) & (high <= LARGE)
    }

    #[inline(always)]
    fn value([low, high]: [f32; 2], word: u32) -> f32 {
        let value = low + (high - low) * word_to_f32(word, Unit::Open);
        // Rounding can reach `high`. The float before it is one step nearer to zero, or farther if it is negative.
        let step_down = high.to_bits() as i32 >> 31 | 1;
        let before_high = f32::from_bits(high.to_bits().wrapping_sub(step_down as u32));
        let inside = select((value >= high) & (value > low), before_high, value);
        select(value.abs() < LEAST, 0.0, inside)
    }
}

/// The SIMD twin of a formula of a normal variate. Short stages let the processor overlap more of them.
#[inline(always)]
fn of_normals(
    cpu: Cpu,
    parameters: [&[f32]; 2],
    words: &[u32],
    out: &mut [f32],
    formula: impl Fn([f32; 2], f32) -> f32,
) {
    let normals = &mut [0.0; PASS][..words.len()];
    fill_normals(cpu, words, normals);
    vectorized!(cpu, for_each(parameters, normals, out, formula));
}

/// [`standard::normal`] for up to a [`PASS`] of words.
#[inline(never)]
pub(super) fn fill_normals(cpu: Cpu, words: &[u32], out: &mut [f32]) {
    let arguments = &mut [ArgumentsOfNormal::default(); PASS][..words.len()];
    vectorized!(cpu, {
        map(words, arguments, ArgumentsOfNormal::of);
        map(arguments, out, ArgumentsOfNormal::normal);
    });
}

pub struct Normal;

impl Normal {
    #[inline(always)]
    fn of_standard([mean, sd]: [f32; 2], z: f32) -> f32 {
        flushed(mean + sd * z)
    }
}

impl Family<2> for Normal {
    const NAME: &str = "f32 normal";
    const KEYS: [&str; 2] = ["mean", "sd"];
    const RULE: &str = "a mean from -1e37 to 1e37, and an sd from 0 to 1e37";
    type Number = f32;
    type Input = u32;
    type Value = f32;

    #[inline(always)]
    fn allows([mean, sd]: [f32; 2]) -> bool {
        (mean.abs() <= LARGE) & within(sd, 0.0, LARGE)
    }

    #[inline(always)]
    fn value(parameters: [f32; 2], word: u32) -> f32 {
        Self::of_standard(parameters, standard::normal(word))
    }

    fn values(cpu: Cpu, parameters: [&[f32]; 2], words: &mut [u32], out: &mut [f32]) {
        of_normals(cpu, parameters, words, out, Self::of_standard);
    }
}

pub struct Lognormal;

impl Lognormal {
    /// The exponent stays in two parts, since a great `mu` would round away the digits of a small `sigma`.
    #[inline(always)]
    fn of_standard([mu, sigma]: [f32; 2], z: f32) -> f32 {
        let Reduced { twos, excess } = Reduced::exp_of_sum(mu, sigma * z);
        doubled(1.0 + excess, twos)
    }
}

impl Family<2> for Lognormal {
    const NAME: &str = "f32 lognormal";
    const KEYS: [&str; 2] = ["mu", "sigma"];
    const RULE: &str = "a sigma that is not negative, and |mu| + 6.5 sigma at most 87";
    type Number = f32;
    type Input = u32;
    type Value = f32;

    /// No standard normal variate is past 6.5, and e^87 and its reciprocal are normal numbers.
    #[inline(always)]
    fn allows([mu, sigma]: [f32; 2]) -> bool {
        (sigma >= 0.0) & (mu.abs() + 6.5 * sigma <= 87.0)
    }

    #[inline(always)]
    fn value(parameters: [f32; 2], word: u32) -> f32 {
        Self::of_standard(parameters, standard::normal(word))
    }

    fn values(cpu: Cpu, parameters: [&[f32]; 2], words: &mut [u32], out: &mut [f32]) {
        of_normals(cpu, parameters, words, out, Self::of_standard);
    }
}

pub struct Exponential;

impl Family<1> for Exponential {
    const NAME: &str = "f32 exponential";
    const KEYS: [&str; 1] = ["mean"];
    const RULE: &str = "a mean from 0 to 1e37";
    const IS_FORMULA: bool = true;
    type Number = f32;
    type Input = u32;
    type Value = f32;

    #[inline(always)]
    fn allows([mean]: [f32; 1]) -> bool {
        within(mean, 0.0, LARGE)
    }

    #[inline(always)]
    fn value([mean]: [f32; 1], word: u32) -> f32 {
        flushed(mean * standard::exponential(word))
    }
}

pub struct Gumbel;

impl Gumbel {
    /// Unlike a negation, the subtraction never gives -0.
    #[inline(always)]
    fn of_exponential(exponential: f32) -> f32 {
        0.0 - Reduced::of(exponential).ln()
    }
}

impl Family<0> for Gumbel {
    const NAME: &str = "f32 gumbel";
    const KEYS: [&str; 0] = [];
    const RULE: &str = "no parameter";
    type Number = f32;
    type Input = u32;
    type Value = f32;

    fn allows([]: [f32; 0]) -> bool {
        true
    }

    /// -ln(-ln u). The mirrored word has the uniform 1 - u.
    #[inline(always)]
    fn value([]: [f32; 0], word: u32) -> f32 {
        Self::of_exponential(standard::exponential(!word))
    }

    fn values(cpu: Cpu, []: [&[f32]; 0], words: &mut [u32], out: &mut [f32]) {
        vectorized!(cpu, {
            for (out, word) in out.iter_mut().zip(words) {
                *out = standard::exponential(!*word);
            }
            for value in out {
                *value = Self::of_exponential(*value);
            }
        });
    }
}
