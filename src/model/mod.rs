//! Runs a simulation model of your own, and estimates what it puts out.
//!
//! A model is a closure that simulates one replication. [`Model`] runs it many times, each on a
//! stream of its own, so the result does not depend on threads, shards or machines. It gives means
//! with intervals, paired differences, quantiles and histograms.
//!
//! ```
//! use leapstream::model::Model;
//! use leapstream::{Distribution, Sampler, Source, job::Runner};
//!
//! let gaps = Sampler::tabulated(&Distribution::exponential(10.0)?)?;
//! let services = Sampler::tabulated(&Distribution::exponential(5.0)?)?;
//! let booth = Model::new(Source::default().seed(1), 200, ["mean wait"], |run| {
//!     let [mut arrivals, mut service] = run.substreams()?;
//!     let mut wait = 0.0;
//!     let mut total = 0.0;
//!     for _ in 0..1000 {
//!         wait = f64::max(0.0, wait + services.draw(&mut service) - gaps.draw(&mut arrivals));
//!         run.observe("wait", wait);
//!         total += wait;
//!     }
//!     Ok([total / 1000.0])
//! })
//! .quantiles("wait", &[0.95]);
//!
//! let results = Runner::new().run(&booth)?.result;
//! assert!((results.mean("mean wait")?.estimate - 5.0).abs() < 0.3);
//! assert!((results.quantile("wait", 0.95)?.estimate - 23.0).abs() < 1.5);
//! # Ok::<(), leapstream::Error>(())
//! ```
//!
//! [`Model::in_blocks`] advances many replications side by side, for SIMD. Use [`portable`] in place
//! of `f64::exp` and its kin, so that other machines get the same bits. The manual's tutorial builds
//! whole models step by step.
//!
//! [`portable`]: crate::portable

mod claim;
mod definition;
mod intervals;
mod layout;
mod observations;
mod plan;
mod replication;
mod replications;
mod results;
mod sample;
pub(crate) mod simulation;
mod values;
mod worker;

pub use definition::{Model, ModelResult};
pub use replication::{Block, Replication};
pub use results::{Bin, Observed, QuantileEstimate, Results};
pub use sample::Sample;
