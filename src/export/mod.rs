//! Text that gives C, C++, CUDA, OpenCL and WGSL code our numbers.
//!
//! [`C_HEADER`] and [`wgsl`] each have the generator, the keys, and the f32 arithmetic and draws. In C, a distribution
//! can also have a [header of its own](c_header), which holds its table.
//!
//! ```
//! use leapstream::{Distribution, export};
//!
//! let text = export::c_header(&Distribution::gamma(2.5, 2.0)?, "service")?;
//! assert!(text.contains("double service_next(leap_stream *stream)"));
//! # Ok::<(), leapstream::Error>(())
//! ```

mod c;
mod c_variate;

pub use c::{c_header, c_table};

use crate::wgsl::{FLOAT32, wgsl};

/// The text of `leapstream.h`, which every exported header includes.
pub const C_HEADER: &str = include_str!("../../include/leapstream.h");

/// WGSL to put before a kernel of yours, on any implementation of WebGPU. It has Philox, keys and their children, f32
/// arithmetic that repeats, and the [f32 draws](crate::varying#f32-draws). It declares no binding.
///
/// ```
/// const KERNEL: &str = "
///     @group(0) @binding(0) var<uniform> zero: u32;
///     @group(0) @binding(1) var<storage, read_write> speeds: array<f32>;
///
///     @compute @workgroup_size(64)
///     fn main(@builtin(global_invocation_id) id: vec3<u32>) {
///         leap_begin(zero);
///         var stream = leap_key_open(leap_key_new(vec2(42u, 0u)), vec2(id.x, 0u), 0u);
///         speeds[id.x] = leap_f32_normal(&stream, 30.0, 3.0);
///     }";
///
/// let shader = leapstream::export::wgsl() + KERNEL;
/// ```
pub fn wgsl() -> String {
    let draws = wgsl!("exported", "keys", "generators/philox", "integers", "mul_wide");
    [draws, FLOAT32, wgsl!("float32/check")].join("\n")
}
