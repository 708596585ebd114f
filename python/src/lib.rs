//! `leapstream._native`, on which the Python package is built. `leapstream/_native.pyi` describes it.
//!
//! This module draws and runs jobs. It reads the usual arguments itself, and the package shapes the others as NumPy does.

mod arrays;
mod bit_generator;
mod calls;
mod drawer;
mod engine;
mod errors;
mod float32;
mod jobs;
mod keys;
mod loan;
mod memory;
mod numba;
mod pool;
mod reentry;
mod running;
mod shelf;
mod tabled;
mod target;
mod turns;
mod underflow;
mod untabled;
mod vectors;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::arrays::take_rows_in_place;
    #[pymodule_export]
    use crate::drawer::Drawer;
    #[pymodule_export]
    use crate::engine::Engine;
    #[pymodule_export]
    use crate::errors::{DrawWarning, GpuError, MismatchError, PerformanceWarning, Refused};
    #[pymodule_export]
    use crate::float32::{Float32Drawer, exp_in_place, log_in_place};
    #[pymodule_export]
    use crate::jobs::{
        analyze, c_header, c_table, check_machine, integrate, repeat, sobol, test, traffic, wgsl,
    };
    #[pymodule_export]
    use crate::keys::{choose, key_of_name, key_of_number, key_of_seed};
    #[pymodule_export]
    use crate::numba::numba_functions;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const STREAM_BYTES: usize = crate::numba::STREAM_BYTES;

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        leapstream::Vocabulary::Python.adopt();
        Ok(())
    }
}
