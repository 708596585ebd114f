#![doc = include_str!("../README.md")]
// CI builds it both ways, so each lint is applied where it can tell.
#![cfg_attr(feature = "internals", allow(missing_docs))]
#![cfg_attr(not(feature = "internals"), allow(dead_code))]

// Each module imports only from those above it.
mod error;
mod memo;
mod memory;
mod parallel;

mod text;

mod math;

mod generator;

mod cpu;

pub mod portable;

mod stream;

mod variate;

pub mod prelude;

#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;

pub use cpu::Cpu;
pub use error::{Error, Result};
pub use generator::{CatalogEntry, Generator, Unit};
#[cfg(feature = "rayon")]
pub use stream::Parallel;
pub use stream::{
    Bank, Columns, Ids, Key, KeyedBank, Label, LightStream, LightStreams, Source, Stream, Uniform,
    rngs,
};
pub use text::parse_integer;
pub use variate::{
    Arrivals, BrownianBridge, Distribution, DrawSource, FillSource, MultivariateNormal, Sampler,
    Variate, WideIntegers, varying,
};

/// Property tests run the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
