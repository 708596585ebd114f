//! Noticing variates that have underflowed.
//!
//! The library keeps a positive variate positive, so all that underflow become one tiny number. Their
//! ratios then look sound, where NumPy's zeros would give NaN.

use crate::errors::{DrawWarning, warn};
use leapstream::varying::Parameter;
use pyo3::prelude::*;

/// With a shape above this, under one value in 1e18 is below even the least f32.
const SMALL_SHAPE: f64 = 0.5;
/// The logarithm of the least f32, and more standard deviations than any normal variate has.
const LEAST_LOGARITHM: f64 = -87.0;
const FARTHEST_NORMAL: f64 = 10.0;

fn extreme(parameter: Parameter<f64>, pick: fn(f64, f64) -> f64) -> f64 {
    match parameter {
        Parameter::Same(value) => value,
        Parameter::Each(values) => values.iter().copied().reduce(pick).unwrap_or(f64::NAN),
    }
}

/// If these parameters let a variate underflow, the greatest factor by which it may then be scaled.
#[inline]
pub fn possible(method: &str, parameters: &[Parameter<f64>]) -> Option<f64> {
    let least = |parameter| extreme(parameter, f64::min);
    let greatest = |parameter| extreme(parameter, f64::max);
    match (method, parameters) {
        ("gamma", &[shape, scale]) => {
            (least(shape) < SMALL_SHAPE).then(|| greatest(scale).max(1.0))
        }
        ("beta" | "power" | "weibull", &[shape, ..]) => (least(shape) < SMALL_SHAPE).then_some(1.0),
        ("chisquare" | "f", &[dof, ..]) => (least(dof) < 2.0 * SMALL_SHAPE).then_some(2.0),
        ("lognormal", &[mu, sigma]) => {
            (least(mu) - FARTHEST_NORMAL * greatest(sigma) < LEAST_LOGARITHM).then_some(1.0)
        }
        _ => None,
    }
}

/// Warns if some of the values are positive and no more than `floor`.
pub fn check<T: Copy + Into<f64>>(
    py: Python,
    method: &str,
    values: &[T],
    floor: f64,
) -> PyResult<()> {
    if !values.iter().any(|&value| value.into() > 0.0 && value.into() <= floor) {
        return Ok(());
    }
    let message = format!(
        "some {method} variates underflowed, and all became the same tiny number, so their ratios and \
         logarithms mean nothing; work with logarithms from the start, or use dirichlet to normalise gammas"
    );
    warn::<DrawWarning>(py, &message)
}
