//! The Nagel-Schreckenberg ring road.
//!
//! Every step, all vehicles at once speed up by 1 to at most `vmax`, brake to the gap ahead, slow by
//! 1 with probability `slowdown`, and move. Replication r is the source's r-th next stream. Its first
//! substream places the vehicles, at rest; in the next, draw `step * vehicles + i` slows vehicle i.
//!
//! ```
//! use leapstream::traffic::{Road, Traffic};
//! use leapstream::{Source, job::Runner};
//!
//! // Without dawdling, free traffic flows at density times vmax.
//! let job = Traffic::new(Source::default(), Road::new(600, 60, 5, 0.0)?).warmup(3000).steps(100);
//! assert_eq!(Runner::new().run(&job)?.result.first.flow.estimate, 0.5);
//! # Ok::<(), leapstream::Error>(())
//! ```
//!
//! This module is written against the public API alone, and shows how to build a large model on it.
//! Read `reference.rs` for the rule, and `study.rs` for how a job is cut up, paused and tallied.

mod batch;
mod definition;
mod kernel;
#[cfg(feature = "gpu")]
mod on_gpu;
mod outcome;
mod placement;
mod reference;
mod rings;
mod road;
mod study;
mod vectorized;

pub use definition::Traffic;
pub use outcome::{Comparison, Flow, Outcome};
pub use reference::Vehicle;
pub use road::Road;

use crate::{Error, Result};

/// Fails with the message unless the condition holds.
fn require(holds: bool, message: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::Invalid(message())) }
}

/// Fails unless a setting is from 1 to `most`, which is a power of two.
fn require_count(name: &str, count: u64, most: u64) -> Result<()> {
    require((1..=most).contains(&count), || {
        format!("{name} is {count}, but must be from 1 to 2^{}", most.ilog2())
    })
}

/// The low and the high word of a number, as checkpoints and shaders hold it.
fn split_words(number: u64) -> [u32; 2] {
    [number as u32, (number >> 32) as u32]
}

fn join_words([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
