//! Random numbers for simulation, with the same answer from scalar code, SIMD and GPU.
//!
//! ```
//! let mut stream = leapstream::Stream::new("philox4x32", 42)?;
//! let mut values = vec![0.0f64; 1000];
//! stream.fill(&mut values);
//! # Ok::<(), leapstream::Error>(())
//! ```
//!
//! Every draw has an address, a [`Source`], which is reached in O(log n). A result depends on the
//! job alone, never on the lanes, threads, devices or machines that ran it.
//!
//! | To | Use |
//! |---|---|
//! | draw uniforms | [`Stream`], or a [`Bank`] of many streams; [`rngs`] for `rand` |
//! | draw variates | [`Distribution`] and [`Sampler`]; [`MultivariateNormal`] |
//! | draw with new parameters each time, shuffle or sample | [`varying`] |
//! | cover a cube evenly, for quasi-Monte Carlo | [`Sobol`], with [`BrownianBridge`] for paths |
//! | run a model of your own | [`model`], with [`portable`], [`Arrivals`] and [`LightStream`] |
//! | estimate an integral, or run the ring road | [`montecarlo`], [`traffic`] |
//! | test or compare generators | [`battery`], [`analysis`], [`mod@bench`] |
//! | run on threads, shards, ranks, with checkpoints | [`job`] |
//! | read numbers from files | [`input`] |
//! | write values, check a report | [`generate`], [`verify`] |
//!
//! These features are on by default: `gpu` (the `gpu` module, through wgpu), `plot` (the `plot`
//! module), `program` (the `program` module, which gives your job a command line) and `cli` (the
//! `leapstream` program). `mpi` adds `job::Cluster`. With none, this is a CPU library.

// Each module imports only from those above it.
mod error;
mod memo;

mod text;

mod math;

mod generator;

mod cpu;

pub mod portable;

mod stream;

mod sobol;

mod variate;

#[cfg(feature = "gpu")]
pub mod gpu;

pub mod input;

pub mod job;

mod expression;

pub mod analysis;
pub mod battery;
pub mod generate;
pub mod montecarlo;
pub mod traffic;

pub mod model;

#[cfg(feature = "program")]
pub mod program;

pub mod bench;
#[cfg(feature = "plot")]
pub mod plot;
pub mod verify;

pub use cpu::Cpu;
pub use error::{Error, Result};
pub use generator::{CatalogEntry, Generator, Unit};
pub use sobol::Sobol;
pub use stream::{Bank, Columns, LightStream, LightStreams, Source, Stream, Uniform, rngs};
pub use text::parse_integer;
pub use variate::{
    Arrivals, BrownianBridge, Distribution, MultivariateNormal, Sampler, Variate, varying,
};

/// Property tests run the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The manual's Rust examples are tests.
#[cfg(all(doctest, feature = "gpu", feature = "program"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/distributions.md")]
#[doc = include_str!("../docs/gpu.md")]
struct Manual;
