//! Random numbers for simulation, with the same answer from scalar code, SIMD and GPU.
//!
//! Which do I use?
//!
//! | To draw | Use |
//! |---|---|
//! | uniforms | [`Stream::next_f64`] or [`Stream::fill`] |
//! | many variates of one distribution | [`Sampler::tabulated`] for f64, or [`Sampler::new`] for f32 and whole numbers; then [`Sampler::draw`] or [`Sampler::fill`] |
//! | variates whose parameters keep changing | [`varying::Draw`] for one, [`varying::Fill`] for a slice |
//! | for an agent at a step, whatever the order or the subset | [`Key::bank`] for many, [`Key::stream`] for one |
//! | values that a GPU kernel of yours repeats | the [f32 draws](varying#f32-draws), with [`export::wgsl`] |
//! | on all cores | any fill, on [`Stream::in_parallel`] |
//! | through the traits of `rand` | a [`Stream`] as it is, or [`rngs`] for `SeedableRng` |
//!
//! ```
//! use leapstream::prelude::*;
//!
//! let mut stream = Stream::new("philox4x32", 42)?;
//! let service = Sampler::tabulated(&Dist::gamma(2.5, 2.0)?)?;
//! let minutes = service.draw(&mut stream);
//! let arrivals = stream.poisson(0.3 * minutes)?;
//! # Ok::<(), leapstream::Error>(())
//! ```
//!
//! Every draw has an address, a [`Source`], which is reached in O(log n). A result depends on the
//! job alone, never on the lanes, threads, devices or machines that ran it.
//!
//! | To | Use |
//! |---|---|
//! | run many replications of a model, with intervals | [`model`], with [`portable`] and [`Arrivals`] |
//! | estimate a mean from one long run | [`job::SteadyState`] |
//! | advance many streams side by side | [`Bank`] |
//! | draw correlated normals, or cover a cube evenly | [`MultivariateNormal`]; [`Sobol`] and [`BrownianBridge`] |
//! | estimate an integral, or run the ring road | [`montecarlo`], [`traffic`] |
//! | test or compare generators | [`battery`], [`analysis`], [`mod@bench`] |
//! | run on shards or ranks, with checkpoints | [`job`] |
//! | draw the same numbers in C, C++, CUDA, OpenCL or WGSL | [`export`] |
//! | read numbers, write values, check a report | [`input`], [`generate`], [`verify`] |
//!
//! These features are on by default: `gpu` (the `gpu` module, through wgpu), `plot` (the `plot`
//! module), `program` (the `program` module, which gives your job a command line) and `cli` (the
//! `leapstream` program). `mpi` adds `job::Cluster`. With none, this is a CPU library.
//!
//! Streams, keys and variates come from `leapstream_core`, which a program that only draws can use by itself. Every
//! name in that crate's examples is also here.

// Each module imports only from those above it.
use leapstream_core::internals;

mod error;
mod setting;
mod unicode;

mod math;

mod sampler;

mod sobol;

mod wgsl;

#[cfg(feature = "gpu")]
pub mod gpu;

pub mod export;

pub mod input;

pub mod job;

mod expression;

mod estimation;

pub mod model;

pub mod analysis;
pub mod battery;
pub mod generate;
pub mod montecarlo;
pub mod traffic;

#[cfg(feature = "program")]
pub mod program;

pub mod bench;
#[cfg(feature = "plot")]
pub mod plot;
pub mod verify;

pub mod prelude;

pub use leapstream_core::{
    Arrivals, Bank, BrownianBridge, CatalogEntry, Columns, Cpu, Distribution, DrawSource, Error,
    FillSource, Generator, Ids, Key, KeyedBank, Label, LightStream, LightStreams,
    MultivariateNormal, Parallel, Result, Sampler, Source, Stream, Uniform, Unit, Variate,
    WideIntegers, parse_integer, portable, rngs, varying,
};
pub use setting::Vocabulary;
pub use sobol::Sobol;

/// Property tests run the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The manual's Rust examples are tests.
#[cfg(all(doctest, feature = "gpu", feature = "program"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/guide.md")]
#[doc = include_str!("../docs/from-rand.md")]
#[doc = include_str!("../docs/keys.md")]
#[doc = include_str!("../docs/kernels.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/reference/distributions.md")]
#[doc = include_str!("../docs/reference/gpu.md")]
struct Manual;
