//! What the binding needs to know of a distribution. `families.rs` says it for each.

use crate::calls::Arguments;
use leapstream::varying::Parameter::{self, Each, Same};
use leapstream::{Distribution, Error, LightStream, Parallel, Result, Stream};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// No distribution has more.
pub const MOST_PARAMETERS: usize = 4;

type MakeDistribution = fn(&[f64]) -> Result<Distribution>;

/// One of NumPy's distributions. Which method serves which form of call is part of its numbers.
pub struct Family {
    /// That of NumPy's method.
    pub name: &'static str,
    pub parameter_count: usize,
    /// These serve every call of a generator or a bank without tables.
    pub direct: Direct,
    /// What a table is fitted to.
    pub distribution: Option<MakeDistribution>,
    /// Which float64 values or counts come from a table, where there are tables.
    pub table: Table,
    /// What serves the other calls there.
    pub otherwise: Otherwise,
    pub float32: Float32,
    /// For a count with a table: a way to draw the table's values without making it.
    pub untabled: Option<UntabledCount>,
    /// If these parameters let a variate underflow, the greatest factor by which it may then be scaled.
    pub underflow: fn(&[Parameter<f64>]) -> Option<f64>,
    /// NumPy refuses a last parameter of -0, which the library takes as 0.
    pub refuses_negative_zero: bool,
    /// Past these, NumPy's method loses digits: the greatest count, and the greatest first parameter.
    pub numpy_limits: Option<(f64, f64)>,
    /// Whether NumPy's method is wrong for some of these parameters. The direct methods then serve the call.
    pub numpy_fails: Option<Test>,
}

type Test = fn(&[Parameter<f64>]) -> bool;

impl Family {
    /// One that has no table, and that a generator with tables leaves to NumPy.
    pub const fn plain(name: &'static str, parameter_count: usize, direct: Direct) -> Self {
        Self {
            name,
            parameter_count,
            direct,
            distribution: None,
            table: Table::None,
            otherwise: Otherwise::Numpy,
            float32: Float32::Table,
            untabled: None,
            underflow: |_| None,
            refuses_negative_zero: false,
            numpy_limits: None,
            numpy_fails: None,
        }
    }

    /// Refuses a call that has found no table, unless the direct methods serve it.
    pub fn check_direct(&self, parameters: &[Parameter<f64>]) -> Result<()> {
        match self.otherwise {
            Otherwise::Direct => Ok(()),
            Otherwise::DirectIfSingle if Numbers::of(parameters).is_some() => Ok(()),
            _ if self.numpy_fails.is_some_and(|fails| fails(parameters)) => Ok(()),
            _ => Err(self.no_kernel()),
        }
    }

    /// Whether a generator with tables surely leaves a call to NumPy. The parameters need not be broadcast.
    pub fn is_numpys_with_tables(&self, parameters: &[Parameter<f64>]) -> bool {
        let is_safe = |fails: Test| Numbers::of(parameters).is_some() && !fails(parameters);
        (self.table, self.otherwise) == (Table::None, Otherwise::Numpy)
            && self.numpy_fails.is_none_or(is_safe)
    }

    pub fn no_kernel(&self) -> Error {
        Error::Invalid(format!(
            "{} has no kernel for these parameters; give them as single numbers, or pass tables=False",
            self.name
        ))
    }
}

/// The methods of `leapstream::varying`, by the type of their values.
pub enum Direct {
    Real(Methods<f64>),
    Whole(Methods<i64>),
}

pub struct Methods<T> {
    /// Draws values one by one, with the same parameters for all.
    pub draw: fn(&mut Stream, &[f64], &mut [T]) -> Result<()>,
    pub fill: Fill<T>,
    /// Compiled Numba code calls this with a stream that it alone uses. It gives [`Value::REFUSED`] for an error.
    pub in_numba: extern "C" fn(&mut LightStream, &[f64; MOST_PARAMETERS]) -> T,
}

type Fill<T> = fn(&mut Parallel, &[Parameter<f64>], &mut [T]) -> Result<()>;

pub trait Value {
    const REFUSED: Self;
}

impl Value for f64 {
    const REFUSED: Self = f64::NAN;
}

impl Value for i64 {
    const REFUSED: Self = -1;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Table {
    None,
    /// Single parameters have a table of their own.
    Own,
    /// The table of the location 0 and the scale 1 serves any of those, single or not.
    Moved,
    /// The last parameter is a scale, single or not. A single shape before it has a table at the scale 1.
    Scaled,
    /// A single shape has a table of values that are greater by 1.
    Lomax,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Otherwise {
    Direct,
    /// Arrays of parameters are NumPy's to draw.
    DirectIfSingle,
    Numpy,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Float32 {
    /// The stream's own uniforms.
    Uniform,
    /// Where there are tables, single parameters have one if it can be made. Other values are rounded.
    Table,
    /// They are always rounded from float64.
    Rounded,
}

pub struct UntabledCount {
    /// A table grows with its square root. `None` where the table is always worth making.
    pub variance: fn(&[f64]) -> Option<f64>,
    pub draw: fn(&mut Stream, &[f64]) -> Result<i64>,
    /// Whether a draw takes many times longer than a Poisson one.
    pub is_slow: bool,
}

/// The parameters of a distribution, where each is a single number.
pub struct Numbers([f64; MOST_PARAMETERS], usize);

impl Numbers {
    pub fn of(parameters: &[Parameter<f64>]) -> Option<Self> {
        let mut numbers = [0.0; MOST_PARAMETERS];
        for (number, parameter) in numbers.get_mut(..parameters.len())?.iter_mut().zip(parameters) {
            let Same(value) = parameter else { return None };
            *number = *value;
        }
        Some(Self(numbers, parameters.len()))
    }
}

impl std::ops::Deref for Numbers {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0[..self.1]
    }
}

/// Whether a test holds for the two parameters of some value.
pub fn any_pair(first: Parameter<f64>, second: Parameter<f64>, test: fn(f64, f64) -> bool) -> bool {
    match (first, second) {
        (Same(first), Same(second)) => test(first, second),
        (Same(first), Each(seconds)) => seconds.iter().any(|&second| test(first, second)),
        (Each(firsts), Same(second)) => firsts.iter().any(|&first| test(first, second)),
        (Each(firsts), Each(seconds)) => std::iter::zip(firsts, seconds).any(|(&a, &b)| test(a, b)),
    }
}

/// A number of trials or items.
pub fn count(number: f64) -> Result<u64> {
    let whole = number as u64;
    if whole as f64 == number {
        return Ok(whole);
    }
    Err(Error::Invalid(format!(
        "a count of trials or items is {number}, but must be a whole number that is not negative"
    )))
}

/// A parameter that counts something, as whole numbers.
pub enum Counts {
    Same(u64),
    Each(Vec<u64>),
}

impl Counts {
    pub fn of(parameter: Parameter<f64>) -> Result<Self> {
        match parameter {
            Same(number) => count(number).map(Self::Same),
            Each(numbers) => {
                let mut counts = crate::memory::reserved(numbers.len())?;
                for &number in numbers {
                    counts.push(count(number)?);
                }
                Ok(Self::Each(counts))
            }
        }
    }
}

impl<'a> From<&'a Counts> for Parameter<'a, u64> {
    fn from(counts: &'a Counts) -> Self {
        match counts {
            Counts::Same(count) => Same(*count),
            Counts::Each(counts) => Each(counts),
        }
    }
}

/// A [`Family`] as the package holds it.
#[pyclass(frozen, name = "Family", module = "leapstream._native")]
pub struct Handle(pub &'static Family);

#[pymethods]
impl Handle {
    #[getter]
    fn name(&self) -> &str {
        self.0.name
    }

    #[getter]
    fn is_whole(&self) -> bool {
        matches!(self.0.direct, Direct::Whole(_))
    }

    fn is_numpys_with_tables(&self, parameters: &Bound<PyTuple>) -> bool {
        Arguments::of(self.0, parameters).is_some_and(|arguments| {
            arguments.with_parameters(|parameters| self.0.is_numpys_with_tables(parameters))
        })
    }

    #[getter]
    fn numpy_limits(&self) -> Option<(f64, f64)> {
        self.0.numpy_limits
    }
}
