//! From a tally's moments to estimates, their errors and the rule for stopping. Integrals and models share all of it.

mod estimates;
mod evidence;
mod jumps;
mod outliers;
mod regression;
mod stopping;

pub use estimates::{Estimates, Quantity};
pub(crate) use evidence::{Evidence, f32_tolerance};
pub(crate) use jumps::{Height, Jumps, Site, Subject};
pub(crate) use stopping::Stopping;
