//! Keys, which Python holds as their values.

use crate::arrays::writable;
use crate::errors::{OrRaise, of_bad_row};
use crate::pool::{thread_pool, threads_for};
use leapstream::Key;
use leapstream::varying::{BadRow, Weight};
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

#[pyfunction]
pub fn choose(
    key: u64,
    ids: PyReadonlyArray1<u64>,
    utilities: &Bound<PyAny>,
    alternatives: PyReadonlyArray1<u32>,
    first_row: usize,
    out: &Bound<PyArray1<i64>>,
    threads: Option<usize>,
) -> PyResult<()> {
    let py = out.py();
    let mut out = writable(out)?;
    let choices = KeyedChoice {
        key: Key::from_value(key),
        ids: ids.as_slice()?,
        alternatives: alternatives.as_slice()?,
        first_row,
        threads,
    };
    match utilities.extract::<PyReadonlyArray1<f32>>() {
        Ok(singles) => choices.make(py, singles.as_slice()?, out.as_slice_mut()?),
        Err(_) => choices.make(
            py,
            utilities.extract::<PyReadonlyArray1<f64>>()?.as_slice()?,
            out.as_slice_mut()?,
        ),
    }
}

struct KeyedChoice<'a> {
    key: Key,
    ids: &'a [u64],
    alternatives: &'a [u32],
    /// The number, in the caller's table, of the first row.
    first_row: usize,
    threads: Option<usize>,
}

impl KeyedChoice<'_> {
    fn make(self, py: Python, utilities: &[impl Weight], out: &mut [i64]) -> PyResult<()> {
        let Self { key, ids, alternatives, first_row, threads } = self;
        py.detach(|| match threads_for(ids.len().saturating_mul(alternatives.len()), threads) {
            1 => key.choose(ids, utilities, alternatives, out),
            threads => {
                thread_pool(threads)?.install(|| key.par_choose(ids, utilities, alternatives, out))
            }
        })
        .or_raise()
        .map_err(|error| match BadRow::of_utilities(utilities, alternatives.len()) {
            Some(bad_row) => of_bad_row(py, bad_row, first_row),
            None => error,
        })
    }
}
