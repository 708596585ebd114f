//! What jobs ask of distributions and samplers, beyond drawing.

use crate::error::Result;
use crate::internals::{DistributionInternals as _, Law};
use crate::{Distribution, Sampler};

/// The tabulated or the direct sampler, as a job asks.
pub(crate) fn chosen(distribution: &Distribution, tabulated: bool) -> Result<Sampler<f64>> {
    if tabulated { Sampler::tabulated(distribution) } else { Sampler::new(distribution) }
}

/// What a job should say if its sampler of `distribution` [fell back](Sampler::fell_back).
pub(crate) fn fallback_warning(
    sampler: &Sampler<f64>,
    distribution: &Distribution,
) -> Option<String> {
    sampler.fell_back().then(|| {
        format!("no table can give all the variates of {distribution}, so the slower direct method gave those")
    })
}

/// The share of uniforms whose quantile is at most `x`, to within 2^-53. Unlike the CDF, it follows the rounding of the
/// variates, as the cells of a fit must.
pub(crate) fn share_up_to(distribution: &Distribution, x: f64) -> f64 {
    if let Law::Discrete(discrete) = distribution.law() {
        return discrete.cdf(x);
    }
    let mut share = 0.0;
    for bit in 1..=53 {
        let more = share + libm::scalbn(1.0, -bit);
        if distribution.inner_quantile(more) <= x {
            share = more;
        }
    }
    share
}
