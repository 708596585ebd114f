//! Quantiles and CDFs, in place on flat arrays that the package has copied.

use crate::arrays::{Given, writable};
use crate::errors::OrRaise;
use crate::pool::{on_threads, threads_for};
use leapstream::varying::Distributions;
use numpy::PyArray1;
use pyo3::prelude::*;

/// A value takes about as long as so many uniforms, or longer.
const COST_OF_VALUE: usize = 8;

#[pyfunction]
pub fn invert_in_place(
    name: &str,
    parameters: Vec<(String, Given<f64>)>,
    is_cdf: bool,
    values: &Bound<PyArray1<f64>>,
    threads: Option<usize>,
) -> PyResult<()> {
    crate::memory::check()?;
    let parameters = parameters.iter().map(|(key, given)| Ok((key.as_str(), given.parameter()?)));
    let parameters = parameters.collect::<PyResult<Vec<_>>>()?;
    let py = values.py();
    let mut values = writable(values)?;
    let values = values.as_slice_mut()?;
    let threads = threads_for(values.len().saturating_mul(COST_OF_VALUE), threads);
    let apply = |is_shared| {
        let alone = Distributions::new(name, &parameters)?;
        let distributions = if is_shared { alone.in_parallel() } else { alone };
        if is_cdf { distributions.cdfs(values) } else { distributions.quantiles(values) }
    };
    py.detach(|| on_threads(threads, apply)).or_raise()
}
