//! The Kolmogorov-Smirnov test, from a histogram.
//!
//! The exact test needs all the values, sorted. We compare the sample with the uniform distribution
//! only at the edges of equal cells. That misses the greatest distance by a little, and the p-value
//! allows for the amount that is typically missed.

use crate::battery::{Finding, Test};
use crate::math::kolmogorov;

/// -zeta(1/2) / sqrt(2 pi): what a random walk's maximum loses, in steps, to being sampled
/// (Siegmund, 1979).
const OVERSHOOT: f64 = 0.5825971579390107;

/// Whether to find the critical value, which is slow. One that is skipped is NaN.
#[derive(Clone, Copy)]
pub(crate) enum KsCritical {
    Find,
    Skip,
}

pub(crate) fn kolmogorov_smirnov(
    name: Test,
    counts: &[u64],
    alpha: f64,
    critical: KsCritical,
) -> Finding {
    let cells = counts.len() as u128;
    let n: u64 = counts.iter().sum();

    // Distances are multiplied by cells * n, which makes them whole numbers.
    let scale = (cells * u128::from(n)) as f64;
    let mut values_below = 0;
    let mut greatest_distance = 0;
    for (edge, &count) in (1u128..).zip(counts) {
        values_below += u128::from(count);
        let distance = (values_below * cells).abs_diff(edge * u128::from(n));
        greatest_distance = distance.max(greatest_distance);
    }
    let statistic = greatest_distance as f64 / scale;

    // With few values to a cell, the peak is missed by half a cell; with many, by the overshoot.
    let missed = (0.5 / cells as f64).min(OVERSHOOT / scale.sqrt());
    let p_value = kolmogorov::survival(n, statistic + missed);
    let critical = match critical {
        KsCritical::Find => kolmogorov::critical(n, alpha) - missed,
        KsCritical::Skip => f64::NAN,
    };
    Finding::new(name, statistic, p_value, 1.0 - p_value, critical, alpha)
}
