//! Calling back into Python from a thread that the interpreter may end.
//!
//! Before 3.14, Python ends a daemon thread that wants the GIL after the main thread has finished, by unwinding its
//! stack. Unwinding through our frames aborts the process. So all code that may release the GIL, which is any of
//! Python's and much of NumPy's, is called through [`call`]. That stops such a thread where it is, as 3.14 does.
#![allow(unsafe_code)]

use pyo3::ffi::{PyObject, PyObject_CallObject};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

type Call = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
type UnwindingCall = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;

/// It is dropped only by the unwinding, which then goes no farther.
struct StopThread;

impl Drop for StopThread {
    fn drop(&mut self) {
        loop {
            std::thread::park();
        }
    }
}

pub fn call<'py>(
    function: &Bound<'py, PyAny>,
    arguments: impl IntoPyObject<'py, Output = Bound<'py, PyTuple>, Error: Into<PyErr>>,
) -> PyResult<Bound<'py, PyAny>> {
    let py = function.py();
    let arguments = arguments.into_pyobject(py).map_err(Into::into)?;
    // SAFETY: the two types differ only in that the second may unwind, and Rust lets it stand for the first.
    let call = unsafe { std::mem::transmute::<Call, UnwindingCall>(PyObject_CallObject) };
    // PyO3 declares that the function never unwinds. A compiler that saw this would leave the guard out.
    let call = std::hint::black_box(call);
    let guard = StopThread;
    // SAFETY: this thread holds the GIL, both objects are alive, and the second is a tuple.
    let returned = unsafe { call(function.as_ptr(), arguments.as_ptr()) };
    std::mem::forget(guard);
    // SAFETY: the function returns a new reference, or null with an exception set.
    unsafe { Bound::from_owned_ptr_or_err(py, returned) }
}
