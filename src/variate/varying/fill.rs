//! Slices of variates from slices of parameters.

use super::counts::{Binomial, Poisson};
use super::family::{Family, PASS, each_value, refusal};
use super::formulas::{
    Bernoulli, Exponential, Integers, Lognormal, Normal, Tabulated, Uniform, Weibull,
};
use super::gamma::{Beta, Gamma};
use crate::cpu::raw::with_scratch;
use crate::cpu::{Cpu, vectorized};
use crate::error::{Result, ensure};
use crate::stream::draws::{Draws, pass_len};
use crate::stream::passes::{Cell, Passes};
use crate::stream::uniform;
use std::ops::Range;

/// A parameter of a [`Fill`]. Give a number for all the variates, or a slice with one for each.
///
/// ```
/// use leapstream::varying::Parameter;
///
/// assert_eq!(Parameter::from(2.0), Parameter::Same(2.0));
/// assert_eq!(Parameter::<f64>::from(&[1.0, 2.0]), Parameter::Each(&[1.0, 2.0]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter<'a, T> {
    /// One value for all the variates.
    Same(T),
    /// A value for each variate.
    Each(&'a [T]),
}

impl<T: Copy> Parameter<'_, T> {
    /// Whether it has a value for each of `len` variates.
    pub(crate) fn fits(self, len: usize) -> bool {
        !matches!(self, Self::Each(values) if values.len() != len)
    }

    /// That of some of the variates.
    pub(crate) fn part(self, indices: Range<usize>) -> Self {
        if let Self::Each(values) = self { Self::Each(&values[indices]) } else { self }
    }

    #[inline(always)]
    pub(crate) fn at(self, index: usize) -> T {
        match self {
            Self::Same(value) => value,
            Self::Each(values) => values[index],
        }
    }

    #[inline(always)]
    pub(crate) fn all(self, holds: impl Fn(T) -> bool) -> bool {
        match self {
            Self::Same(value) => holds(value),
            Self::Each(values) => values.iter().fold(true, |all, &value| all & holds(value)),
        }
    }
}

impl<T> From<T> for Parameter<'_, T> {
    fn from(value: T) -> Self {
        Self::Same(value)
    }
}

impl<'a, T> From<&'a [T]> for Parameter<'a, T> {
    fn from(values: &'a [T]) -> Self {
        Self::Each(values)
    }
}

impl<'a, T> From<&'a Vec<T>> for Parameter<'a, T> {
    fn from(values: &'a Vec<T>) -> Self {
        Self::Each(values)
    }
}

impl<'a, T, const N: usize> From<&'a [T; N]> for Parameter<'a, T> {
    fn from(values: &'a [T; N]) -> Self {
        Self::Each(values)
    }
}

/// Fills a slice with variates that each have their own parameters, from a [`Stream`](crate::Stream)
/// or a [`Bank`](crate::Bank). A bank fills whole rows, so in one row variate j comes from column j.
///
/// ```
/// use leapstream::{Stream, varying::Fill};
///
/// let limits = [30.0, 50.0, 50.0, 80.0];
/// let mut speeds = [0.0; 4];
/// Stream::new("philox4x32", 1)?.fill_normal(&limits, 5.0, &mut speeds)?;
/// # assert!((speeds[3] - 80.0).abs() < 25.0);
/// # Ok::<(), leapstream::Error>(())
/// ```
///
/// # Errors
///
/// A fill is refused if a slice of parameters is not as long as `out`, if `out` is not whole rows of
/// a bank, or if a single draw would refuse some parameters; the error then names their index. A
/// refused fill draws nothing and writes nothing.
pub trait Fill: Passes {
    /// Fills `out` as [`Draw::bernoulli`](super::Draw::bernoulli) would.
    fn fill_bernoulli<'a>(
        &mut self,
        p: impl Into<Parameter<'a, f64>>,
        out: &mut [bool],
    ) -> Result<()> {
        fill::<Bernoulli>(self.as_dyn(), p.into(), Parameter::Same(()), out)
    }

    /// Fills `out` as [`Draw::uniform`](super::Draw::uniform) would.
    fn fill_uniform<'a>(
        &mut self,
        low: impl Into<Parameter<'a, f64>>,
        high: impl Into<Parameter<'a, f64>>,
        out: &mut [f64],
    ) -> Result<()> {
        fill::<Uniform>(self.as_dyn(), low.into(), high.into(), out)
    }

    /// Fills `out` as [`Draw::integer`](super::Draw::integer) would.
    fn fill_integers<'a>(
        &mut self,
        low: impl Into<Parameter<'a, i64>>,
        high: impl Into<Parameter<'a, i64>>,
        out: &mut [i64],
    ) -> Result<()> {
        fill::<Integers>(self.as_dyn(), low.into(), high.into(), out)
    }

    /// Fills `out` as [`Draw::normal`](super::Draw::normal) would.
    fn fill_normal<'a>(
        &mut self,
        mean: impl Into<Parameter<'a, f64>>,
        sd: impl Into<Parameter<'a, f64>>,
        out: &mut [f64],
    ) -> Result<()> {
        fill::<Tabulated<Normal>>(self.as_dyn(), mean.into(), sd.into(), out)
    }

    /// Fills `out` as [`Draw::lognormal`](super::Draw::lognormal) would.
    fn fill_lognormal<'a>(
        &mut self,
        mu: impl Into<Parameter<'a, f64>>,
        sigma: impl Into<Parameter<'a, f64>>,
        out: &mut [f64],
    ) -> Result<()> {
        fill::<Tabulated<Lognormal>>(self.as_dyn(), mu.into(), sigma.into(), out)
    }

    /// Fills `out` as [`Draw::exponential`](super::Draw::exponential) would.
    fn fill_exponential<'a>(
        &mut self,
        mean: impl Into<Parameter<'a, f64>>,
        out: &mut [f64],
    ) -> Result<()> {
        fill::<Tabulated<Exponential>>(self.as_dyn(), mean.into(), Parameter::Same(()), out)
    }

    /// Fills `out` as [`Draw::weibull`](super::Draw::weibull) would.
    fn fill_weibull<'a>(
        &mut self,
        shape: impl Into<Parameter<'a, f64>>,
        scale: impl Into<Parameter<'a, f64>>,
        out: &mut [f64],
    ) -> Result<()> {
        fill::<Tabulated<Weibull>>(self.as_dyn(), shape.into(), scale.into(), out)
    }

    /// Fills `out` as [`Draw::gamma`](super::Draw::gamma) would.
    fn fill_gamma<'a>(
        &mut self,
        shape: impl Into<Parameter<'a, f64>>,
        scale: impl Into<Parameter<'a, f64>>,
        out: &mut [f64],
    ) -> Result<()> {
        fill::<Gamma>(self.as_dyn(), shape.into(), scale.into(), out)
    }

    /// Fills `out` as [`Draw::beta`](super::Draw::beta) would.
    fn fill_beta<'a>(
        &mut self,
        a: impl Into<Parameter<'a, f64>>,
        b: impl Into<Parameter<'a, f64>>,
        out: &mut [f64],
    ) -> Result<()> {
        fill::<Beta>(self.as_dyn(), a.into(), b.into(), out)
    }

    /// Fills `out` as [`Draw::poisson`](super::Draw::poisson) would.
    fn fill_poisson<'a>(
        &mut self,
        mean: impl Into<Parameter<'a, f64>>,
        out: &mut [i64],
    ) -> Result<()> {
        fill::<Poisson>(self.as_dyn(), mean.into(), Parameter::Same(()), out)
    }

    /// Fills `out` as [`Draw::binomial`](super::Draw::binomial) would.
    fn fill_binomial<'a>(
        &mut self,
        n: impl Into<Parameter<'a, u64>>,
        p: impl Into<Parameter<'a, f64>>,
        out: &mut [i64],
    ) -> Result<()> {
        fill::<Binomial>(self.as_dyn(), n.into(), p.into(), out)
    }
}

impl<T: Passes> Fill for T {}

/// A parameter, read as slices of up to a [`PASS`].
enum ParameterSlices<'a, T> {
    Repeated([T; PASS]),
    Listed(&'a [T]),
}

impl<'a, T: Copy> ParameterSlices<'a, T> {
    fn new(parameter: Parameter<'a, T>) -> Self {
        match parameter {
            Parameter::Same(value) => Self::Repeated([value; PASS]),
            Parameter::Each(values) => Self::Listed(values),
        }
    }

    /// The length of the slice that was given, if one was.
    fn listed_len(&self) -> Option<usize> {
        if let Self::Listed(values) = self { Some(values.len()) } else { None }
    }

    #[inline(always)]
    fn get(&self, indices: Range<usize>) -> &[T] {
        match self {
            Self::Repeated(values) => &values[..indices.len()],
            Self::Listed(values) => &values[indices],
        }
    }
}

/// Cuts a range into passes.
fn passes(indices: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let end = indices.end;
    indices.step_by(PASS).map(move |start| start..end.min(start + PASS))
}

/// What variates are made from, read a slice at a time.
trait Inputs: bytemuck::Pod {
    fn fill(draws: &mut dyn Draws, out: &mut [Self]);
}

impl Inputs for f64 {
    fn fill(draws: &mut dyn Draws, out: &mut [f64]) {
        uniform::fill_positive_uniforms(draws, out);
    }
}

impl Inputs for u64 {
    fn fill(draws: &mut dyn Draws, out: &mut [u64]) {
        uniform::UniformValue::fill_from(draws, out);
    }
}

fn check_parameters<F: Family>(
    cpu: Cpu,
    firsts: &ParameterSlices<F::First>,
    seconds: &ParameterSlices<F::Second>,
    len: usize,
) -> Result<()> {
    let listed = [firsts.listed_len(), seconds.listed_len()];
    for (key, given) in F::KEYS.iter().zip(listed) {
        let given = given.unwrap_or(len);
        ensure!(given == len, "{} has {given} values of {key} for {len} variates", F::NAME);
    }
    let distinct = if listed == [None, None] { 1 } else { len };
    for pass in passes(0..distinct) {
        let pairs = || firsts.get(pass.clone()).iter().zip(seconds.get(pass.clone()));
        let all_allowed = vectorized!(cpu, {
            let mut all_allowed = true;
            for (&first, &second) in pairs() {
                all_allowed &= F::allows(first, second);
            }
            all_allowed
        });
        if all_allowed {
            continue;
        }
        for (index, (&first, &second)) in pass.clone().zip(pairs()) {
            if !F::allows(first, second) {
                let is_listed = listed != [None, None];
                return Err(refusal::<F>(first, second, is_listed.then_some(index)));
            }
        }
    }
    Ok(())
}

fn fill<F: Family<Input: Inputs, Value: Cell, First: Sync, Second: Sync>>(
    source: &mut dyn Passes,
    first: Parameter<F::First>,
    second: Parameter<F::Second>,
    out: &mut [F::Value],
) -> Result<()> {
    let cpu = source.cpu();
    let firsts = ParameterSlices::new(first);
    let seconds = ParameterSlices::new(second);
    check_parameters::<F>(cpu, &firsts, &seconds, out.len())?;
    source.fill_with(out, |draws, start, out| {
        let len = pass_len(draws, draws.converter().mapping.draws_per_u64());
        with_scratch(|scratch| {
            for (start, out) in (start..).step_by(len).zip(out.chunks_mut(len)) {
                let inputs: &mut [F::Input] = scratch.take(out.len());
                Inputs::fill(draws, inputs);
                let parts = inputs.chunks_mut(PASS).zip(out.chunks_mut(PASS));
                for (start, (inputs, out)) in (start..).step_by(PASS).zip(parts) {
                    let firsts = firsts.get(start..start + out.len());
                    let seconds = seconds.get(start..start + out.len());
                    if cpu.level().is_some() {
                        F::values(cpu, firsts, seconds, inputs, out);
                    } else {
                        each_value::<F>(firsts, seconds, inputs, out);
                    }
                }
            }
        });
    })
}
