//! Numbers and arrays as Python passes them.
//!
//! A function that returns `None` has met an unusual argument. The package then takes the call, with NumPy's rules.

use crate::reentry::call;
use leapstream::varying::Parameter;
use numpy::prelude::*;
use numpy::{
    Element, PyArray, PyArray1, PyArrayDyn, PyReadonlyArray1, PyReadonlyArrayDyn, PyReadwriteArray,
    PyUntypedArray, ndarray::Dimension,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyList, PyTuple};

pub type Object<'py> = Bound<'py, PyAny>;
/// `None` leaves a call to the package.
pub type Handled<'py> = PyResult<Option<Object<'py>>>;

/// A longer array is made by NumPy's own function, where running out of memory raises an exception.
const LONGEST_SMALL_ARRAY: usize = 1 << 12;
const MOST_AXES: usize = 8;

/// What is used of NumPy's module.
pub struct Numpy {
    asarray: Py<PyAny>,
    ascontiguousarray: Py<PyAny>,
    empty: Py<PyAny>,
    pub zeros: Py<PyAny>,
    floating: Py<PyAny>,
    integer: Py<PyAny>,
    pub float32: Py<PyAny>,
    pub float64: Py<PyAny>,
    pub int64: Py<PyAny>,
}

impl Numpy {
    pub fn get(py: Python<'_>) -> PyResult<&Self> {
        static NUMPY: PyOnceLock<Numpy> = PyOnceLock::new();
        NUMPY.get_or_try_init(py, || {
            let module = py.import("numpy")?;
            let item = |name| module.getattr(name).map(Bound::unbind);
            Ok(Self {
                asarray: item("asarray")?,
                ascontiguousarray: item("ascontiguousarray")?,
                empty: item("empty")?,
                zeros: item("zeros")?,
                floating: item("floating")?,
                integer: item("integer")?,
                float32: item("float32")?,
                float64: item("float64")?,
                int64: item("int64")?,
            })
        })
    }
}

/// An integer of Python's or of NumPy's.
fn whole_number(item: &Bound<PyAny>) -> Option<i128> {
    let py = item.py();
    let is_whole = item.is_exact_instance_of::<PyInt>()
        || item.is_instance(Numpy::get(py).ok()?.integer.bind(py)).ok()?;
    is_whole.then(|| item.extract::<i64>().map(i128::from).or_else(|_| item.extract()).ok())?
}

/// The shape that a `size` names, unless it has no values or no axes.
pub fn shape_of(size: &Bound<PyAny>) -> Option<Vec<usize>> {
    let length =
        |item: &Bound<PyAny>| usize::try_from(whole_number(item)?).ok().filter(|&len| len > 0);
    match size.cast_exact::<PyTuple>() {
        Ok(tuple) if (1..=MOST_AXES).contains(&tuple.len()) => {
            tuple.iter().map(|item| length(&item)).collect()
        }
        _ => Some(vec![length(size)?]),
    }
}

/// An array whose values are yet to be written.
#[expect(unsafe_code)]
pub fn new_array<'py, T: Element + bytemuck::Pod>(
    py: Python<'py>,
    shape: &[usize],
) -> PyResult<Bound<'py, PyArrayDyn<T>>> {
    let len = shape.iter().try_fold(1usize, |len, &axis| len.checked_mul(axis));
    if len.is_some_and(|len| (1..=LONGEST_SMALL_ARRAY).contains(&len)) && shape.len() <= MOST_AXES {
        // SAFETY: as from `numpy.empty`, the memory holds some bits, and all bits are valid values. Asking for
        // zeros would release the GIL, which only `reentry` may do.
        return Ok(unsafe { PyArrayDyn::new(py, shape, false) });
    }
    Ok(call(Numpy::get(py)?.empty.bind(py), (shape, T::get_dtype(py)))?.cast_into()?)
}

/// A type that parameters are converted to.
pub trait Number: Element + Copy {
    fn of_scalar(item: &Bound<PyAny>) -> Option<Self>;

    /// Whether an array with this kind and size of element may be converted.
    fn takes(kind: u8, bytes: usize) -> bool;
}

impl Number for f64 {
    fn of_scalar(item: &Bound<PyAny>) -> Option<Self> {
        let py = item.py();
        let is_numpys = || {
            let Numpy { floating, integer, .. } = Numpy::get(py).ok()?;
            Some(
                item.is_instance(integer.bind(py)).ok()?
                    || item.is_instance(floating.bind(py)).ok()?,
            )
        };
        let is_real = item.is_exact_instance_of::<PyFloat>()
            || item.is_instance_of::<PyInt>()
            || item.is_instance_of::<PyFloat>()
            || !item.is_instance_of::<PyUntypedArray>() && is_numpys()?;
        is_real.then(|| item.extract().ok())?
    }

    fn takes(kind: u8, bytes: usize) -> bool {
        b"biuf".contains(&kind) && bytes <= size_of::<f64>()
    }
}

impl Number for i64 {
    fn of_scalar(item: &Bound<PyAny>) -> Option<Self> {
        whole_number(item)?.try_into().ok()
    }

    fn takes(kind: u8, bytes: usize) -> bool {
        kind == b'i' || kind == b'u' && bytes < size_of::<i64>()
    }
}

/// A parameter: one number, or an array in C's order.
pub enum Argument<'py, T: Element> {
    Same(T),
    Each(PyReadonlyArrayDyn<'py, T>),
}

impl<'py, T: Number> Argument<'py, T> {
    #[inline]
    pub fn of(item: &Bound<'py, PyAny>) -> Option<Self> {
        T::of_scalar(item).map(Self::Same).or_else(|| array_of(item).map(Self::Each))
    }

    pub fn shape(&self) -> Option<&[usize]> {
        if let Self::Each(array) = self { Some(array.shape()) } else { None }
    }

    pub fn parameter(&self) -> Parameter<'_, T> {
        match self {
            Self::Same(value) => Parameter::Same(*value),
            Self::Each(array) => Parameter::Each(array.as_slice().unwrap_or_default()),
        }
    }
}

/// A parameter that the package has shaped: one number for all the values, or a flat array with one for each.
#[derive(FromPyObject)]
pub enum Given<'py, T: Element> {
    Each(PyReadonlyArray1<'py, T>),
    Same(T),
}

impl<T: Element + Copy> Given<'_, T> {
    pub fn parameter(&self) -> PyResult<Parameter<'_, T>> {
        Ok(match self {
            Self::Each(array) => Parameter::Each(array.as_slice()?),
            Self::Same(value) => Parameter::Same(*value),
        })
    }
}

/// A flat table of weights or utilities.
#[derive(FromPyObject)]
pub enum Weights<'py> {
    Doubles(PyReadonlyArray1<'py, f64>),
    Singles(PyReadonlyArray1<'py, f32>),
}

/// A plain array with some axes, or a flat list or tuple of numbers. Any other kind may hide a mask, and must first pass
/// the package's `array_of`.
pub fn array_of<'py, T: Number>(item: &Bound<'py, PyAny>) -> Option<PyReadonlyArrayDyn<'py, T>> {
    let py = item.py();
    let numpy = Numpy::get(py).ok()?;
    let is_sequence =
        item.is_exact_instance_of::<PyList>() || item.is_exact_instance_of::<PyTuple>();
    let item = if is_sequence { call(numpy.asarray.bind(py), (item,)).ok()? } else { item.clone() };
    let untyped = item.cast_exact::<PyUntypedArray>().ok()?;
    let dtype = untyped.dtype();
    let has_rows = is_sequence && untyped.ndim() > 1;
    if untyped.ndim() == 0 || has_rows || !T::takes(dtype.kind(), dtype.itemsize()) {
        return None;
    }
    let array = match item.cast::<PyArrayDyn<T>>() {
        Ok(array) if array.is_c_contiguous() => array.clone(),
        _ => call(numpy.ascontiguousarray.bind(py), (&item, T::get_dtype(py)))
            .ok()?
            .cast_into()
            .ok()?,
    };
    array.try_readonly().ok().filter(|array| array.as_slice().is_ok())
}

/// Whether these are probabilities that NumPy would surely take for so many items.
pub fn are_probabilities(p: &[f64], items: usize) -> bool {
    p.len() == items
        && p.iter().all(|&share| share >= 0.0)
        && (p.iter().sum::<f64>() - 1.0).abs() < 1e-8
}

/// Fails if the array is read-only, or another thread is filling it.
pub fn writable<'py, T: Element, D: Dimension>(
    array: &Bound<'py, PyArray<T, D>>,
) -> PyResult<PyReadwriteArray<'py, T, D>> {
    array
        .try_readwrite()
        .map_err(|error| PyValueError::new_err(format!("cannot write the array: {error}")))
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
