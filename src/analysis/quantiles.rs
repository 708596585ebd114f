//! Quantiles of a distribution, as a report.

use crate::Distribution;
use crate::error::Result;
use crate::job::report::{Report, Run, describe};
use serde::{Deserialize, Serialize};
use std::fmt;

/// The inverse CDF of a distribution at some probabilities.
///
/// ```
/// use leapstream::{Distribution, analysis::Quantiles};
///
/// let report = Quantiles::new(Distribution::poisson(10.0)?, &[0.5, 0.95]).report()?;
/// assert_eq!(report.result.quantiles, [10.0, 15.0]);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Quantiles {
    dist: Distribution,
    probabilities: Vec<f64>,
}

/// What [`Quantiles`] finds. It displays one on each line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct QuantileValues {
    /// One for each probability. JSON shows an infinite one as `null`.
    pub quantiles: Vec<f64>,
    #[serde(skip)]
    whole: bool,
}

impl Quantiles {
    pub(crate) const KIND: &str = "quantile";

    /// [`Distribution::quantile`] at each probability.
    pub fn new(distribution: Distribution, probabilities: &[f64]) -> Self {
        Self { dist: distribution, probabilities: probabilities.to_vec() }
    }

    /// Works them out.
    ///
    /// # Errors
    ///
    /// If a probability is not from 0 to 1, or its quantile is beyond the range of f64.
    pub fn report(&self) -> Result<Report<QuantileValues>> {
        let started = std::time::Instant::now();
        let quantiles =
            self.probabilities.iter().map(|&u| self.dist.quantile(u)).collect::<Result<_>>()?;
        let result = QuantileValues { quantiles, whole: self.dist.is_integer() };
        Ok(Report::new(describe(Self::KIND, self)?, result, Run::scalar_since(started)))
    }
}

impl fmt::Display for QuantileValues {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let show = |x: &f64| if self.whole { format!("{x}") } else { format!("{x:?}") };
        formatter.write_str(&crate::internals::join(self.quantiles.iter().map(show), "\n"))
    }
}
