//! Keys, which Python holds as their values, and their choices.

use crate::arrays::{Object, Weights, writable};
use crate::errors::{exception, of_bad_row};
use crate::pool::{on_threads, threads_for};
use leapstream::Key;
use leapstream::varying::Weight;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

#[pyfunction]
pub fn key_of_seed(seed: u64) -> u64 {
    Key::new(seed).seed()
}

#[pyfunction]
pub fn key_of_number(parent: u64, number: u64) -> u64 {
    Key::from_value(parent).child(number).seed()
}

#[pyfunction]
pub fn key_of_name(parent: u64, name: &str) -> u64 {
    Key::from_value(parent).child(name).seed()
}

/// The choices of some ids, as `leapstream/_choices.py` describes them. The arrays are flat.
#[derive(FromPyObject)]
pub struct Request<'py> {
    ids: PyReadonlyArray1<'py, u64>,
    utilities: Weights<'py>,
    width: usize,
    rows: Option<PyReadonlyArray1<'py, usize>>,
    alternatives: Option<PyReadonlyArray1<'py, u64>>,
    has_row_for_each_id: bool,
    has_row_for_each_row: bool,
    best: usize,
    first_row: usize,
}

#[pyfunction]
pub fn choose(
    key: u64,
    request: &Object,
    out: &Bound<PyArray1<i64>>,
    threads: Option<usize>,
) -> PyResult<()> {
    let (key, request) = (Key::from_value(key), request.extract::<Request>()?);
    match &request.utilities {
        Weights::Singles(utilities) => request.fill(key, utilities.as_slice()?, out, threads),
        Weights::Doubles(utilities) => request.fill(key, utilities.as_slice()?, out, threads),
    }
}

impl Request<'_> {
    fn fill(
        &self,
        key: Key,
        utilities: &[impl Weight],
        out: &Bound<PyArray1<i64>>,
        threads: Option<usize>,
    ) -> PyResult<()> {
        let ids = self.ids.as_slice()?;
        let mut choices = key.choices(ids, utilities, self.width).best(self.best);
        if let Some(rows) = &self.rows {
            choices = choices.rows(rows.as_slice()?);
        }
        choices = match self.alternatives.as_ref().map(|numbers| numbers.as_slice()).transpose()? {
            None => choices,
            Some(numbers) if self.has_row_for_each_id => choices.own_alternatives(numbers),
            Some(numbers) if self.has_row_for_each_row => choices.alternatives_of_rows(numbers),
            Some(numbers) => choices.alternatives(numbers),
        };
        let py = out.py();
        let mut out = writable(out)?;
        let out = out.as_slice_mut()?;
        let threads = threads_for(ids.len().saturating_mul(self.width), threads);
        let fill = |is_shared| if is_shared { choices.in_parallel() } else { choices }.fill(out);
        py.detach(|| on_threads(threads, fill)).map_err(|error| {
            // The table may have a bad row although the call failed for another reason first.
            let bad_row =
                choices.bad_row().filter(|bad_row| bad_row.to_string() == error.to_string());
            bad_row
                .map_or_else(|| exception(error), |bad_row| of_bad_row(py, bad_row, self.first_row))
        })
    }
}
