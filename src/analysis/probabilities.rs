//! The CDF of a distribution, as a report.

use crate::Distribution;
use crate::error::Result;
use crate::internals::{Text, join};
use crate::job::report::{Report, Run, describe};
use serde::{Deserialize, Serialize};
use std::fmt;

/// The CDF of a distribution at some points.
///
/// ```
/// use leapstream::{Distribution, analysis::Probabilities};
///
/// let report = Probabilities::new(Distribution::normal(0.0, 1.0)?, &[0.0]).report()?;
/// assert_eq!(report.result.probabilities, [0.5]);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probabilities {
    dist: Distribution,
    points: Vec<Point>,
}

/// JSON has no infinite numbers, so those are stored as text.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
enum Point {
    Finite(f64),
    Infinite(Text<f64>),
}

/// What [`Probabilities`] finds. It displays one on each line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ProbabilityValues {
    /// For each point, the probability of a value up to and including it.
    pub probabilities: Vec<f64>,
}

impl Probabilities {
    pub(crate) const KIND: &str = "cdf";

    /// [`Distribution::cdf`] at each point.
    pub fn new(distribution: Distribution, points: &[f64]) -> Self {
        let stored =
            |&x: &f64| if x.is_finite() { Point::Finite(x) } else { Point::Infinite(Text(x)) };
        Self { dist: distribution, points: points.iter().map(stored).collect() }
    }

    /// Works them out.
    ///
    /// # Errors
    ///
    /// If a point is NaN.
    pub fn report(&self) -> Result<Report<ProbabilityValues>> {
        let started = std::time::Instant::now();
        let cdf = |&(Point::Finite(x) | Point::Infinite(Text(x))): &Point| self.dist.cdf(x);
        let probabilities = self.points.iter().map(cdf).collect::<Result<_>>()?;
        let job = describe(Self::KIND, self)?;
        Ok(Report::new(job, ProbabilityValues { probabilities }, Run::scalar_since(started)))
    }
}

impl fmt::Display for ProbabilityValues {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&join(self.probabilities.iter().map(|p| format!("{p:?}")), "\n"))
    }
}
