//! The one table of NumPy's distributions: their parameters, and which method serves which form of call.
//!
//! To add one, give it an entry here and a method in `leapstream/_distributions.py`. [`Family`] explains each line.

use crate::family::{
    Counts, Direct, Family, Float32, Handle, MOST_PARAMETERS, Methods, Otherwise, Table,
    UntabledCount, Value, any_pair, count,
};
use crate::underflow::{
    FARTHEST_NORMAL, LEAST_LOGARITHM, greatest, is_small_dof, is_small_shape, least,
};
use leapstream::varying::{Draw, Fill};
use leapstream::{Distribution, LightStream, Result, Sampler};
use pyo3::prelude::*;
use std::f64::consts::SQRT_2;

/// Lets an expression use the parameters by their names.
macro_rules! with {
    ($keys:tt = $given:expr, $body:expr) => {{
        #[allow(unused_variables)]
        let &$keys = $given else { unreachable!("the number of parameters was checked") };
        $body
    }};
}

macro_rules! families {
    ($(
        $name:ident $keys:tt -> $kind:ident {
            draw: |$stream:ident| $draw:expr,
            fill: |$source:ident, $out:ident| $fill:expr,
            $(distribution: $distribution:expr,)?
            $(underflow: $underflow:expr,)?
            $(numpy_fails: $numpy_fails:expr,)?
            $(untabled: { variance: $variance:expr, draw: |$own_stream:ident| $untabled:expr, is_slow: $is_slow:expr },)?
            $(.$field:ident = $value:expr,)*
        }
    )+) => {
        pub static FAMILIES: &[Family] = &[$({
            const COUNT: usize = families!(@count $keys);
            type Made = families!(@type $kind);

            #[inline]
            fn draw($stream: &mut impl Stream, numbers: &[f64]) -> Result<Made> {
                with!($keys = numbers, $draw)
            }

            extern "C" fn in_numba(stream: &mut LightStream, numbers: &[f64; MOST_PARAMETERS]) -> Made {
                draw(stream, &numbers[..COUNT]).unwrap_or(Made::REFUSED)
            }

            let methods = Methods {
                draw: |stream, numbers, out| {
                    out.iter_mut().try_for_each(|value| draw(stream, numbers).map(|drawn| *value = drawn))
                },
                fill: |$source, parameters, $out| with!($keys = parameters, $fill),
                in_numba,
            };
            #[allow(clippy::needless_update)]
            Family {
                $(distribution: Some(|numbers| with!($keys = numbers, $distribution)),)?
                $(underflow: |parameters| with!($keys = parameters, $underflow),)?
                $(numpy_fails: Some(|parameters| with!($keys = parameters, $numpy_fails)),)?
                $(untabled: Some(UntabledCount {
                    variance: |numbers| with!($keys = numbers, $variance),
                    draw: |$own_stream, numbers| with!($keys = numbers, $untabled),
                    is_slow: $is_slow,
                }),)?
                $($field: $value,)*
                ..Family::plain(stringify!($name), COUNT, Direct::$kind(methods))
            }
        }),+];
    };
    (@count [$($key:ident),*]) => { <[&str]>::len(&[$(stringify!($key)),*]) };
    (@type Real) => { f64 };
    (@type Whole) => { i64 };
}

/// A buffered stream or a light one.
trait Stream: Draw {
    fn random(&mut self) -> f64;
}

impl Stream for leapstream::Stream {
    fn random(&mut self) -> f64 {
        self.next_f64()
    }
}

impl Stream for LightStream {
    fn random(&mut self) -> f64 {
        self.next_f64()
    }
}

/// Below this the library needs no table for a geometric count, but a little set-up that is worth keeping.
const SMALL_P: f64 = 1e-3;
/// NumPy's Poisson method takes differences of logarithms of factorials, which past this are off by 1e-3. Its negative
/// binomial is a Poisson count too.
const GREATEST_POISSON: f64 = 1e11;
/// NumPy computes in float64, whose integers end here.
const GREATEST_INTEGER: f64 = (1u64 << 53) as f64;
/// NumPy's Wald variate is a difference, which loses twice as many digits as the mean over the shape has.
const MOST_SKEWED_WALD: f64 = 1e6;
/// Past this concentration NumPy takes a normal variate and wraps it only once, which serves a centre up to 3 pi.
const NARROW_VON_MISES: f64 = 1e6;
const ONE_WRAP: f64 = 9.4;
/// NumPy's Zipf method rejects most counts past 2^50. Below this exponent they are over one in 10,000.
const FLAT_ZIPF: f64 = 1.25;

families! {
    random [] -> Real {
        draw: |stream| Ok(stream.random()),
        fill: |source, out| source.fill(out),
        .otherwise = Otherwise::Direct,
        .float32 = Float32::Uniform,
    }
    uniform [low, high] -> Real {
        draw: |stream| stream.uniform(low, high),
        fill: |source, out| source.fill_uniform(low, high, out),
        distribution: Distribution::uniform(low, high),
        .otherwise = Otherwise::Direct,
    }
    normal [mean, sd] -> Real {
        draw: |stream| stream.normal(mean, sd),
        fill: |source, out| source.fill_normal(mean, sd, out),
        distribution: Distribution::normal(mean, sd),
        .table = Table::Moved,
        .refuses_negative_zero = true,
    }
    truncated_normal [mean, sd, low, high] -> Real {
        draw: |stream| stream.truncated_normal(mean, sd, low, high),
        fill: |source, out| source.fill_truncated_normal(mean, sd, low, high, out),
        .otherwise = Otherwise::Direct,
    }
    laplace [location, scale] -> Real {
        draw: |stream| stream.laplace(location, scale),
        fill: |source, out| source.fill_laplace(location, scale, out),
        distribution: Distribution::laplace(location, scale),
        .table = Table::Moved,
        .refuses_negative_zero = true,
    }
    logistic [location, scale] -> Real {
        draw: |stream| stream.logistic(location, scale),
        fill: |source, out| source.fill_logistic(location, scale, out),
        distribution: Distribution::logistic(location, scale),
        .table = Table::Moved,
        .refuses_negative_zero = true,
    }
    gumbel [location, scale] -> Real {
        draw: |stream| stream.gumbel(location, scale),
        fill: |source, out| source.fill_gumbel(location, scale, out),
        distribution: Distribution::gumbel(location, scale),
        .table = Table::Moved,
        .refuses_negative_zero = true,
    }
    exponential [mean] -> Real {
        draw: |stream| stream.exponential(mean),
        fill: |source, out| source.fill_exponential(mean, out),
        distribution: Distribution::exponential(mean),
        .table = Table::Scaled,
    }
    rayleigh [scale] -> Real {
        draw: |stream| stream.rayleigh(scale),
        fill: |source, out| source.fill_rayleigh(scale, out),
        distribution: Distribution::weibull(2.0, SQRT_2 * scale),
        .table = Table::Scaled,
        .refuses_negative_zero = true,
    }
    gamma [shape, scale] -> Real {
        draw: |stream| stream.gamma(shape, scale),
        fill: |source, out| source.fill_gamma(shape, scale, out),
        distribution: Distribution::gamma(shape, scale),
        underflow: is_small_shape(shape).then(|| greatest(scale).max(1.0)),
        .table = Table::Scaled,
        .otherwise = Otherwise::Direct,
    }
    lognormal [mu, sigma] -> Real {
        draw: |stream| stream.lognormal(mu, sigma),
        fill: |source, out| source.fill_lognormal(mu, sigma, out),
        distribution: Distribution::lognormal(mu, sigma),
        underflow: (least(mu) - FARTHEST_NORMAL * greatest(sigma) < LEAST_LOGARITHM).then_some(1.0),
        .table = Table::Own,
        .otherwise = Otherwise::Direct,
        .refuses_negative_zero = true,
    }
    weibull [shape] -> Real {
        draw: |stream| stream.weibull(shape, 1.0),
        fill: |source, out| source.fill_weibull(shape, 1.0, out),
        distribution: Distribution::weibull(shape, 1.0),
        underflow: is_small_shape(shape).then_some(1.0),
        .table = Table::Own,
        .otherwise = Otherwise::Direct,
    }
    beta [a, b] -> Real {
        draw: |stream| stream.beta(a, b),
        fill: |source, out| source.fill_beta(a, b, out),
        distribution: Distribution::beta(a, b),
        underflow: is_small_shape(a).then_some(1.0),
        .table = Table::Own,
        .otherwise = Otherwise::Direct,
    }
    power [a] -> Real {
        draw: |stream| stream.power(a),
        fill: |source, out| source.fill_power(a, out),
        distribution: Distribution::beta(a, 1.0),
        underflow: is_small_shape(a).then_some(1.0),
        .table = Table::Own,
        .otherwise = Otherwise::Direct,
    }
    pareto [shape] -> Real {
        draw: |stream| stream.lomax(shape),
        fill: |source, out| source.fill_lomax(shape, out),
        distribution: Distribution::pareto(shape, 1.0),
        .table = Table::Lomax,
        .otherwise = Otherwise::DirectIfSingle,
        .float32 = Float32::Rounded,
    }
    standard_cauchy [] -> Real {
        draw: |stream| stream.cauchy(0.0, 1.0),
        fill: |source, out| source.fill_cauchy(0.0, 1.0, out),
        distribution: Distribution::cauchy(0.0, 1.0),
        .table = Table::Own,
    }
    triangular [low, mode, high] -> Real {
        draw: |stream| stream.triangular(low, mode, high),
        fill: |source, out| source.fill_triangular(low, mode, high, out),
        distribution: Distribution::triangular(low, mode, high),
        .table = Table::Own,
    }
    chisquare [dof] -> Real {
        draw: |stream| stream.chi_square(dof),
        fill: |source, out| source.fill_chi_square(dof, out),
        distribution: Distribution::chi_square(dof),
        underflow: is_small_dof(dof).then_some(2.0),
        .table = Table::Own,
    }
    standard_t [dof] -> Real {
        draw: |stream| stream.student_t(dof),
        fill: |source, out| source.fill_student_t(dof, out),
        distribution: Distribution::student_t(dof),
        .table = Table::Own,
    }
    f [dof1, dof2] -> Real {
        draw: |stream| stream.fisher_f(dof1, dof2),
        fill: |source, out| source.fill_fisher_f(dof1, dof2, out),
        distribution: Distribution::fisher_f(dof1, dof2),
        underflow: is_small_dof(dof1).then_some(2.0),
        .table = Table::Own,
    }
    noncentral_chisquare [dof, shift] -> Real {
        draw: |stream| stream.noncentral_chi_square(dof, shift),
        fill: |source, out| source.fill_noncentral_chi_square(dof, shift, out),
        underflow: is_small_dof(dof).then_some(2.0),
    }
    noncentral_f [dof1, dof2, shift] -> Real {
        draw: |stream| stream.noncentral_f(dof1, dof2, shift),
        fill: |source, out| source.fill_noncentral_f(dof1, dof2, shift, out),
        underflow: is_small_dof(dof1).then_some(2.0),
    }
    wald [mean, shape] -> Real {
        draw: |stream| stream.wald(mean, shape),
        fill: |source, out| source.fill_wald(mean, shape, out),
        numpy_fails: any_pair(mean, shape, |mean, shape| mean > MOST_SKEWED_WALD * shape),
    }
    vonmises [mu, kappa] -> Real {
        draw: |stream| stream.von_mises(mu, kappa),
        fill: |source, out| source.fill_von_mises(mu, kappa, out),
        numpy_fails: any_pair(mu, kappa, |mu, kappa| kappa > NARROW_VON_MISES && mu.abs() > ONE_WRAP),
    }
    poisson [mean] -> Whole {
        draw: |stream| stream.poisson(mean),
        fill: |source, out| source.fill_poisson(mean, out),
        distribution: Distribution::poisson(mean),
        untabled: {
            variance: Some(mean),
            draw: |stream| Sampler::draw_poisson(stream, mean),
            is_slow: false
        },
        .table = Table::Own,
        .otherwise = Otherwise::Direct,
        .numpy_limits = Some((GREATEST_POISSON, f64::INFINITY)),
    }
    binomial [n, p] -> Whole {
        draw: |stream| stream.binomial(count(n)?, p),
        fill: |source, out| source.fill_binomial(&Counts::of(n)?, p, out),
        distribution: Distribution::binomial(count(n)?, p),
        untabled: {
            variance: Some(n * p * (1.0 - p)),
            draw: |stream| Sampler::draw_binomial(stream, count(n)?, p),
            is_slow: false
        },
        .table = Table::Own,
        .otherwise = Otherwise::Direct,
        .numpy_limits = Some((1e13, 1e15)),
    }
    geometric [p] -> Whole {
        draw: |stream| stream.geometric(p),
        fill: |source, out| source.fill_geometric(p, out),
        distribution: Distribution::geometric(p),
        untabled: {
            variance: (p >= SMALL_P).then(|| 1.0 / (p * p)),
            draw: |stream| Sampler::draw_geometric(stream, p),
            is_slow: false
        },
        .table = Table::Own,
        .numpy_limits = Some((GREATEST_INTEGER, f64::INFINITY)),
    }
    negative_binomial [n, p] -> Whole {
        draw: |stream| stream.negative_binomial(n, p),
        fill: |source, out| source.fill_negative_binomial(n, p, out),
        distribution: Distribution::negative_binomial(n, p),
        untabled: {
            variance: Some(n.max(1.0) / (p * p)),
            draw: |stream| Sampler::draw_negative_binomial(stream, n, p),
            is_slow: true
        },
        .table = Table::Own,
        .numpy_limits = Some((GREATEST_POISSON, f64::INFINITY)),
    }
    hypergeometric [good, bad, sample] -> Whole {
        draw: |stream| stream.hypergeometric(count(good)?, count(bad)?, count(sample)?),
        fill: |source, out| source.fill_hypergeometric(&Counts::of(good)?, &Counts::of(bad)?, &Counts::of(sample)?, out),
    }
    logseries [p] -> Whole {
        draw: |stream| stream.log_series(p),
        fill: |source, out| source.fill_log_series(p, out),
    }
    zipf [exponent] -> Whole {
        draw: |stream| stream.zipf(exponent),
        fill: |source, out| source.fill_zipf(exponent, out),
        numpy_fails: least(exponent) < FLAT_ZIPF,
    }
}

#[pyfunction]
pub fn all_families() -> Vec<Handle> {
    FAMILIES.iter().map(Handle).collect()
}
