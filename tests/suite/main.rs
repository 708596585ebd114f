//! The tests of the library and the program, as one binary so that they link once.

mod analysis;
mod battery;
mod common;
#[cfg(feature = "gpu")]
mod device;
mod input;
mod jobs;
mod montecarlo;
#[cfg(feature = "cli")]
mod program;
#[cfg(all(feature = "cli", feature = "mpi"))]
mod ranks;
mod stored;
mod streams;
mod traffic;
mod variates;
