//! The distribution of the Anderson-Darling statistic, for a distribution that is fully given.
//!
//! The body follows the fitted formulas of Marsaglia and Marsaglia, "Evaluating the Anderson-Darling
//! distribution" (2004): a limit for large n, and a correction for the actual n.

use crate::internals::{Tails, invert, polynomial};

/// The fitted formulas have a small absolute error, which swamps the probabilities beyond this.
const TAIL_START: f64 = 5.0;

/// The probability that the statistic of `n` uniform values is at least `statistic`.
pub(crate) fn survival(n: u64, statistic: f64) -> f64 {
    if statistic <= 0.0 {
        return 1.0;
    }
    if statistic > TAIL_START {
        return survival(n, TAIL_START) * tail_shape(statistic) / tail_shape(TAIL_START);
    }
    let limit = limit_cdf(statistic);
    (1.0 - limit - correction(n as f64, limit)).clamp(0.0, 1.0)
}

/// The statistic that is passed with probability `alpha`.
pub(crate) fn critical(n: u64, alpha: f64) -> f64 {
    invert((1.0 - alpha, alpha), (0.0, f64::MAX), -libm::log(alpha), |statistic| {
        // Newton's method needs only a rough density, so a difference serves.
        let step = 1e-6 * statistic;
        let above = survival(n, statistic);
        Tails::from_below(above, (above - survival(n, statistic + step)) / step).mirrored()
    })
}

fn limit_cdf(z: f64) -> f64 {
    if z < 2.0 {
        let series = [2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691];
        libm::exp(-1.2337141 / z) / z.sqrt() * polynomial(z, series)
    } else {
        let series = [1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146];
        libm::exp(-libm::exp(polynomial(z, series)))
    }
}

/// What to add to the limit's CDF for a sample of `n`. It is fitted in three pieces.
fn correction(n: f64, limit: f64) -> f64 {
    let first_joint = 0.01265 + 0.1757 / n;
    let second_joint = 0.8;
    if limit < first_joint {
        let t = limit / first_joint;
        let shape = t.sqrt() * (1.0 - t) * (49.0 * t - 102.0);
        shape * polynomial(1.0 / n, [0.0, 0.00006, 0.00078, 0.0037])
    } else if limit < second_joint {
        let t = (limit - first_joint) / (second_joint - first_joint);
        let shape = polynomial(t, [-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864]);
        shape * polynomial(1.0 / n, [0.0, 0.04213, 0.01365])
    } else {
        polynomial(limit, [-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844]) / n
    }
}

/// The limit is a sum of squared normals with the weights 1/(j (j + 1)). Its far tail is in
/// proportion to that of the first term, with a first-order correction for the others.
fn tail_shape(z: f64) -> f64 {
    libm::erfc(z.sqrt()) * (1.0 + 11.0 / (36.0 * z))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    /// The limit's percentiles, from Marsaglia and Marsaglia's exact series.
    #[test]
    fn critical_values_match_the_published_ones() {
        for (alpha, statistic) in [(0.1, 1.9329578), (0.05, 2.4923672), (0.01, 3.8781250)] {
            assert_close(critical(1 << 30, alpha), statistic, 1e-3);
        }
        assert_close(survival(5, critical(5, 1e-100)), 1e-100, 1e-6);
    }
}
