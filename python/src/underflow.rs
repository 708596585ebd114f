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
pub const LEAST_LOGARITHM: f64 = -87.0;
pub const FARTHEST_NORMAL: f64 = 10.0;

fn extreme(parameter: Parameter<f64>, pick: fn(f64, f64) -> f64) -> f64 {
    match parameter {
        Parameter::Same(value) => value,
        Parameter::Each(values) => values.iter().copied().reduce(pick).unwrap_or(f64::NAN),
    }
}

pub fn least(parameter: Parameter<f64>) -> f64 {
    extreme(parameter, f64::min)
}

pub fn greatest(parameter: Parameter<f64>) -> f64 {
    extreme(parameter, f64::max)
}

pub fn is_small_shape(shape: Parameter<f64>) -> bool {
    least(shape) < SMALL_SHAPE
}

/// A chi-square variate is a gamma one whose shape is half its degrees of freedom.
pub fn is_small_dof(dof: Parameter<f64>) -> bool {
    least(dof) < 2.0 * SMALL_SHAPE
}

/// Warns if some of the values are positive and no more than `floor`.
pub fn check<T: Copy + Into<f64>>(
    py: Python,
    method: &str,
    values: &[T],
    floor: f64,
) -> PyResult<()> {
    // Without an early exit, the loop runs in vectors.
    let has_underflowed = |value: f64| (value > 0.0) & (value <= floor);
    if !values.iter().fold(false, |any, &value| any | has_underflowed(value.into())) {
        return Ok(());
    }
    let message = format!(
        "some {method} variates underflowed to 0 or to one tiny number, so their ratios and logarithms mean \
         nothing; work with logarithms from the start{}",
        if method == "gamma" { ", or use dirichlet in float64 to normalise gammas" } else { "" }
    );
    warn::<DrawWarning>(py, &message)
}
