//! The ways to make values. Each takes a fixed number of draws for a value, so threads can share a fill.

use crate::target::Draws;
use leapstream::varying::Parameter;
use leapstream::{Error, Result, Sampler, Uniform, Variate};
use std::marker::PhantomData;
use std::ops::Range;

pub trait Kernel: Sync {
    type Value: Send;

    /// Fills whole rows, which start at the place `first` of the whole fill.
    fn fill(&self, draws: &mut impl Draws, first: usize, out: &mut [Self::Value]) -> Result<()>;
}

pub struct Uniforms<T>(pub PhantomData<T>);

impl<T: Uniform> Kernel for Uniforms<T> {
    type Value = T;

    fn fill(&self, draws: &mut impl Draws, _: usize, out: &mut [T]) -> Result<()> {
        draws.uniforms(out)
    }
}

impl<T: Variate> Kernel for Sampler<T> {
    type Value = T;

    fn fill(&self, draws: &mut impl Draws, _: usize, out: &mut [T]) -> Result<()> {
        draws.variates(self, out)
    }
}

/// The part of a parameter that belongs to some places of the fill.
fn part<T: Copy>(parameter: Parameter<'_, T>, places: Range<usize>) -> Parameter<'_, T> {
    match parameter {
        Parameter::Same(value) => Parameter::Same(value),
        Parameter::Each(values) => Parameter::Each(&values[places]),
    }
}

#[inline(always)]
fn at(parameter: Parameter<f64>, place: usize) -> f64 {
    match parameter {
        Parameter::Same(value) => value,
        Parameter::Each(values) => values[place],
    }
}

fn all(parameter: Parameter<f64>, holds: impl Fn(f64) -> bool) -> bool {
    match parameter {
        Parameter::Same(value) => holds(value),
        Parameter::Each(values) => values.iter().fold(true, |all, &value| all & holds(value)),
    }
}

/// Variates of a standard form, moved to a location and a scale as `Sampler::tabulated` moves them.
pub struct Placed<'a> {
    standard: Sampler<f64>,
    location: Parameter<'a, f64>,
    scale: Parameter<'a, f64>,
    /// What a value becomes if its scale is positive and it would be lower.
    least: f64,
    /// Whether the moved value x then becomes exp(x) - 1. It is small, so a short series gives that.
    is_exponent: bool,
}

impl<'a> Placed<'a> {
    /// A law on the whole line.
    pub fn new(
        standard: Sampler<f64>,
        location: Parameter<'a, f64>,
        scale: Parameter<'a, f64>,
    ) -> Result<Self> {
        // NumPy refuses a scale of -0, and passes NaN on.
        if !all(scale, |scale| scale.is_sign_positive() | scale.is_nan()) {
            return Err(Error::Invalid("a scale must not be negative".into()));
        }
        Ok(Self { standard, location, scale, least: f64::NEG_INFINITY, is_exponent: false })
    }

    /// A law on the positive numbers.
    pub fn positive(standard: Sampler<f64>, scale: Parameter<'a, f64>) -> Result<Self> {
        Ok(Self { least: f64::MIN_POSITIVE, ..Self::new(standard, Parameter::Same(0.0), scale)? })
    }

    /// The Lomax distribution for a large shape, from standard exponential variates.
    pub fn steep_lomax(exponential: Sampler<f64>, shape: f64) -> Result<Self> {
        Ok(Self { is_exponent: true, ..Self::positive(exponential, Parameter::Same(1.0 / shape))? })
    }

    /// A law that is tabulated as it is.
    pub fn unmoved(standard: Sampler<f64>) -> Result<Self> {
        Self::new(standard, Parameter::Same(0.0), Parameter::Same(1.0))
    }

    #[inline(always)]
    fn moved(&self, standard: f64, location: f64, scale: f64) -> f64 {
        let value = location + scale * standard;
        if (value < self.least) & (scale > 0.0) { self.least } else { value }
    }

    /// One value, for parameters that are single numbers.
    pub fn draw(&self, stream: &mut leapstream::Stream) -> f64 {
        let mut value = [self.standard.draw(stream)];
        self.place(0, &mut value);
        value[0]
    }

    #[inline(always)]
    fn place(&self, first: usize, values: &mut [f64]) {
        match (self.location, self.scale) {
            (Parameter::Same(0.0), Parameter::Same(1.0)) => {}
            (Parameter::Same(location), Parameter::Same(scale)) => {
                values.iter_mut().for_each(|value| *value = self.moved(*value, location, scale));
            }
            (locations, scales) => {
                for (place, value) in (first..).zip(&mut *values) {
                    *value = self.moved(*value, at(locations, place), at(scales, place));
                }
            }
        }
        if self.is_exponent {
            for x in values {
                *x *= (2..=7).rev().fold(1.0, |rest, k| 1.0 + rest * *x * (1.0 / f64::from(k)));
            }
        }
    }
}

impl Kernel for Placed<'_> {
    type Value = f64;

    fn fill(&self, draws: &mut impl Draws, first: usize, out: &mut [f64]) -> Result<()> {
        draws.variates(&self.standard, out)?;
        leapstream::Cpu::default().vectorize(
            #[inline(always)]
            || self.place(first, out),
        );
        Ok(())
    }
}

/// Real variates whose parameters may differ from one to the next, through `leapstream::varying`.
pub enum VaryingReal<'a> {
    Uniform { low: Parameter<'a, f64>, high: Parameter<'a, f64> },
    Lognormal { mu: Parameter<'a, f64>, sigma: Parameter<'a, f64> },
    Weibull { shape: Parameter<'a, f64> },
    Gamma { shape: Parameter<'a, f64>, scale: Parameter<'a, f64> },
    Beta { a: Parameter<'a, f64>, b: Parameter<'a, f64> },
}

impl Kernel for VaryingReal<'_> {
    type Value = f64;

    fn fill(&self, draws: &mut impl Draws, first: usize, out: &mut [f64]) -> Result<()> {
        let places = first..first + out.len();
        let own = |parameter| part(parameter, places.clone());
        match *self {
            Self::Uniform { low, high } => draws.fill_uniform(own(low), own(high), out),
            Self::Lognormal { mu, sigma } => draws.fill_lognormal(own(mu), own(sigma), out),
            Self::Weibull { shape } => draws.fill_weibull(own(shape), 1.0, out),
            Self::Gamma { shape, scale } => fill_gamma(draws, own(shape), own(scale), out),
            Self::Beta { a, b } => draws.fill_beta(own(a), own(b), out),
        }
    }
}

/// NumPy gives 0 for a shape or a scale of 0, as a count of nothing needs. Such a value still takes its
/// draw, so that the others do not change.
fn fill_gamma(
    draws: &mut impl Draws,
    shape: Parameter<f64>,
    scale: Parameter<f64>,
    out: &mut [f64],
) -> Result<()> {
    let is_zero = |value: f64| value.to_bits() == 0;
    if all(shape, |shape| !is_zero(shape)) && all(scale, |scale| !is_zero(scale)) {
        return draws.fill_gamma(shape, scale, out);
    }
    let without_zeros = |parameter| -> Vec<f64> {
        let values = (0..out.len()).map(|place| at(parameter, place));
        values.map(|value| if is_zero(value) { 1.0 } else { value }).collect()
    };
    let shapes = without_zeros(shape);
    let scales = without_zeros(scale);
    draws.fill_gamma(&shapes, &scales, out)?;
    for (place, value) in out.iter_mut().enumerate() {
        if is_zero(at(shape, place)) || is_zero(at(scale, place)) {
            *value = 0.0;
        }
    }
    Ok(())
}

/// Whole variates whose parameters differ from one to the next.
pub enum VaryingWhole<'a> {
    Poisson { mean: &'a [f64] },
    Binomial { n: Parameter<'a, f64>, p: Parameter<'a, f64> },
    Integers { low: &'a [i64], high: &'a [i64] },
}

/// A number of trials.
pub fn trials(n: f64) -> Result<u64> {
    if n >= 0.0 && n.fract() == 0.0 {
        return Ok(n as u64);
    }
    Err(Error::Invalid(format!(
        "binomial has n={n}, but needs a whole number that is not negative"
    )))
}

impl Kernel for VaryingWhole<'_> {
    type Value = i64;

    fn fill(&self, draws: &mut impl Draws, first: usize, out: &mut [i64]) -> Result<()> {
        let places = first..first + out.len();
        match *self {
            Self::Poisson { mean } => draws.fill_poisson(&mean[places], out),
            Self::Binomial { n: Parameter::Same(n), p } => {
                draws.fill_binomial(trials(n)?, part(p, places), out)
            }
            Self::Binomial { n: Parameter::Each(n), p } => {
                let n: Vec<u64> =
                    n[places.clone()].iter().copied().map(trials).collect::<Result<_>>()?;
                draws.fill_binomial(&n, part(p, places), out)
            }
            Self::Integers { low, high } => {
                draws.fill_integers(&low[places.clone()], &high[places], out)
            }
        }
    }
}

/// Equally likely integers from `low` to `low` + `span`, in wrapping arithmetic, so that one kernel
/// serves signed and unsigned types.
///
/// A value is the whole part of their count times a random fraction. The fraction has at least 16 bits
/// more than the count, which bounds the bias. Up to 2^48 values, this is the library's `integers`.
pub struct Integers {
    pub low: u64,
    pub span: u64,
}

impl Integers {
    fn count(&self) -> u128 {
        u128::from(self.span) + 1
    }

    /// The 32-bit words that a fraction needs: 1, 2 or 4.
    fn words(&self) -> u32 {
        match self.count() {
            ..=0x1_0000 => 1,
            count if count <= 1 << 48 || count.is_power_of_two() => 2,
            _ => 4,
        }
    }

    #[inline(always)]
    fn of_word(&self, word: u32) -> u64 {
        self.low.wrapping_add((u64::from(word) * u64::from(self.span as u32 + 1)) >> 32)
    }

    #[inline(always)]
    fn of_fraction(&self, high: u64, low: u64) -> u64 {
        let carried = (u128::from(low) * self.count()) >> 64;
        self.low.wrapping_add(((u128::from(high) * self.count() + carried) >> 64) as u64)
    }

    pub fn draw(&self, stream: &mut leapstream::Stream) -> u64 {
        match self.words() {
            1 => self.of_word(stream.next_u32()),
            2 => self.of_fraction(stream.next_u64(), 0),
            _ => self.of_fraction(stream.next_u64(), stream.next_u64()),
        }
    }
}

impl Kernel for Integers {
    type Value = u64;

    fn fill(&self, draws: &mut impl Draws, _: usize, out: &mut [u64]) -> Result<()> {
        match self.words() {
            1 => {
                let mut words = vec![0; out.len()];
                draws.uniforms(&mut words)?;
                leapstream::Cpu::default().vectorize(
                    #[inline(always)]
                    || {
                        out.iter_mut().zip(words).for_each(|(out, word)| *out = self.of_word(word));
                    },
                );
            }
            2 => {
                draws.uniforms(out)?;
                out.iter_mut().for_each(|bits| *bits = self.of_fraction(*bits, 0));
            }
            _ => {
                // The two halves of a fraction come from successive rows.
                let width = draws.width();
                let mut halves = vec![0; 2 * out.len()];
                draws.uniforms(&mut halves)?;
                for (row, halves) in out.chunks_mut(width).zip(halves.chunks(2 * width)) {
                    for (column, out) in row.iter_mut().enumerate() {
                        *out = self.of_fraction(halves[column], halves[width + column]);
                    }
                }
            }
        }
        Ok(())
    }
}
