//! NumPy's distributions, by the names of its methods, for a generator that has tables.
//!
//! Where every shape is a single number, the values come from a table, as in the program. Some methods take an array
//! of shapes, without one. Anything else is refused, and the package then leaves it to NumPy, which also words the
//! errors. Which method goes which way is part of its numbers.

use crate::shelf::{DOUBLES, SINGLES, WHOLES};
use crate::untabled;
use leapstream::varying::Parameter::{self, Each, Same};
use leapstream::{Distribution, Error, Parallel, Result, Sampler, Stream};
use std::f64::consts::SQRT_2;

/// No distribution has more.
pub const MOST_PARAMETERS: usize = 4;
/// Past this shape, taking 1 from a Pareto variate would cancel over four of its digits.
const STEEP_PARETO: f64 = 1e4;

/// The library's distribution for a method that has one.
pub fn distribution(name: &str, parameters: &[f64]) -> Result<Distribution> {
    match (name, parameters) {
        ("uniform", &[low, high]) => Distribution::uniform(low, high),
        ("normal", &[mean, sd]) => Distribution::normal(mean, sd),
        ("laplace", &[location, scale]) => Distribution::laplace(location, scale),
        ("logistic", &[location, scale]) => Distribution::logistic(location, scale),
        ("gumbel", &[location, scale]) => Distribution::gumbel(location, scale),
        ("exponential", &[mean]) => Distribution::exponential(mean),
        ("gamma", &[shape, scale]) => Distribution::gamma(shape, scale),
        ("rayleigh", &[scale]) => Distribution::weibull(2.0, SQRT_2 * scale),
        ("lognormal", &[mu, sigma]) => Distribution::lognormal(mu, sigma),
        ("weibull", &[shape]) => Distribution::weibull(shape, 1.0),
        ("shifted_pareto", &[shape]) => Distribution::pareto(shape, 1.0),
        ("beta", &[a, b]) => Distribution::beta(a, b),
        ("power", &[a]) => Distribution::beta(a, 1.0),
        ("chisquare", &[dof]) => Distribution::chi_square(dof),
        ("standard_t", &[dof]) => Distribution::student_t(dof),
        ("f", &[numerator, denominator]) => Distribution::fisher_f(numerator, denominator),
        ("standard_cauchy", []) => Distribution::cauchy(0.0, 1.0),
        ("triangular", &[low, mode, high]) => Distribution::triangular(low, mode, high),
        ("poisson", &[mean]) => Distribution::poisson(mean),
        ("binomial", &[n, p]) => Distribution::binomial(trials(n)?, p),
        ("negative_binomial", &[n, p]) => Distribution::negative_binomial(n, p),
        ("geometric", &[p]) => Distribution::geometric(p),
        _ => Err(no_kernel(name)),
    }
}

pub fn no_kernel(name: &str) -> Error {
    Error::Invalid(format!(
        "{name} has no kernel for these parameters; give them as single numbers, or pass tables=False"
    ))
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

/// Makes the values of one call.
pub type Kernel<'a, T> = Box<dyn Fn(&mut Parallel, &mut [T]) -> Result<()> + Sync + 'a>;

/// A table, and how its variates are moved.
pub struct Scaled<'a> {
    pub table: Sampler<f64>,
    pub location: Parameter<'a, f64>,
    pub scale: Parameter<'a, f64>,
}

/// `None` if the distribution has no table for these parameters.
pub fn scaled<'a>(name: &str, parameters: &[Parameter<'a, f64>]) -> Result<Option<Scaled<'a>>> {
    let of = |name, shapes: &[f64], location, scale| {
        Ok(Some(Scaled { table: DOUBLES.get(name, shapes, Sampler::tabulated)?, location, scale }))
    };
    match (name, parameters) {
        ("normal" | "laplace" | "logistic" | "gumbel", &[location, scale]) => {
            of(name, &[0.0, 1.0], location, scale)
        }
        ("exponential" | "rayleigh", &[scale]) => of(name, &[1.0], Same(0.0), scale),
        ("gamma", &[Same(shape), scale]) => of(name, &[shape, 1.0], Same(0.0), scale),
        // NumPy's is the Lomax distribution, which starts at 0.
        ("pareto", &[Same(shape)]) if shape <= STEEP_PARETO => {
            of("shifted_pareto", &[shape], Same(-1.0), Same(1.0))
        }
        ("random" | "uniform" | "pareto" | "truncated_normal", _) => Ok(None),
        _ => Numbers::of(parameters)
            .map_or(Ok(None), |numbers| of(name, &numbers, Same(0.0), Same(1.0))),
    }
}

pub fn double<'a>(name: &'a str, parameters: &'a [Parameter<'a, f64>]) -> Result<Kernel<'a, f64>> {
    if let Some(Scaled { table, location, scale }) = scaled(name, parameters)? {
        return Ok(Box::new(move |source, out| table.fill_scaled(source, location, scale, out)));
    }
    match (name, parameters) {
        (
            "random" | "uniform" | "lognormal" | "weibull" | "gamma" | "beta" | "power"
            | "truncated_normal",
            _,
        )
        | ("pareto", [Same(_)]) => Ok(untabled::double(name, parameters)),
        _ => Err(no_kernel(name)),
    }
}

fn of_sampler<'a, T: leapstream::Variate>(sampler: Sampler<T>) -> Kernel<'a, T> {
    Box::new(move |source, out| {
        sampler.fill(source, out);
        Ok(())
    })
}

pub fn single<'a>(name: &str, parameters: &[Parameter<f64>]) -> Result<Kernel<'a, f32>> {
    if name == "random" {
        return Ok(Box::new(|source, out| source.fill(out)));
    }
    let numbers = Numbers::of(parameters).ok_or_else(|| no_kernel(name))?;
    SINGLES.get(name, &numbers, Sampler::new).map(of_sampler)
}

pub fn counts(name: &str, parameters: &[Parameter<f64>]) -> Result<Sampler<i64>> {
    WHOLES.get(name, &Numbers::of(parameters).ok_or_else(|| no_kernel(name))?, Sampler::new)
}

pub fn whole<'a>(name: &'a str, parameters: &'a [Parameter<'a, f64>]) -> Result<Kernel<'a, i64>> {
    match (name, parameters) {
        ("poisson" | "binomial", [Each(_), ..] | [_, Each(_)]) => {
            Ok(untabled::whole(name, parameters))
        }
        _ => counts(name, parameters).map(of_sampler),
    }
}

/// A number of trials.
pub fn trials(n: f64) -> Result<u64> {
    let whole = n as u64;
    if whole as f64 == n {
        return Ok(whole);
    }
    Err(Error::Invalid(format!(
        "a count of trials or items is {n}, but must be a whole number that is not negative"
    )))
}

/// A count with single parameters. The values of its table can also be drawn without making that.
#[derive(Clone, Copy)]
pub enum Count {
    Poisson { mean: f64 },
    Binomial { n: f64, p: f64 },
    Geometric { p: f64 },
    NegativeBinomial { n: f64, p: f64 },
}

impl Count {
    /// The count, if so many single draws take less time than its table, which grows with the spread.
    pub fn if_quicker(name: &str, parameters: &[Parameter<f64>], len: usize) -> Option<Self> {
        const DRAWS_FOR_LEAST_TABLE: f64 = 16.0;
        const DRAWS_FOR_EACH_SD: f64 = 2.0;
        /// A negative binomial count takes so many times longer than the others.
        const SLOWER: f64 = 16.0;
        /// Below this the library needs no table for a geometric count, but a little set-up that is worth keeping.
        const SMALL_P: f64 = 1e-3;

        let (count, variance) = match (name, parameters) {
            ("poisson", &[Same(mean)]) => (Self::Poisson { mean }, mean),
            ("binomial", &[Same(n), Same(p)]) => (Self::Binomial { n, p }, n * p * (1.0 - p)),
            ("geometric", &[Same(p)]) if p >= SMALL_P => (Self::Geometric { p }, 1.0 / (p * p)),
            ("negative_binomial", &[Same(n), Same(p)]) => {
                (Self::NegativeBinomial { n, p }, n.max(1.0) / (p * p))
            }
            _ => return None,
        };
        let draws_for_table = DRAWS_FOR_LEAST_TABLE + DRAWS_FOR_EACH_SD * variance.sqrt();
        let is_quicker = match count {
            Self::NegativeBinomial { n, p } => {
                !WHOLES.is_due(name, &[n, p], len, 1.0 + draws_for_table / SLOWER)
            }
            _ if len == 1 => true,
            _ => !WHOLES.is_due(name, &Numbers::of(parameters)?, len, draws_for_table),
        };
        (len > 0 && is_quicker).then_some(count)
    }

    pub fn draw(self, stream: &mut Stream) -> Result<i64> {
        match self {
            Self::Poisson { mean } => Sampler::draw_poisson(stream, mean),
            Self::Binomial { n, p } => Sampler::draw_binomial(stream, trials(n)?, p),
            Self::Geometric { p } => Sampler::draw_geometric(stream, p),
            Self::NegativeBinomial { n, p } => Sampler::draw_negative_binomial(stream, n, p),
        }
    }
}
