//! The portable `exp` and `log`, on flat arrays that the package has copied.

use crate::arrays::writable;
use leapstream::portable;
use numpy::{Element, PyArray1};
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub enum Floats<'py> {
    Singles(Bound<'py, PyArray1<f32>>),
    Doubles(Bound<'py, PyArray1<f64>>),
}

fn replace_all<T: Element + Send>(
    array: &Bound<PyArray1<T>>,
    replace: fn(&mut [T]),
) -> PyResult<()> {
    let mut borrowed = writable(array)?;
    let values = borrowed.as_slice_mut()?;
    array.py().detach(|| replace(values));
    Ok(())
}

#[pyfunction]
pub fn exp_in_place(values: Floats) -> PyResult<()> {
    match values {
        Floats::Singles(array) => replace_all(&array, portable::exp_f32_all),
        Floats::Doubles(array) => replace_all(&array, portable::exp_all),
    }
}

#[pyfunction]
pub fn log_in_place(values: Floats) -> PyResult<()> {
    match values {
        Floats::Singles(array) => replace_all(&array, portable::ln_f32_all),
        Floats::Doubles(array) => replace_all(&array, portable::ln_all),
    }
}
