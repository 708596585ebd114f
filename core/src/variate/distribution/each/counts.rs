//! Quantiles of counts in lanes, by adding up their masses from 0.

use super::{LANES, Lanes, any_lane, lanes};
use crate::math::elementary::{exp, select};

/// A longer search would take more time than the exact CDF does.
const MOST_STEPS: usize = 2048;
const STEPS_A_CHECK: usize = 8;
/// The rounding of so many masses stays well within this share of their sum.
const NEAR_TIE: f64 = 2e-11;
/// A smaller first mass would be subnormal.
const LEAST_LOG_FIRST: f64 = -650.0;

/// The mass of 0 is e^`log_first`, and that of k + 1 is that of k times (`top` - k `step`) / (k + 1).
pub(super) struct Masses {
    pub log_first: Lanes,
    pub top: Lanes,
    pub step: Lanes,
}

/// The least count whose CDF reaches u. It is NaN if u is too near a step to be sure, or the search would be long.
#[inline(always)]
pub(super) fn search(Masses { log_first, top, step }: Masses, u: &Lanes) -> Lanes {
    let is_searched = |i: usize| {
        // The mean is top / (1 + step), and the variance is that over (1 + step) again.
        let is_short = top[i] + 8.0 < 0.25 * MOST_STEPS as f64 * (1.0 + step[i]);
        (log_first[i] >= LEAST_LOG_FIRST) & is_short & (u[i] < 1.0 - 4.0 * NEAR_TIE)
    };
    // It counts the sums below two goals on either side of u. Without a tie the counts agree.
    let low = lanes!(|i| select(is_searched(i), u[i] * (1.0 - NEAR_TIE), f64::NAN));
    let high = lanes!(|i| select(is_searched(i), u[i] * (1.0 + NEAR_TIE), f64::NAN));
    let mut mass = lanes!(|i| exp(log_first[i]));
    let mut cdf = mass;
    let [mut fewest, mut most] = [[0.0; LANES]; 2];
    let mut k = 0.0;
    for _ in 0..MOST_STEPS / STEPS_A_CHECK {
        for _ in 0..STEPS_A_CHECK {
            let reciprocal = 1.0 / (k + 1.0);
            for i in 0..LANES {
                fewest[i] += select(cdf[i] < low[i], 1.0, 0.0);
                most[i] += select(cdf[i] < high[i], 1.0, 0.0);
                // A lane that has arrived drops its mass, which would soon be subnormal and slow.
                mass[i] *= select(cdf[i] < high[i], (top[i] - k * step[i]) * reciprocal, 0.0);
                cdf[i] += mass[i];
            }
            k += 1.0;
        }
        if !any_lane(|i| cdf[i] < high[i]) {
            break;
        }
    }
    lanes!(|i| select((cdf[i] >= high[i]) & (fewest[i] == most[i]), most[i], f64::NAN))
}
