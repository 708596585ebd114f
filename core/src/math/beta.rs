//! The beta distribution, and Student's t through it.

use super::gamma::{continued_fraction, deviance, stirling_error};
use super::normal;
use super::solve::{Tails, invert};
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug)]
pub struct Beta {
    a: f64,
    b: f64,
    /// x^a (1-x)^b / B(a, b) at its peak, x = a / (a + b).
    peak: f64,
}

impl Beta {
    pub fn new(a: f64, b: f64) -> Self {
        let correction = stirling_error(a + b) - stirling_error(a) - stirling_error(b);
        Self { a, b, peak: (a / (a + b) * b / TAU).sqrt() * libm::exp(correction) }
    }

    pub fn tails(&self, x: f64) -> Tails {
        if x <= 0.0 {
            return Tails::BEFORE_START;
        } else if x >= 1.0 {
            return Tails::AFTER_END;
        }
        let Self { a, b, peak } = *self;
        let y = 1.0 - x;
        let front = peak * libm::exp(-deviance(a, (a + b) * x) - deviance(b, (a + b) * y));
        let density = front / (x * y);
        // Each side's fraction converges quickly below the mean.
        if x < (a + 1.0) / (a + b + 2.0) {
            Tails::from_below((front / fraction(a, b, x, y)).min(1.0), density)
        } else {
            Tails::from_below((front / fraction(b, a, y, x)).min(1.0), density).mirrored()
        }
    }

    /// The point with these probabilities below and above it.
    pub fn quantile(&self, below: f64, above: f64) -> f64 {
        let Self { a, b, peak } = *self;
        let mean = a / (a + b);
        let ln_beta = a * libm::log(mean) + b * libm::log1p(-mean) - libm::log(peak);
        // Near either end, a tail is a power of the distance to that end.
        let from_start = libm::exp((libm::log(below) + libm::log(a) + ln_beta) / a);
        let from_end = libm::exp((libm::log(above) + libm::log(b) + ln_beta) / b);
        if from_start * (1.0 + b) < 1e-17 {
            return from_start;
        }
        // Such a power is the guess where it is roughly right. Elsewhere the log-odds are near normal.
        let guess = if from_start * (1.0 + b) < 0.2 * (1.0 + a) {
            from_start
        } else if from_end * (1.0 + a) < 0.2 * (1.0 + b) {
            (1.0 - from_end).min(1f64.next_down())
        } else {
            let z = if below < above { normal::quantile(below) } else { -normal::quantile(above) };
            1.0 / (1.0 + b / a * libm::exp(-z * (1.0 / a + 1.0 / b).sqrt()))
        };
        invert((below, above), (0.0, 1.0), guess, |x| self.tails(x))
    }
}

/// The odds x / (1 - x) of a beta variate x. Large odds are worked out from 1 - x, which is a beta
/// variate too, since x itself would round to 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BetaOdds {
    share: Beta,
    rest: Beta,
    /// The tails at odds of 1.
    at_even: Tails,
}

impl BetaOdds {
    pub fn new(a: f64, b: f64) -> Self {
        let share = Beta::new(a, b);
        Self { share, rest: Beta::new(b, a), at_even: share.tails(0.5) }
    }

    /// The odds with these probabilities below and above them.
    pub fn quantile(&self, below: f64, above: f64) -> f64 {
        let is_small =
            if below < above { below <= self.at_even.below } else { above >= self.at_even.above };
        if is_small {
            let share = self.share.quantile(below, above);
            share / (1.0 - share)
        } else {
            let rest = self.rest.quantile(above, below);
            (1.0 - rest) / rest
        }
    }

    /// The density is that of the beta variate, not of its odds.
    pub fn tails(&self, odds: f64) -> Tails {
        if odds <= 1.0 {
            self.share.tails(odds / (1.0 + odds))
        } else {
            self.rest.tails(1.0 / (1.0 + odds)).mirrored()
        }
    }
}

/// x^a y^b / B(a, b) over the lower tail, in the form of DiDonato and Morris (1992), which takes
/// y = 1 - x apart from x and so keeps its digits when one parameter is huge.
fn fraction(a: f64, b: f64, x: f64, y: f64) -> f64 {
    let lambda = a * y - b * x + 1.0;
    continued_fraction(a * lambda / (a + 1.0), |k| {
        let odd = a + (2.0 * k - 1.0);
        let share = k * (b - k) * x / odd;
        let numerator = (a + (k - 1.0)) * (a + b + (k - 1.0)) * x * share / odd;
        (numerator, k + share + (a + k) * (lambda + k * (1.0 + y)) / (odd + 2.0))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    #[test]
    fn tails_match_mpmath() {
        for (a, b, x, below, above) in [
            (0.0001, 0.0001, 1e-200, 0.47749630086406947, 0.5225036991359305),
            (2.0, 5.0, 0.2, 0.34464, 0.6553599999999999),
            (0.5, 0.5, 0.999, 0.9798649583666225, 0.0201350416333775),
            (300.0, 700.0, 0.35, 0.9996158824051897, 0.0003841175948103116),
            (2.0, 16000000.0, 3.14e-10, 1.2578098766738805e-05, 0.9999874219012332),
            (0.5, 1000000000.0, 4e-09, 0.99532226505512, 0.00467773494488004),
        ] {
            let tails = Beta::new(a, b).tails(x);
            assert_close(tails.below, below, 1e-11);
            assert_close(tails.above, above, 1e-11);
        }
    }
}
