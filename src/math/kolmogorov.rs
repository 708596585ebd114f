//! The distribution of the two-sided Kolmogorov-Smirnov statistic.

use crate::internals::{Tails, invert};
use std::f64::consts::{PI, TAU};

/// Samples up to this size get the exact distribution.
const EXACT_UP_TO: u64 = 1000;

/// The probability that the statistic of `n` uniform values is at least `d`.
pub(crate) fn survival(n: u64, d: f64) -> f64 {
    let size = n as f64;
    if d <= 0.5 / size {
        1.0
    } else if d >= 1.0 {
        0.0
    } else if n > EXACT_UP_TO {
        // Vrbik's (2018) correction of the limit for finite n.
        let x = size.sqrt() * d;
        limit_survival(x + 1.0 / (6.0 * size.sqrt()) + (x - 1.0) / (4.0 * size))
    } else if d >= 0.5 || size * d * d > 4.0 {
        // Crossing both bounds is impossible or negligible here.
        2.0 * one_sided_survival(n, d)
    } else {
        1.0 - durbin_cdf(n, d)
    }
}

/// Like [`survival`], but small probabilities keep their digits at any `n`, in time that grows with it.
pub(crate) fn survival_with_exact_tail(n: u64, d: f64) -> f64 {
    // From here on, under two in a million of the samples that cross one bound cross both.
    const TAIL_START: f64 = 2.2;
    if n > EXACT_UP_TO && d < 1.0 && n as f64 * d * d > TAIL_START {
        2.0 * one_sided_survival(n, d)
    } else {
        survival(n, d)
    }
}

/// The statistic that is passed with probability `alpha`.
pub(crate) fn critical(n: u64, alpha: f64) -> f64 {
    let guess = (-0.5 * libm::log(0.5 * alpha) / n as f64).sqrt();
    invert((1.0 - alpha, alpha), (0.0, 1.0), guess, |d| {
        // Newton's method needs only a rough density, so a difference serves.
        let step = 1e-6 * d;
        let above = survival(n, d);
        Tails::from_below(above, (above - survival(n, d + step)) / step).mirrored()
    })
}

/// Kolmogorov's limit for sqrt(n) d. Of its two series, each converges in a few terms on one side of 1.
fn limit_survival(x: f64) -> f64 {
    if x < 1.0 {
        let term = |odd: f64| libm::exp(-odd * odd * PI * PI / (8.0 * x * x));
        1.0 - TAU.sqrt() / x * (term(1.0) + term(3.0) + term(5.0))
    } else {
        let term = |k: f64| libm::exp(-2.0 * k * k * x * x);
        2.0 * (term(1.0) - term(2.0) + term(3.0) - term(4.0))
    }
}

/// The sum of Birnbaum and Tingey (1951).
fn one_sided_survival(n: u64, d: f64) -> f64 {
    let size = n as f64;
    let terms = (0..n).map(|j| j as f64).take_while(|j| d + j / size < 1.0).map(|j| {
        let ways = libm::lgamma(size + 1.0) - libm::lgamma(j + 1.0) - libm::lgamma(size - j + 1.0);
        let edge = d + j / size;
        libm::exp(ways + (size - j) * libm::log1p(-edge) + (j - 1.0) * libm::log(edge))
    });
    d * terms.sum::<f64>()
}

/// The exact CDF: n!/n^n times the central entry of the n-th power of Durbin's (1973) matrix.
///
/// The matrix takes a Poisson count through one n-th of the unit interval, for as long as it stays
/// within d of its mean. Applying it n times to one vector is cheaper than raising it to a power.
fn durbin_cdf(n: u64, d: f64) -> f64 {
    // Entries fall as 1/j! away from the diagonal.
    const BAND: usize = 22;
    let size = n as f64;
    let k = (size * d).ceil() as usize;
    let h = k as f64 - size * d;
    let order = 2 * k - 1;
    let first_column = |row: usize| (row + 1).saturating_sub(BAND);
    let entry = |row: usize, column: usize| {
        let j = (row + 1 - column) as f64;
        let cut = |applies: bool, base: f64| if applies { libm::pow(base, j) } else { 0.0 };
        let left = column == 0;
        let bottom = row == order - 1;
        (1.0 - cut(left, h) - cut(bottom, h) + cut(left && bottom && h > 0.5, 2.0 * h - 1.0))
            / libm::tgamma(j + 1.0)
    };
    let rows: Vec<Vec<f64>> = (0..order)
        .map(|row| (first_column(row)..order.min(row + 2)).map(|c| entry(row, c)).collect())
        .collect();
    let mut vector = vec![0.0; order];
    vector[k - 1] = 1.0;
    for step in 1..=n {
        let product = rows.iter().enumerate().map(|(row, entries)| {
            let terms = entries.iter().zip(&vector[first_column(row)..]).map(|(a, b)| a * b);
            terms.sum::<f64>() * step as f64 / size
        });
        vector = product.collect();
    }
    vector[k - 1]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    #[test]
    fn survival_matches_scipy() {
        for (n, d, p, tolerance) in [
            (1, 0.8, 0.3999999999999999, 1e-09),
            (10, 0.274, 0.3715203845434957, 1e-09),
            (100, 0.05, 0.9532159710635725, 1e-09),
            (100, 0.3, 1.7719869892662917e-08, 1e-09),
            (1000, 0.03, 0.3226902143914636, 1e-05),
            (1001, 0.03, 0.3221171653145285, 0.0001),
            (1000000, 0.0015, 0.022195758430640866, 0.0001),
            (5000, 0.01, 0.6954557253913853, 0.0001),
        ] {
            assert_close(survival(n, d), p, tolerance);
            assert_close(critical(n, p), d, tolerance);
        }
    }
}
