//! The sign of a divergent integral: one value that outweighs all the others.
//!
//! Where the variance is finite, the farthest value's share of it shrinks towards 0 as the sample
//! grows. Where it is infinite, that share stays large. A small sample gives a large share in any
//! case, so the value must also lie farther out than a harmless tail would put it.

use crate::job::Moments;

/// Fewer values say too little about their spread to call one of them an outlier.
const LEAST_TO_JUDGE: u64 = 30;
/// A value dominates only if it gives more than this share of the variance.
const DOMINANT_SHARE: f64 = 0.01;
/// The greatest of n exponential values lies about ln n standard deviations above their mean. It
/// lies this many more above it in 1 sample of 400.
const DEVIATIONS_PAST_EXPONENTIAL: f64 = 5.0;

/// The share of quantity `i`'s variance that its farthest value gives, if that value dominates.
pub(super) fn dominant_share(moments: &Moments, i: usize) -> Option<f64> {
    if moments.count() < LEAST_TO_JUDGE {
        return None;
    }
    let count = moments.count() as f64;
    let share = moments.greatest_share(i);
    // A value that lies z of the others' standard deviations out has a share of z^2 / (z^2 + n).
    let deviations = libm::log(count) + DEVIATIONS_PAST_EXPONENTIAL;
    let share_of_outlier = deviations * deviations / (deviations * deviations + count);
    (share > share_of_outlier.max(DOMINANT_SHARE)).then_some(share)
}
