//! The library's estimates, of values that Python has made.

use crate::errors::OrRaise;
use leapstream::job::{Estimate, SteadyState};
use leapstream::model::Sample;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

/// The estimate, its standard error, and the two ends of its interval.
type Figures = (f64, f64, f64, f64);

fn figures(Estimate { estimate, std_error, ci_low, ci_high, .. }: Estimate) -> Figures {
    (estimate, std_error, ci_low, ci_high)
}

fn sample_of(name: &str, values: &PyReadonlyArray1<f64>) -> PyResult<Sample> {
    let mut sample = Sample::new(name);
    values.as_array().iter().try_for_each(|&value| sample.add(value)).or_raise()?;
    Ok(sample)
}

#[pyfunction]
pub fn next_look(done: u64) -> u64 {
    Sample::next_look(done)
}

#[pyfunction]
pub fn meets_target(values: PyReadonlyArray1<f64>, std_error: f64) -> PyResult<bool> {
    sample_of("", &values)?.meets(std_error).or_raise()
}

#[pyfunction]
pub fn estimate_mean(
    name: &str,
    values: PyReadonlyArray1<f64>,
    confidence: f64,
) -> PyResult<(Figures, Vec<String>)> {
    let mut warnings = Vec::new();
    let quantity = sample_of(name, &values)?.estimate(confidence, &mut warnings).or_raise()?;
    Ok((figures(quantity.value), warnings))
}

#[pyclass(module = "leapstream._native")]
pub struct LongRun(SteadyState);

#[pymethods]
impl LongRun {
    #[new]
    fn new(warm_up: u64) -> Self {
        Self(SteadyState::new(warm_up))
    }

    fn add(&mut self, values: PyReadonlyArray1<f64>) {
        values.as_array().iter().for_each(|&value| self.0.add(value));
    }

    fn estimate(&self, confidence: f64) -> PyResult<(Figures, Option<String>)> {
        let found = self.0.estimate(confidence).or_raise()?;
        Ok((figures(found.mean), found.warning))
    }
}
