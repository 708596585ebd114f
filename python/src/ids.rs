//! Ids from columns, which the package has made into plain arrays of one length.

use crate::arrays::{Object, writable};
use crate::errors::{OrRaise, of_row};
use crate::pool::{on_threads, threads_for};
use leapstream::{Ids, Result};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

/// A row takes about as long as so many uniforms.
const COST_OF_ROW: usize = 8;

#[derive(FromPyObject)]
pub enum GivenColumn<'py> {
    Numbers(PyReadonlyArray1<'py, u64>),
    /// NumPy's strings: a row of code points for each, padded with zeros.
    CodePoints(PyReadonlyArray2<'py, u32>),
    /// Python's strings, and nothing else.
    Strings(Bound<'py, PyList>),
}

enum Column<'a> {
    Numbers(&'a [u64]),
    Names(Names),
}

/// Strings in UTF-8, one after another.
#[derive(Default)]
struct Names {
    text: String,
    ends: Vec<usize>,
}

impl Names {
    fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.ends.push(self.text.len());
    }

    fn push_chars(&mut self, name: impl Iterator<Item = char>) {
        self.text.extend(name);
        self.ends.push(self.text.len());
    }

    fn list(&self) -> Vec<&str> {
        let mut start = 0;
        self.ends.iter().map(|&end| &self.text[std::mem::replace(&mut start, end)..end]).collect()
    }
}

impl GivenColumn<'_> {
    /// An error is the row that is not a string in Unicode.
    fn read(&self) -> PyResult<Result<Column<'_>, usize>> {
        let mut names = Names::default();
        match self {
            Self::Numbers(numbers) => return Ok(Ok(Column::Numbers(numbers.as_slice()?))),
            Self::CodePoints(points) => {
                for (row, points) in points.as_slice()?.chunks(points.shape()[1].max(1)).enumerate()
                {
                    let points = &points
                        [..points.iter().rposition(|&point| point != 0).map_or(0, |last| last + 1)];
                    if points.iter().any(|&point| char::from_u32(point).is_none()) {
                        return Ok(Err(row));
                    }
                    names.push_chars(points.iter().filter_map(|&point| char::from_u32(point)));
                }
            }
            Self::Strings(strings) => {
                for (row, item) in strings.iter().enumerate() {
                    let Some(name) = text_of(&item) else { return Ok(Err(row)) };
                    names.push(name);
                }
            }
        }
        Ok(Ok(Column::Names(names)))
    }
}

fn text_of<'a>(item: &'a Object) -> Option<&'a str> {
    item.cast::<PyString>().ok()?.to_str().ok()
}

/// `first_row` is the number, in the caller's columns, of the first of these rows.
#[pyfunction]
pub fn fill_ids(
    columns: Vec<GivenColumn>,
    first_row: usize,
    out: &Bound<PyArray1<u64>>,
    threads: Option<usize>,
) -> PyResult<()> {
    crate::memory::check()?;
    let py = out.py();
    let not_text = |row| {
        let row = first_row + row;
        of_row(
            py,
            PyValueError::new_err(format!("row {row} has a string that is not valid Unicode")),
            row,
        )
    };
    let columns: Vec<Column> =
        columns.iter().map(|given| given.read()?.map_err(not_text)).collect::<PyResult<_>>()?;
    let mut out = writable(out)?;
    let out = out.as_slice_mut()?;
    let threads = threads_for(out.len() * columns.len() * COST_OF_ROW, threads);
    let fill = |is_shared| {
        let ids = if is_shared { Ids::new(out).in_parallel() } else { Ids::new(out) };
        let taken = columns.iter().try_fold(ids, |ids, column| match column {
            Column::Numbers(numbers) => ids.column(numbers),
            Column::Names(names) => ids.column(&names.list()),
        });
        taken.map(drop)
    };
    py.detach(|| on_threads(threads, fill)).or_raise()
}
