//! The tests of the library and the program, as one binary so that they link once.

mod analysis;
mod battery;
mod choices;
mod common;
#[cfg(feature = "gpu")]
mod device;
mod expressions;
mod familiar;
mod fit;
mod float32;
mod honest;
mod input;
mod jobs;
#[cfg(feature = "gpu")]
mod kernels;
mod keyed;
mod light;
mod model;
mod montecarlo;
mod multivariate;
#[cfg(feature = "cli")]
mod program;
mod quantiles;
#[cfg(all(feature = "cli", feature = "mpi"))]
mod ranks;
mod sampling;
mod sobol;
mod steady_state;
mod stored;
mod streams;
mod strong;
mod tabulated;
mod traffic;
mod trust;
mod variates;
mod varying;
mod varying_families;

// The traffic model is compiled here a second time, which works only if it uses the public API alone.
#[cfg(feature = "gpu")]
use leapstream::gpu;
use leapstream::{Bank, Columns, Cpu, Error, Result, Source, Stream, job};
#[allow(unused)]
#[path = "../../src/traffic/mod.rs"]
mod traffic_as_a_user_s_model;
