//! NumPy's distributions, by the names of its methods, as kernels of ours.
//!
//! Where every shape is a single number, a law comes from a table, as in the program. An array of
//! shapes goes through `leapstream::varying`. Anything else is refused, and the package then leaves it
//! to NumPy, which also words the errors.

use crate::turns::lock;
use leapstream::varying::Fill;
use leapstream::varying::Parameter::{self, Each, Same};
use leapstream::{Distribution, Error, Parallel, Result, Sampler, Stream};
use rustc_hash::FxHashMap;
use std::f64::consts::SQRT_2;
use std::sync::{LazyLock, Mutex};

/// No law has more.
pub const MOST_PARAMETERS: usize = 3;
/// Past this shape, taking 1 from a Pareto variate would cancel over four of its digits.
const STEEP_PARETO: f64 = 1e4;
/// The samplers of each type that are kept. A discrete one can take some megabytes.
const KEPT_SAMPLERS: usize = 64;

/// The samplers of one law, by the bits of their parameters.
type ByParameters<T> = FxHashMap<[u64; MOST_PARAMETERS], Sampler<T>>;

/// Samplers that were used lately, by the name that `distribution` knows their law by. It is locked
/// only under the GIL, so a fork never finds it locked.
struct Shelf<T>(LazyLock<Mutex<FxHashMap<String, ByParameters<T>>>>);

static DOUBLES: Shelf<f64> = Shelf(LazyLock::new(Mutex::default));
static SINGLES: Shelf<f32> = Shelf(LazyLock::new(Mutex::default));
static WHOLES: Shelf<i64> = Shelf(LazyLock::new(Mutex::default));

impl<T: Clone> Shelf<T> {
    fn get(
        &self,
        name: &str,
        parameters: &[f64],
        make: impl FnOnce(&Distribution) -> Result<Sampler<T>>,
    ) -> Result<Sampler<T>> {
        let mut key = [0; MOST_PARAMETERS];
        key.iter_mut().zip(parameters).for_each(|(bits, value)| *bits = value.to_bits());
        let mut kept = lock(&self.0);
        if let Some(sampler) = kept.get(name).and_then(|samplers| samplers.get(&key)) {
            return Ok(sampler.clone());
        }
        let sampler = make(&distribution(name, parameters)?)?;
        if kept.values().map(ByParameters::len).sum::<usize>() == KEPT_SAMPLERS {
            kept.clear();
        }
        kept.entry(name.to_owned()).or_default().insert(key, sampler.clone());
        Ok(sampler)
    }
}

/// The laws that are one of the library's distributions.
fn distribution(name: &str, parameters: &[f64]) -> Result<Distribution> {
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

fn no_kernel(name: &str) -> Error {
    Error::Invalid(format!(
        "{name} has no kernel for these parameters; give them as single numbers"
    ))
}

/// The parameters, if each is a single number.
fn single_numbers(parameters: &[Parameter<f64>]) -> Option<Vec<f64>> {
    parameters
        .iter()
        .map(|parameter| if let Same(value) = parameter { Some(*value) } else { None })
        .collect()
}

/// Makes the values of one call.
pub type Kernel<'a, T> = Box<dyn Fn(&mut Parallel, &mut [T]) -> Result<()> + Sync + 'a>;

/// A table, and how its variates are moved.
pub struct Scaled<'a> {
    pub table: Sampler<f64>,
    pub location: Parameter<'a, f64>,
    pub scale: Parameter<'a, f64>,
}

/// `None` if the law has no table for these parameters.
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
        ("random" | "uniform" | "pareto", _) => Ok(None),
        _ => single_numbers(parameters)
            .map_or(Ok(None), |numbers| of(name, &numbers, Same(0.0), Same(1.0))),
    }
}

pub fn double<'a>(name: &'a str, parameters: &'a [Parameter<'a, f64>]) -> Result<Kernel<'a, f64>> {
    if let Some(Scaled { table, location, scale }) = scaled(name, parameters)? {
        return Ok(Box::new(move |source, out| table.fill_scaled(source, location, scale, out)));
    }
    Ok(Box::new(move |source, out| match (name, parameters) {
        ("random", []) => source.fill(out),
        ("uniform", &[low, high]) => source.fill_uniform(low, high, out),
        ("lognormal", &[mu, sigma]) => source.fill_lognormal(mu, sigma, out),
        ("weibull", &[shape]) => source.fill_weibull(shape, 1.0, out),
        ("gamma", &[shape, scale]) => source.fill_gamma(shape, scale, out),
        ("beta", &[a, b]) => source.fill_beta(a, b, out),
        ("power", &[a]) => source.fill_beta(a, 1.0, out),
        ("pareto", &[Same(shape)]) => {
            source.fill_exponential(1.0 / shape, out)?;
            out.iter_mut().for_each(|x| {
                *x *= (2..=7).rev().fold(1.0, |rest, k| 1.0 + rest * *x / f64::from(k))
            });
            Ok(())
        }
        _ => Err(no_kernel(name)),
    }))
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
    let numbers = single_numbers(parameters).ok_or_else(|| no_kernel(name))?;
    SINGLES.get(name, &numbers, Sampler::new).map(of_sampler)
}

pub fn counts(name: &str, parameters: &[Parameter<f64>]) -> Result<Sampler<i64>> {
    WHOLES.get(name, &single_numbers(parameters).ok_or_else(|| no_kernel(name))?, Sampler::new)
}

pub fn whole<'a>(name: &str, parameters: &[Parameter<'a, f64>]) -> Result<Kernel<'a, i64>> {
    Ok(match (name, parameters) {
        ("poisson", &[Each(mean)]) => Box::new(move |source, out| source.fill_poisson(mean, out)),
        ("binomial", &[Same(n), Each(p)]) => {
            Box::new(move |source, out| source.fill_binomial(trials(n)?, p, out))
        }
        ("binomial", &[Each(n), p]) => {
            let n: Vec<u64> = n.iter().copied().map(trials).collect::<Result<_>>()?;
            Box::new(move |source, out| source.fill_binomial(&n, p, out))
        }
        _ => of_sampler(counts(name, parameters)?),
    })
}

/// A number of trials.
fn trials(n: f64) -> Result<u64> {
    if n >= 0.0 && n.fract() == 0.0 {
        return Ok(n as u64);
    }
    Err(Error::Invalid(format!(
        "binomial has n={n}, but needs a whole number that is not negative"
    )))
}

/// A count with single parameters. The values of its table can also be drawn without making that.
#[derive(Clone, Copy)]
pub enum Count {
    Poisson { mean: f64 },
    Binomial { n: f64, p: f64 },
}

impl Count {
    pub fn of(name: &str, parameters: &[Parameter<f64>]) -> Option<Self> {
        match (name, parameters) {
            ("poisson", &[Same(mean)]) => Some(Self::Poisson { mean }),
            ("binomial", &[Same(n), Same(p)]) => Some(Self::Binomial { n, p }),
            _ => None,
        }
    }

    /// Whether so many single draws take less time than a new table, which grows with the spread.
    pub fn is_quicker_for(self, len: usize) -> bool {
        const DRAWS_FOR_LEAST_TABLE: f64 = 16.0;
        const DRAWS_FOR_EACH_SD: f64 = 2.0;
        let variance = match self {
            Self::Poisson { mean } => mean,
            Self::Binomial { n, p } => n * p * (1.0 - p),
        };
        len > 0 && (len as f64) < DRAWS_FOR_LEAST_TABLE + DRAWS_FOR_EACH_SD * variance.sqrt()
    }

    pub fn draw(self, stream: &mut Stream) -> Result<i64> {
        match self {
            Self::Poisson { mean } => Sampler::draw_poisson(stream, mean),
            Self::Binomial { n, p } => Sampler::draw_binomial(stream, trials(n)?, p),
        }
    }
}
