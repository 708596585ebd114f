//! `leapstream._native`, on which the Python package is built. `leapstream/_native.pyi` describes it.
//!
//! The package checks and shapes arguments as NumPy does. This module draws and runs jobs.

mod arrays;
mod bit_generator;
mod engine;
mod errors;
mod jobs;
mod laws;
mod memory;
mod pool;
mod running;
mod target;
mod turns;
mod underflow;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::arrays::take_rows_in_place;
    #[pymodule_export]
    use crate::engine::Engine;
    #[pymodule_export]
    use crate::errors::{DrawWarning, GpuError, MismatchError, Refused};
    #[pymodule_export]
    use crate::jobs::{analyze, check_machine, integrate, repeat, sobol, test, traffic};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        leapstream::Vocabulary::Python.adopt();
        Ok(())
    }
}
