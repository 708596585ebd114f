//! The constructors of discrete distributions.

use super::limits::{Limits, PROBABILITY, SHAPE};
use super::{Distribution, Law};
use crate::error::{Result, ensure};
use crate::text::short_float;
use crate::variate::discrete::{
    Discrete, GREATEST_VARIANCE, GREATEST_WHOLE, MOST_INTEGERS, MOST_TRIALS,
};
use std::sync::Arc;

fn discrete(law: Discrete) -> Result<Law> {
    Ok(Law::Discrete(Arc::new(law)))
}

fn check_variance(n: f64, p: f64, variance: f64) -> Result<()> {
    ensure!(
        variance <= GREATEST_VARIANCE,
        "n={} and p={} give a variance above the limit of 1e10",
        short_float(n),
        short_float(p)
    );
    Ok(())
}

/// # Discrete distributions
impl Distribution {
    /// The Bernoulli distribution: 1 with probability `p`, and else 0.
    ///
    /// ```
    /// let brakes = leapstream_core::Distribution::bernoulli(0.25)?;
    /// assert_eq!(brakes.cdf(0.0)?, 0.75);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `p` is not from 0 to 1.
    pub fn bernoulli(p: f64) -> Result<Self> {
        Self::checked("bernoulli", &[("p", p, PROBABILITY)], || {
            discrete(Discrete::classes(&[0.0, 1.0], &[1.0 - p, p])?)
        })
    }

    /// Each integer from `low` to `high`, both included, with the same probability.
    ///
    /// ```
    /// let die = leapstream_core::Distribution::integers(1, 6)?;
    /// assert_eq!(die.cdf(3.0)?, 0.5);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `low` is above `high`, there are more than 2^48 values, or an end is not inside ±2^53.
    pub fn integers(low: i64, high: i64) -> Result<Self> {
        const WHOLE: Limits =
            Limits::new(1.0 - GREATEST_WHOLE, GREATEST_WHOLE - 1.0, "inside ±2^53");
        let parameters = [("low", low as f64, WHOLE), ("high", high as f64, WHOLE)];
        Self::checked("integers", &parameters, || {
            ensure!(low <= high, "low={low} must not be above high={high}");
            let count = (high - low + 1) as u64;
            ensure!(
                count <= MOST_INTEGERS,
                "low={low} to high={high} is more than the limit of 2^48 values"
            );
            discrete(Discrete::Integers { low, count })
        })
    }

    /// The Poisson distribution: how many events come in a period, when `mean` are expected.
    ///
    /// ```
    /// let arrivals = leapstream_core::Distribution::poisson(10.0)?;
    /// assert_eq!(arrivals.quantile(0.95)?, 15.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `mean` is not from 0 to 1e10.
    pub fn poisson(mean: f64) -> Result<Self> {
        const MEAN: Limits = Limits::new(0.0, GREATEST_VARIANCE, "from 0 to 1e10");
        Self::checked("poisson", &[("mean", mean, MEAN)], || discrete(Discrete::Poisson { mean }))
    }

    /// The binomial distribution: the successes in `n` trials, each with probability `p`.
    ///
    /// ```
    /// let heads = leapstream_core::Distribution::binomial(20, 0.5)?;
    /// assert_eq!(heads.quantile(0.5)?, 10.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `n` is above 1e15, `p` is not from 0 to 1, or the variance is above 1e10.
    pub fn binomial(n: u64, p: f64) -> Result<Self> {
        const TRIALS: Limits = Limits::new(0.0, MOST_TRIALS, "from 0 to 1e15");
        let n = n as f64;
        Self::checked("binomial", &[("n", n, TRIALS), ("p", p, PROBABILITY)], || {
            check_variance(n, p, n * p * (1.0 - p))?;
            discrete(Discrete::Binomial { n, p })
        })
    }

    /// The negative binomial distribution: the failures before success number `n`, when each trial
    /// succeeds with probability `p`. It models counts that vary more than Poisson's do, and `n`
    /// may be a fraction. Its mean is n (1-p) / p.
    ///
    /// ```
    /// let crashes = leapstream_core::Distribution::negative_binomial(5.0, 0.3)?;
    /// assert_eq!(crashes.quantile(0.5)?, 11.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `n` is not from 1e-4 to 1e9, `p` is not from 1e-5 to 1, or the variance is above 1e10.
    pub fn negative_binomial(n: f64, p: f64) -> Result<Self> {
        // Whatever n is, the table runs to some tens of times 1/p classes.
        const SUCCESS: Limits = Limits::new(1e-5, 1.0, "from 1e-5 to 1");
        Self::checked("negbinomial", &[("n", n, SHAPE), ("p", p, SUCCESS)], || {
            check_variance(n, p, n * (1.0 - p) / (p * p))?;
            discrete(Discrete::NegativeBinomial { n, p })
        })
    }

    /// The geometric distribution: the trials up to and including the first success, so from 1.
    ///
    /// ```
    /// let attempts = leapstream_core::Distribution::geometric(0.5)?;
    /// assert_eq!(attempts.quantile(0.7)?, 2.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `p` is not from 1e-12 to 1.
    pub fn geometric(p: f64) -> Result<Self> {
        const SUCCESS: Limits = Limits::new(1e-12, 1.0, "from 1e-12 to 1");
        Self::checked("geometric", &[("p", p, SUCCESS)], || discrete(Discrete::Geometric { p }))
    }

    /// Each of `values` in proportion to its weight. The weights need not sum to 1.
    ///
    /// ```
    /// let lanes = leapstream_core::Distribution::discrete(&[1.0, 2.0, 3.0], &[7.0, 4.0, 9.0])?;
    /// assert_eq!(lanes.quantile(0.5)?, 2.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are not 1 to 2^23 finite values with a weight each, a weight is negative or not
    /// finite, or all weights are zero.
    pub fn discrete(values: &[f64], weights: &[f64]) -> Result<Self> {
        let unnamed =
            Self::checked("discrete", &[], || discrete(Discrete::classes(values, weights)?))?;
        let parameters = [("values", values.to_vec()), ("weights", weights.to_vec())].into();
        Ok(Self { parameters, ..unnamed })
    }

    /// The empirical distribution of observations: each is drawn as often as it was seen.
    ///
    /// ```
    /// let observed = leapstream_core::Distribution::empirical(&[0.5, 2.25, 0.5, 4.0])?;
    /// assert_eq!(observed.cdf(0.5)?, 0.5);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there are not 1 to 2^23 observations, or one is not finite.
    pub fn empirical(data: &[f64]) -> Result<Self> {
        let weights = vec![1.0; data.len()];
        let unnamed =
            Self::checked("empirical", &[], || discrete(Discrete::classes(data, &weights)?))?;
        Ok(Self { parameters: [("values", data.to_vec())].into(), ..unnamed })
    }
}
