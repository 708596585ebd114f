//! Random numbers for simulation.

mod error;
mod text;
mod math;
mod generator;
mod cpu;
mod stream;
mod variate;
pub mod job;
pub mod battery;
pub mod montecarlo;
pub mod traffic;
pub mod analysis;
pub mod generate;
pub mod verify;
#[cfg(feature = "gpu")]
pub mod gpu;

pub use error::{Error, Result};
pub use text::parse_integer;
pub use variate::{Distribution, Sampler, Variate};
pub use cpu::Cpu;
pub use stream::{Bank, Columns, Source, Stream, Uniform, rngs};
pub use generator::{CatalogEntry, Generator, Unit};

/// Property tests run the same cases every time.
#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
