//! Quantiles and CDFs of a family whose parameters differ at each value.
//!
//! A [kernel](kernels) works on many values side by side, and gives NaN for any that it cannot vouch for: bad or extreme
//! parameters, far tails and near ties. Each of those is then worked out by its own [`Distribution`], which also words
//! the errors. So a result depends on its own value and parameters alone.

mod counts;
mod kernels;
mod solver;
mod tails;

use super::parse::{self, Fields};
use super::{Distribution, Law};
use crate::cpu::Cpu;
use crate::error::{Result, ensure, invalid};
use crate::parallel;
use crate::stream::parameter::Parameter;
use crate::text::short_float;
use kernels::{Kernel, MOST_PARAMETERS};

/// The values that go side by side. Several vectors hide the latency of a recurrence.
const LANES: usize = 32;
type Lanes = [f64; LANES];
/// A kernel gives up on anything smaller, since its products would underflow.
const TINY: f64 = 1e-280;
/// The values that a thread takes at a time.
const SHARE: usize = 1 << 12;

/// A distribution for each of many values: one family, with parameters that may differ. Its names and keys are those
/// of [specs](Distribution).
///
/// The quantile of a keyed uniform is a variate that moves smoothly with its parameters, which a rejection method such
/// as [`Draw::gamma`](crate::varying::Draw::gamma) does not. Results are within 1e-10 of those of [`Distribution`],
/// relative to their size, and have the same bits on every machine.
///
/// ```
/// use leapstream_core::{Key, varying::Distributions};
///
/// let mut days = [0.0; 3];
/// Key::new(1).child("recovery").bank(&[11, 12, 40], 0)?.fill(&mut days)?;
/// let shapes = [0.99, 1.0, 7.5];
/// Distributions::new("gamma", &[("shape", (&shapes).into()), ("scale", 2.0.into())])?.quantiles(&mut days)?;
/// # assert!(days.iter().all(|&days| days > 0.0));
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Distributions<'a> {
    name: &'static str,
    parameters: Vec<(&'a str, Parameter<'a, f64>)>,
    /// The distribution of every value, if they share one.
    shared: Option<Distribution>,
    cpu: Cpu,
    is_parallel: bool,
}

#[derive(Clone, Copy)]
enum Function {
    Quantile,
    Cdf,
}

impl<'a> Distributions<'a> {
    /// Each parameter is one number, or a slice with one for each value. The `values` and `weights` of `discrete` and
    /// `empirical` are lists that all values share.
    ///
    /// # Errors
    ///
    /// If the name or a key is unknown or a key is repeated, or if parameters that all values share are not valid.
    pub fn new(name: &str, parameters: &[(&'a str, Parameter<'a, f64>)]) -> Result<Self> {
        let name = parse::checked_name(name, parameters.iter().map(|&(key, _)| key))?;
        let mut all = Self {
            name,
            parameters: parameters.to_vec(),
            shared: None,
            cpu: Cpu::default(),
            is_parallel: false,
        };
        if all.varying().next().is_none() {
            all.shared = Some(parse::build(&Row { of: &all, index: 0 })?);
        }
        Ok(all)
    }

    /// Takes another of the CPU's paths. The results do not change.
    pub fn on(self, cpu: Cpu) -> Self {
        Self { cpu, ..self }
    }

    /// Shares the values among the threads of the current rayon pool.
    #[cfg(feature = "rayon")]
    pub fn in_parallel(self) -> Self {
        Self { is_parallel: true, ..self }
    }

    /// Replaces each probability by its quantile, as [`Distribution::quantile`] defines it.
    ///
    /// # Errors
    ///
    /// If a slice of parameters has another length, or where [`Distribution::quantile`] fails or some parameters are
    /// not valid. The error names the first such index, and some values may have been replaced by then.
    pub fn quantiles(&self, values: &mut [f64]) -> Result<()> {
        self.apply(Function::Quantile, values)
    }

    /// Replaces each value by the probability of one up to and including it.
    ///
    /// # Errors
    ///
    /// As for [`Self::quantiles`], and if a value is NaN.
    pub fn cdfs(&self, values: &mut [f64]) -> Result<()> {
        self.apply(Function::Cdf, values)
    }

    fn varying(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.parameters.iter().filter_map(|&(key, parameter)| match parameter {
            Parameter::Each(values) if !parse::is_list(key) => Some((key, values)),
            _ => None,
        })
    }

    fn get(&self, key: &str) -> Option<Parameter<'a, f64>> {
        self.parameters.iter().find(|(name, _)| *name == key).map(|&(_, parameter)| parameter)
    }

    fn apply(&self, function: Function, values: &mut [f64]) -> Result<()> {
        for (key, given) in self.varying() {
            ensure!(
                given.len() == values.len(),
                "{} has {} values of {key} for {}",
                self.name,
                given.len(),
                values.len()
            );
        }
        let kernel = kernels::find(self);
        let shares = (0..).step_by(SHARE).zip(values.chunks_mut(SHARE));
        parallel::try_for_each_if(self.is_parallel, shares, |(first, values)| {
            let mut groups = (first..).step_by(LANES).zip(values.chunks_mut(LANES));
            groups.try_for_each(|(first, values)| {
                self.apply_to_group(function, kernel, first, values)
            })
        })
    }

    fn apply_to_group(
        &self,
        function: Function,
        kernel: Option<(&Kernel, [Parameter<f64>; MOST_PARAMETERS])>,
        first: usize,
        values: &mut [f64],
    ) -> Result<()> {
        let found = kernel.map_or([f64::NAN; LANES], |(kernel, parameters)| {
            let parameters = parameters.map(|parameter| match parameter {
                Parameter::Same(number) => [number; LANES],
                Parameter::Each(numbers) => padded(&numbers[first..first + values.len()]),
            });
            kernel.run(function, self.cpu, &parameters, &padded(values))
        });
        for ((index, value), found) in (first..).zip(values).zip(found) {
            *value = if found.is_finite() {
                found
            } else {
                self.alone(function, index, *value)
                    .map_err(|error| invalid!("at index {index}: {error}"))?
            };
        }
        Ok(())
    }

    fn alone(&self, function: Function, index: usize, value: f64) -> Result<f64> {
        let own;
        let distribution = match &self.shared {
            Some(shared) => shared,
            None => {
                own = parse::build(&Row { of: self, index })?;
                &own
            }
        };
        match (function, &distribution.law) {
            (Function::Quantile, Law::Discrete(law)) if 0.0 < value && value < 1.0 => {
                Ok(law.quantile_from_guess(value))
            }
            (Function::Quantile, _) => distribution.quantile(value),
            (Function::Cdf, _) => distribution.cdf(value),
        }
    }
}

/// The spare lanes repeat the first, so that they take no longer.
fn padded(values: &[f64]) -> Lanes {
    values
        .try_into()
        .unwrap_or_else(|_| std::array::from_fn(|lane| *values.get(lane).unwrap_or(&values[0])))
}

/// The value of a formula in each lane. It is a plain loop, which compiles to vectors where its caller does.
macro_rules! lanes {
    (|$lane:ident| $formula:expr) => {{
        let mut results = [0.0; $crate::variate::distribution::each::LANES];
        for ($lane, result) in results.iter_mut().enumerate() {
            *result = $formula;
        }
        results
    }};
}
use lanes;

#[inline(always)]
fn any_lane(holds: impl Fn(usize) -> bool) -> bool {
    let mut any = false;
    for lane in 0..LANES {
        any |= holds(lane);
    }
    any
}

/// The parameters of one value.
struct Row<'a> {
    of: &'a Distributions<'a>,
    index: usize,
}

impl Fields for Row<'_> {
    fn name(&self) -> &str {
        self.of.name
    }

    fn has(&self, key: &str) -> bool {
        self.of.get(key).is_some()
    }

    fn number(&self, key: &str) -> Result<f64> {
        Ok(self.required(key)?.at(self.index))
    }

    fn whole(&self, key: &str) -> Result<i128> {
        let number = self.number(key)?;
        ensure!(
            number.fract() == 0.0,
            "{}: {key}={} must be a whole number",
            self.of.name,
            short_float(number)
        );
        Ok(number as i128)
    }

    fn list(&self, key: &str) -> Result<Vec<f64>> {
        Ok(match self.required(key)? {
            Parameter::Same(number) => vec![number],
            Parameter::Each(numbers) => numbers.to_vec(),
        })
    }
}

impl Row<'_> {
    fn required(&self, key: &str) -> Result<Parameter<'_, f64>> {
        self.of.get(key).ok_or_else(|| invalid!("{} needs {key}", self.of.name))
    }
}
