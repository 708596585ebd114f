//! `leapstream._native`, on which the Python package is built. `leapstream/_native.pyi` describes it.
//!
//! This module draws and runs jobs. It reads the usual arguments itself. For any others it returns `None`, and the
//! package shapes them as NumPy does.

mod arrays;
mod bit_generator;
mod calls;
mod drawer;
mod engine;
mod errors;
mod estimates;
mod families;
mod family;
mod float32;
mod ids;
mod inversion;
mod jobs;
mod keys;
mod memory;
mod numba;
mod numba_unversioned;
mod pool;
mod portable;
mod reentry;
mod running;
mod shelf;
mod tables;
mod target;
mod turns;
mod underflow;
mod vectors;

// The shelf of tables is locked only under the GIL, which is what keeps a forked child from finding it locked.
#[pyo3::pymodule(gil_used = true)]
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
    use crate::estimates::{LongRun, estimate_mean, meets_target, next_look};
    #[pymodule_export]
    use crate::families::all_families;
    #[pymodule_export]
    use crate::family::Handle;
    #[pymodule_export]
    use crate::float32::Float32Drawer;
    #[pymodule_export]
    use crate::ids::fill_ids;
    #[pymodule_export]
    use crate::inversion::invert_in_place;
    #[pymodule_export]
    use crate::jobs::{
        analyze, c_header, c_table, check_machine, integrate, repeat, sobol, test, traffic, wgsl,
    };
    #[pymodule_export]
    use crate::keys::{choose, key_of_name, key_of_number, key_of_seed};
    #[pymodule_export]
    use crate::numba::{numba_functions, numba_version};
    #[pymodule_export]
    use crate::numba_unversioned::unversioned_numba_functions;
    #[pymodule_export]
    use crate::portable::{exp_in_place, log_in_place};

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
