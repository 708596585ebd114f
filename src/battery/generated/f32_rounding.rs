//! Whether rounding to f32 could make the fit of a generator's variates fail.
//!
//! Rounded values fall unevenly into cells, and chi-square would hold that against their source. If
//! rounding moves a share s of each cell's values across its edge, the statistic grows by about
//! n s^2. That is harmless while it stays below the square root of the number of cells, which is
//! about the statistic's standard deviation.

use crate::Distribution;
use crate::battery::choice::settings::MOST_FIT_BINS;
use crate::battery::judging::fit_cells::DEFAULT_BINS;
use crate::internals::{DistributionInternals as _, Law};

/// The outer cells may be endless, so widths are taken from the inner ones. This leaves two.
const LEAST_BINS: u64 = 4;

/// Whether f32 variates are fine enough for a fit of `n` values.
pub(crate) fn f32_suffices(distribution: &Distribution, bins: Option<u64>, n: u64) -> bool {
    if matches!(distribution.law(), Law::Discrete(_)) {
        return true;
    }
    let spread = distribution.inner_quantile(0.75) - distribution.inner_quantile(0.25);
    let error = |x: f64| f64::from(f32::EPSILON) * x.abs().max(spread);
    let cells = bins.unwrap_or(DEFAULT_BINS).clamp(LEAST_BINS, MOST_FIT_BINS) as f64;
    let edges: Vec<f64> = (1..cells as u32)
        .map(|edge| distribution.inner_quantile(f64::from(edge) / cells))
        .collect();
    let shares_moved = edges.array_windows().map(|&[low, high]| error(low) / (high - low));
    let squares: f64 = shares_moved.map(|share| share * share).sum();
    n as f64 * squares / cells <= cells.sqrt()
}
