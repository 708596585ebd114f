//! The library's errors as Python's exceptions.

use crate::reentry::call;
use leapstream::Error;
use leapstream::varying::BadRow;
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyUserWarning, PyValueError};
use pyo3::prelude::*;
use pyo3::{PyTypeInfo, create_exception};

create_exception!(leapstream, GpuError, PyRuntimeError, "There is no GPU, or it failed.");
create_exception!(leapstream, MismatchError, PyRuntimeError, "Two results that must agree do not.");
create_exception!(
    leapstream._native,
    Refused,
    PyValueError,
    "The engine has no kernel for these parameters."
);
create_exception!(
    leapstream,
    DrawWarning,
    PyUserWarning,
    "Some numbers may not be what the program expects."
);

create_exception!(
    leapstream,
    PerformanceWarning,
    PyUserWarning,
    "The program could be much faster."
);

/// Warns at the user's own line.
pub fn warn<Category: PyTypeInfo>(py: Python, message: &str) -> PyResult<()> {
    let warn = py.import("leapstream._warnings")?.getattr("warn")?;
    call(&warn, (message, py.get_type::<Category>())).map(drop)
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Gpu(message) => GpuError::new_err(message),
        Error::Mismatch(message) => MismatchError::new_err(message),
        Error::Io { context, cause } => {
            std::io::Error::new(cause.kind(), format!("{context}: {cause}")).into()
        }
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        other => PyValueError::new_err(other.to_string()),
    }
}

/// The exception of a draw. What it refuses as invalid may still be something that NumPy can make.
pub fn refusal(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => Refused::new_err(message),
        other => exception(other),
    }
}

/// The exception for a bad row in a part of a table, which starts at `first_row`. It has the number as `row`.
pub fn of_bad_row(py: Python, mut bad_row: BadRow, first_row: usize) -> PyErr {
    bad_row.row += first_row;
    of_row(py, PyValueError::new_err(bad_row.to_string()), bad_row.row)
}

pub fn of_row(py: Python, error: PyErr, row: usize) -> PyErr {
    error.value(py).setattr("row", row).err().unwrap_or(error)
}

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for leapstream::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}

impl<T> OrRaise<T> for serde_json::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| PyValueError::new_err(error.to_string()))
    }
}
