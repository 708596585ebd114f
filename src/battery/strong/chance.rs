//! What chance alone would make of a statistic.

use crate::battery::{Finding, Test};
use crate::internals::{Beta, Gamma};

/// A class that expects this many keeps chi-square true far into its tail.
const LEAST_EXPECTED: f64 = 100.0;

/// The distribution of a statistic for a sound generator.
#[derive(Clone, Copy)]
pub(super) enum Chance {
    /// Too few are as telling as too many.
    Poisson {
        mean: f64,
    },
    Binomial {
        trials: f64,
        p: f64,
    },
    /// The heads before so many tails of a fair coin.
    Heads {
        tails: f64,
    },
    ChiSquare {
        dof: f64,
    },
}

impl Chance {
    fn mean(self) -> f64 {
        match self {
            Self::Poisson { mean } => mean,
            Self::Binomial { trials, p } => trials * p,
            Self::Heads { tails } => tails,
            Self::ChiSquare { dof } => dof,
        }
    }

    /// The probability of `x` or more.
    fn at_least(self, x: f64) -> f64 {
        match self {
            _ if x <= 0.0 => 1.0,
            Self::Poisson { mean } => Gamma::new(x).tails(mean).below,
            Self::Binomial { trials, .. } if x > trials => 0.0,
            Self::Binomial { trials, p } => Beta::new(x, trials - x + 1.0).tails(p).below,
            Self::Heads { tails } => Beta::new(x, tails).tails(0.5).below,
            Self::ChiSquare { dof } => Gamma::new(0.5 * dof).tails(0.5 * x).above,
        }
    }

    pub fn p_value(self, x: f64) -> f64 {
        let Self::Poisson { mean } = self else { return self.at_least(x) };
        let at_most = Gamma::new(x + 1.0).tails(mean).above;
        (2.0 * at_most.min(self.at_least(x))).min(1.0)
    }

    /// The least statistic above the mean that is rejected.
    fn critical(self, alpha: f64) -> f64 {
        let step = if let Self::ChiSquare { .. } = self { 1.0 / 1024.0 } else { 1.0 };
        let mut accepted = (self.mean() / step).floor();
        let mut distance = 1.0;
        while self.p_value((accepted + distance) * step) >= alpha {
            distance *= 2.0;
        }
        while distance > 1.0 {
            distance /= 2.0;
            if self.p_value((accepted + distance) * step) >= alpha {
                accepted += distance;
            }
        }
        (accepted + 1.0) * step
    }

    pub fn finding(self, name: Test, statistic: f64, alpha: f64) -> Finding {
        // No statistic here is judged as too good.
        let closeness = 1.0;
        let p_value = self.p_value(statistic);
        let finding =
            Finding::new(name, statistic, p_value, closeness, self.critical(alpha), alpha);
        let dof = if let Self::ChiSquare { dof } = self { Some(dof as u64) } else { None };
        Finding { expected: Some(self.mean()), dof, ..finding }
    }
}

/// Pearson's statistic for counts with these probabilities. Neighbouring classes are pooled until each expects
/// enough. `None` if that leaves fewer than two.
pub(super) fn chi_square(counts: &[u64], probabilities: &[f64]) -> Option<(f64, Chance)> {
    let total: f64 = counts.iter().map(|&count| count as f64).sum();
    let mut pools: Vec<(f64, f64)> = Vec::new();
    let (mut seen, mut expected) = (0.0, 0.0);
    for (&count, probability) in counts.iter().zip(probabilities) {
        seen += count as f64;
        expected += total * probability;
        if expected >= LEAST_EXPECTED {
            pools.push((std::mem::take(&mut seen), std::mem::take(&mut expected)));
        }
    }
    let [_, .., last] = &mut pools[..] else { return None };
    *last = (last.0 + seen, last.1 + expected);
    let statistic =
        pools.iter().map(|(seen, expected)| (seen - expected) * (seen - expected) / expected).sum();
    Some((statistic, Chance::ChiSquare { dof: pools.len() as f64 - 1.0 }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    /// The values are SciPy's: twice `poisson.sf` and `poisson.cdf`, then `sf` of `binom`, `nbinom` and `chi2`.
    #[test]
    fn far_tails_are_scipy_s() {
        assert_close(Chance::Poisson { mean: 128.0 }.p_value(260.0), 1.9678661191706912e-24, 1e-9);
        assert_close(Chance::Poisson { mean: 128.0 }.p_value(20.0), 3.4871370533132655e-32, 1e-9);
        assert_close(
            Chance::Binomial { trials: 64.0, p: 0.005 }.p_value(20.0),
            1.5167085518488135e-30,
            1e-9,
        );
        assert_close(Chance::Heads { tails: 4.0 }.p_value(90.0), 1.3544476685380618e-23, 1e-9);
        assert_close(Chance::ChiSquare { dof: 80.0 }.p_value(300.0), 3.493248865950228e-27, 1e-9);
        assert_eq!(Chance::Heads { tails: 1.0 }.critical(0.001), 10.0);
    }
}
