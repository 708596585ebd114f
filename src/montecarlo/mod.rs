//! Monte Carlo estimates, fused with the making of their random numbers.
//!
//! ```
//! use leapstream::{Source, job::Runner, montecarlo::Integral};
//!
//! let job = Integral::new(Source::default(), 100_000)
//!     .expression("exp(-(x+y))")
//!     .over("x", 0, "inf")
//!     .over("y", 0, "x");
//! let found = Runner::new().run(&job)?.result.first;
//! assert!((found.estimate - 0.5).abs() < 4.0 * found.std_error);
//! # Ok::<(), leapstream::Error>(())
//! ```

mod adaptive;
mod design;
mod domain;
mod far_mass;
#[cfg(feature = "gpu")]
mod gpu_worker;
mod integral;
mod integral_plan;
mod pi;
mod point_worker;
mod sampling;

pub use crate::estimation::{Estimates, Quantity};
// These are simple models, which have always been offered here.
pub use crate::model::simulation::{Simulation, simulate};
pub use integral::Integral;
pub use pi::{Pi, PiEstimate};
pub use sampling::Sampling;
