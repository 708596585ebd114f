//! Numbers and arrays as Python passes them.

use crate::laws::MOST_PARAMETERS;
use leapstream::varying::Parameter;
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyTuple, PyType};

/// A longer array is made by the package, where running out of memory raises an exception.
const LONGEST_SMALL_ARRAY: usize = 1 << 12;
const MOST_SMALL_AXES: usize = 8;

/// A parameter: one number, or a flat array with one for each value.
#[derive(FromPyObject)]
pub enum Argument<'py> {
    Each(PyReadonlyArray1<'py, f64>),
    Same(f64),
}

pub fn slice_of<'a, T: Element>(array: &'a PyReadonlyArray1<T>, len: usize) -> PyResult<&'a [T]> {
    let values = array.as_slice()?;
    if values.len() != len {
        return Err(PyValueError::new_err(format!("{} parameters for {len} values", values.len())));
    }
    Ok(values)
}

/// Fails if the array is read-only, or another thread is filling it.
pub fn writable<'py, T: Element>(
    array: &Bound<'py, PyArray1<T>>,
) -> PyResult<PyReadwriteArray1<'py, T>> {
    array
        .try_readwrite()
        .map_err(|error| PyValueError::new_err(format!("cannot write the array: {error}")))
}

/// Parameters that are all real scalars, of Python or of NumPy.
pub struct PlainNumbers {
    numbers: [Parameter<'static, f64>; MOST_PARAMETERS],
    len: usize,
}

impl PlainNumbers {
    pub fn of(tuple: &Bound<PyTuple>) -> Option<Self> {
        let len = tuple.len();
        let mut numbers = [Parameter::Same(0.0); MOST_PARAMETERS];
        for (number, item) in numbers.get_mut(..len)?.iter_mut().zip(tuple.iter_borrowed()) {
            if !is_real_scalar(&item) {
                return None;
            }
            *number = Parameter::Same(item.extract().ok()?);
        }
        Some(Self { numbers, len })
    }

    pub fn get(&self) -> &[Parameter<'static, f64>] {
        &self.numbers[..self.len]
    }
}

fn is_real_scalar(item: &Bound<PyAny>) -> bool {
    static INTEGER: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    static FLOATING: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let is_numpy = |class: &PyOnceLock<Py<PyType>>, name| {
        class
            .import(item.py(), "numpy", name)
            .and_then(|class| item.is_instance(class))
            .unwrap_or(false)
    };
    item.is_instance_of::<PyFloat>()
        || item.is_instance_of::<PyInt>()
        || is_numpy(&INTEGER, "integer")
        || is_numpy(&FLOATING, "floating")
}

/// A new array that `fill` has written, if `size` is a small count or a small shape.
pub fn small_array<'py, T: Element>(
    size: &Bound<'py, PyAny>,
    fill: impl FnOnce(&Bound<'py, PyArray1<T>>) -> PyResult<()>,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let Some(shape) = small_shape(size) else { return Ok(None) };
    let flat = PyArray1::zeros(size.py(), shape.iter().product::<usize>(), false);
    fill(&flat)?;
    Ok(Some(if shape.len() == 1 { flat.into_any() } else { flat.reshape(shape)?.into_any() }))
}

fn small_shape(size: &Bound<PyAny>) -> Option<Vec<usize>> {
    let length = |item: &Bound<PyAny>| item.cast_exact::<PyInt>().ok()?.extract::<usize>().ok();
    let shape: Vec<usize> = match size.cast_exact::<PyTuple>() {
        Ok(tuple) if tuple.len() <= MOST_SMALL_AXES => {
            tuple.iter().map(|item| length(&item)).collect::<Option<_>>()?
        }
        _ => vec![length(size)?],
    };
    let len = shape.iter().try_fold(1usize, |len, &axis| len.checked_mul(axis))?;
    (1..=LONGEST_SMALL_ARRAY).contains(&len).then_some(shape)
}

/// Makes row i of some bytes the row that was at `order[i]`, with no second copy of them. It follows each
/// cycle of the permutation, and marks the places that are done by pointing them at themselves.
#[pyfunction]
pub fn take_rows_in_place(
    bytes: &Bound<PyArray1<u8>>,
    order: &Bound<PyArray1<u64>>,
) -> PyResult<()> {
    let py = bytes.py();
    let mut bytes = writable(bytes)?;
    let mut order = writable(order)?;
    let bytes = bytes.as_slice_mut()?;
    let order = order.as_slice_mut()?;
    let row_len = bytes.len().checked_div(order.len()).unwrap_or(0);
    let row = |place: usize| place * row_len..(place + 1) * row_len;
    py.detach(|| {
        for start in 0..order.len() {
            let mut place = start;
            loop {
                let next = std::mem::replace(&mut order[place], place as u64) as usize;
                if next == start || next == place {
                    break;
                }
                let [here, there] = bytes
                    .get_disjoint_mut([row(place), row(next)])
                    .map_err(|_| PyValueError::new_err("the order is not a permutation"))?;
                here.swap_with_slice(there);
                place = next;
            }
        }
        Ok(())
    })
}
