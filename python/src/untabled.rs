//! NumPy's distributions, by the names of its methods, as the methods of `leapstream::varying`.

use crate::tabled::{Kernel, no_kernel, trials};
use leapstream::varying::Parameter::{self, Each, Same};
use leapstream::varying::{Draw, Fill};
use leapstream::{Error, Parallel, Result};

/// Defines a function that draws values one by one, and one that fills a slice. Each line gives NumPy's name, its
/// parameters, the two methods, and their arguments.
macro_rules! methods {
    ($draw_any:ident, $fill_any:ident -> $value:ty {
        $($name:literal [$($key:ident),*] => $draw:ident, $fill:ident($($argument:expr),+);)+
    }) => {
        pub fn $draw_any(stream: &mut impl Draw, name: &str, numbers: &[f64], out: &mut [$value]) -> Result<()> {
            match (name, numbers) {
                $(($name, &[$($key),*]) => each(out, || stream.$draw($($argument),+)),)+
                _ => Err(no_kernel(name)),
            }
        }

        fn $fill_any(source: &mut Parallel, name: &str, parameters: &[Parameter<f64>], out: &mut [$value]) -> Result<()> {
            match (name, parameters) {
                $(($name, &[$($key),*]) => source.$fill($($argument,)+ out),)+
                _ => Err(no_kernel(name)),
            }
        }
    };
}

methods!(draw_doubles, fill_real -> f64 {
    "normal" [mean, sd] => normal, fill_normal(mean, sd);
    "uniform" [low, high] => uniform, fill_uniform(low, high);
    "exponential" [mean] => exponential, fill_exponential(mean);
    "lognormal" [mu, sigma] => lognormal, fill_lognormal(mu, sigma);
    "gamma" [shape, scale] => gamma, fill_gamma(shape, scale);
    "beta" [a, b] => beta, fill_beta(a, b);
    "weibull" [shape] => weibull, fill_weibull(shape, 1.0);
    "pareto" [shape] => lomax, fill_lomax(shape);
    "power" [a] => power, fill_power(a);
    "rayleigh" [scale] => rayleigh, fill_rayleigh(scale);
    "laplace" [location, scale] => laplace, fill_laplace(location, scale);
    "logistic" [location, scale] => logistic, fill_logistic(location, scale);
    "gumbel" [location, scale] => gumbel, fill_gumbel(location, scale);
    "standard_cauchy" [] => cauchy, fill_cauchy(0.0, 1.0);
    "triangular" [low, mode, high] => triangular, fill_triangular(low, mode, high);
    "truncated_normal" [mean, sd, low, high] => truncated_normal, fill_truncated_normal(mean, sd, low, high);
    "chisquare" [dof] => chi_square, fill_chi_square(dof);
    "standard_t" [dof] => student_t, fill_student_t(dof);
    "f" [dof1, dof2] => fisher_f, fill_fisher_f(dof1, dof2);
    "noncentral_chisquare" [dof, shift] => noncentral_chi_square, fill_noncentral_chi_square(dof, shift);
    "noncentral_f" [dof1, dof2, shift] => noncentral_f, fill_noncentral_f(dof1, dof2, shift);
    "wald" [mean, shape] => wald, fill_wald(mean, shape);
    "vonmises" [mu, kappa] => von_mises, fill_von_mises(mu, kappa);
});

methods!(draw_counts, fill_count -> i64 {
    "poisson" [mean] => poisson, fill_poisson(mean);
    "geometric" [p] => geometric, fill_geometric(p);
    "negative_binomial" [n, p] => negative_binomial, fill_negative_binomial(n, p);
    "logseries" [p] => log_series, fill_log_series(p);
    "zipf" [exponent] => zipf, fill_zipf(exponent);
});

#[inline]
pub fn each<T>(out: &mut [T], mut draw: impl FnMut() -> Result<T>) -> Result<()> {
    out.iter_mut().try_for_each(|value| draw().map(|drawn| *value = drawn))
}

pub fn draw_wholes(
    stream: &mut impl Draw,
    name: &str,
    numbers: &[f64],
    out: &mut [i64],
) -> Result<()> {
    match (name, numbers) {
        ("binomial", &[n, p]) => each(out, || stream.binomial(trials(n)?, p)),
        ("hypergeometric", &[good, bad, sample]) => {
            each(out, || stream.hypergeometric(trials(good)?, trials(bad)?, trials(sample)?))
        }
        _ => draw_counts(stream, name, numbers, out),
    }
}

pub fn double<'a>(name: &'a str, parameters: &'a [Parameter<'a, f64>]) -> Kernel<'a, f64> {
    Box::new(move |source, out| match name {
        "random" => source.fill(out),
        _ => fill_real(source, name, parameters, out),
    })
}

pub fn whole<'a>(name: &'a str, parameters: &'a [Parameter<'a, f64>]) -> Kernel<'a, i64> {
    Box::new(move |source, out| {
        let [first, second, third] = &mut [const { Vec::new() }; 3];
        match (name, parameters) {
            ("binomial", &[n, p]) => source.fill_binomial(counts(n, first)?, p, out),
            ("hypergeometric", &[good, bad, sample]) => source.fill_hypergeometric(
                counts(good, first)?,
                counts(bad, second)?,
                counts(sample, third)?,
                out,
            ),
            _ => fill_count(source, name, parameters, out),
        }
    })
}

/// A parameter that counts something, as whole numbers. A slice of them is kept in `room`.
fn counts<'a>(parameter: Parameter<f64>, room: &'a mut Vec<u64>) -> Result<Parameter<'a, u64>> {
    match parameter {
        Same(number) => trials(number).map(Same),
        Each(numbers) => {
            *room = reserved(numbers.len())?;
            for &number in numbers {
                room.push(trials(number)?);
            }
            Ok(Each(room))
        }
    }
}

/// An empty vector with room for so many values, or an error where an abort would be.
pub fn reserved<T>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|_| Error::Io {
        context: format!("cannot hold {len} values"),
        cause: std::io::ErrorKind::OutOfMemory.into(),
    })?;
    Ok(values)
}
