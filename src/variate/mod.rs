//! Distributions, and their variates by inversion.

mod box_muller;
mod closed_form;
pub(crate) mod cubics;
mod cubics_simd;
pub(crate) mod discrete;
mod distribution;
mod parse;
pub(crate) mod picker;
pub(crate) mod sampler;
mod solved;

#[cfg(feature = "plot")]
pub(crate) use box_muller::standard_pair as box_muller_pair;
pub use distribution::Distribution;
pub(crate) use distribution::Law;
pub use sampler::{Sampler, Variate};

use crate::cpu::Cpu;
use crate::cpu::convert::map_in_place;

/// A continuous distribution is its inverse CDF.
pub(crate) trait Continuous: Send + Sync {
    /// For u strictly inside (0, 1).
    fn quantile(&self, u: f64) -> f64;

    /// Replaces uniforms by the very values that [`Self::quantile`] gives.
    fn quantiles(&self, _cpu: Cpu, values: &mut [f64]) {
        map_in_place(values, |u| self.quantile(u));
    }

    fn support(&self) -> (f64, f64);
}
