//! The same numbers on a GPU, through wgpu.
//!
//! - [`Gpu::fill`], [`DeviceBank`], [`DeviceKey`] and [`DeviceSobol`] put values into a `wgpu::Buffer`, on our device
//!   or on yours.
//! - [`Include`] gives your own WGSL kernel the generators, keys and variates, and f32 arithmetic that repeats.
//! - [`Gpu::kernel`] and [`Gpu::submit`] run such a kernel, with errors in place of panics.
//!
//! ```no_run
//! use leapstream::Source;
//! use leapstream::gpu::{Gpu, Output};
//!
//! let gpu = Gpu::new()?; // or Gpu::from_device(device, queue)
//! let buffer = gpu.fill(&Source::default().seed(7), &Output::F32, 1_000_000)?;
//! let values: Vec<f32> = gpu.read(&buffer)?;
//! # Ok::<(), leapstream::Error>(())
//! ```

mod adapter;
mod counted;
pub(crate) mod counters;
mod device;
mod device_bank;
mod device_key;
mod diagnosis;
mod download;
mod generators;
mod include;
pub(crate) mod items;
mod kernel;
mod lanes;
mod output;
mod quiet_panic;
mod receipts;
pub(crate) mod shader;
mod sobol;
mod stepped;
mod trial;

pub use adapter::AdapterSummary;
pub use device::Gpu;
pub use device_bank::DeviceBank;
pub use device_key::DeviceKey;
pub(crate) use download::Download;
pub use include::Include;
pub use kernel::{Dispatch, Kernel};
pub use output::Output;
pub use sobol::DeviceSobol;
pub use wgpu;

/// The GPU for a unit test. Without one the test says that it did not run, or fails in CI.
#[cfg(test)]
pub(crate) fn for_test() -> Option<Gpu> {
    use std::io::Write;
    match Gpu::new() {
        Ok(gpu) => Some(gpu),
        Err(error) => {
            assert!(std::env::var_os("LEAPSTREAM_REQUIRE_GPU").is_none(), "{error}");
            // The harness hides eprintln.
            _ = writeln!(std::io::stderr(), "GPU TEST NOT RUN: {error}");
            None
        }
    }
}
