//! The mean of one long run, by batch means.

use super::Estimate;
use crate::error::{Result, ensure};
use serde::Serialize;
use std::fmt;

/// There are from this many short batches to twice as many. Neighbours are then joined.
const FEWEST_SHORT_BATCHES: usize = 128;
/// A batch of the interval is this many short ones, so there are 16 to 31.
const SHORT_IN_LONG: usize = 8;
/// Independent short batches pass this correlation in under one run of 1,000. Below it, the long ones leave out
/// about a twentieth of the variance or less.
const GREATEST_CORRELATION: f64 = 0.3;
/// Student's interval needs a mean that is near symmetric (Willink, 2005; Tafazzoli and Wilson, 2011). Past this
/// skewness, the mean rests on about a dozen rare spells or fewer, and one 95% interval in ten misses.
const GREATEST_SKEWNESS: f64 = 0.4;

/// Estimates the long-run mean of successive observations that depend on each other, such as the waits in a queue.
///
/// After a warm-up, the observations are cut into 16 to 31 batches, whose means give the interval. The batches
/// grow with the run, so its length need not be known, and the memory stays at 2 KB.
///
/// ```
/// use leapstream::{Stream, job::SteadyState, varying::Draw};
///
/// let mut stream = Stream::new("philox4x32", 1)?;
/// let mut waits = SteadyState::new(1000);
/// let mut wait = 0.0;
/// for _customer in 0..200_000 {
///     wait = f64::max(0.0, wait + stream.exponential(1.0)? - stream.exponential(2.0)?);
///     waits.add(wait);
/// }
/// let found = waits.estimate(0.95)?;
/// assert!(found.mean.ci_low < 1.0 && 1.0 < found.mean.ci_high && found.warning.is_none());
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SteadyState {
    warm_up_left: u64,
    /// The first observation that counts. The sums are of distances from it, which keeps their digits.
    origin: Option<f64>,
    /// The sums of the short batches that are full.
    sums: Vec<f64>,
    short_len: u64,
    open_sum: f64,
    open_len: u64,
}

/// What a [`SteadyState`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SteadyEstimate {
    /// The mean of all the observations after the warm-up, with its interval.
    pub mean: Estimate,
    /// How many those are.
    pub n: u64,
    /// The batches that give the interval.
    pub batches: u64,
    /// The correlation between neighbouring eighths of a batch. It shows dependence sooner than that of whole ones.
    pub correlation: f64,
    /// Why the interval is likely to be too narrow, if it is.
    pub warning: Option<String>,
}

impl SteadyState {
    /// Leaves out the first `warm_up` observations.
    pub fn new(warm_up: u64) -> Self {
        Self {
            warm_up_left: warm_up,
            origin: None,
            sums: Vec::new(),
            short_len: 1,
            open_sum: 0.0,
            open_len: 0,
        }
    }

    /// Takes the next observation.
    #[inline]
    pub fn add(&mut self, value: f64) {
        if self.warm_up_left > 0 {
            self.warm_up_left -= 1;
            return;
        }
        self.open_sum += value - *self.origin.get_or_insert(value);
        self.open_len += 1;
        if self.open_len == self.short_len {
            self.close_batch();
        }
    }

    fn close_batch(&mut self) {
        self.sums.push(std::mem::take(&mut self.open_sum));
        self.open_len = 0;
        if self.sums.len() == 2 * FEWEST_SHORT_BATCHES {
            self.sums = joined(&self.sums, 2);
            self.short_len *= 2;
        }
    }

    /// The estimate so far. The run may go on afterwards.
    ///
    /// # Errors
    ///
    /// If fewer than 128 observations follow the warm-up, one of them is not finite, or `confidence` is not
    /// strictly between 0 and 1.
    pub fn estimate(&self, confidence: f64) -> Result<SteadyEstimate> {
        let n = self.sums.len() as u64 * self.short_len + self.open_len;
        ensure!(
            self.sums.len() >= FEWEST_SHORT_BATCHES,
            "a steady-state estimate needs {FEWEST_SHORT_BATCHES} observations after the warm-up, and has {n}"
        );
        let total = self.sums.iter().sum::<f64>() + self.open_sum;
        let mean = self.origin.unwrap_or_default() + total / n as f64;
        let long_sums = joined(&self.sums, SHORT_IN_LONG);
        let dof = long_sums.len() as u64 - 1;
        let long_len = (self.short_len * SHORT_IN_LONG as u64) as f64;
        let std_error = (products(&long_sums, 0) / dof as f64 / long_len / n as f64).sqrt();
        ensure!(
            mean.is_finite() && std_error.is_finite(),
            "the observations must be finite, and so must their squares"
        );

        let squares = products(&self.sums, 0);
        let correlation = if squares > 0.0 { products(&self.sums, 1) / squares } else { 0.0 };
        let warning = self.doubt(correlation);
        let mean = Estimate::new(mean, std_error, dof, confidence)?;
        Ok(SteadyEstimate { mean, n, batches: dof + 1, correlation, warning })
    }

    /// A run that has met too few rare spells, such as long queues, has a low mean, variance and correlation together.
    /// It shows that only by the skewness of its batches, or by never varying at all.
    fn doubt(&self, correlation: f64) -> Option<String> {
        let skewness = skewness_of_mean(&self.sums);
        let first = self.origin.unwrap_or_default();
        // A count or an indicator is whole. Any other value that never varies is surely a constant.
        let is_unmoved_count = first.fract() == 0.0 && self.sums.iter().all(|&sum| sum == 0.0);
        if correlation > GREATEST_CORRELATION {
            Some(format!(
                "the batches are still correlated ({correlation:.2} between neighbouring eighths), so the interval \
                 may be too narrow; lengthen the run or the warm-up, and check that the system is stable"
            ))
        } else if skewness.abs() > GREATEST_SKEWNESS {
            Some(format!(
                "the batches are skewed (their mean has a skewness of {skewness:.2}), so a few rare spells decide the \
                 estimate and the interval may be too narrow; lengthen the run"
            ))
        } else {
            is_unmoved_count.then(|| {
                format!(
                    "every batch had the mean {first}, so the interval says nothing of events too rare to have \
                     happened; lengthen the run"
                )
            })
        }
    }
}

/// The sums of whole groups of neighbours.
fn joined(sums: &[f64], group: usize) -> Vec<f64> {
    sums.chunks_exact(group).map(|sums| sums.iter().sum()).collect()
}

/// The sum of the products of deviations from the mean that lie `lag` apart.
fn products(values: &[f64], lag: usize) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().zip(&values[lag..]).map(|(early, late)| (early - mean) * (late - mean)).sum()
}

/// The skewness of the mean of independent values: their own, over the root of their number. One outlier alone gives 1.
fn skewness_of_mean(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let spread = products(values, 0).sqrt();
    let cube = |value: &f64| libm::pow((value - mean) / spread, 3.0);
    if spread > 0.0 { values.iter().map(cube).sum() } else { 0.0 }
}

/// Shows the estimate, and any warning on a line of its own.
impl fmt::Display for SteadyEstimate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}", self.mean)?;
        self.warning.iter().try_for_each(|warning| write!(formatter, "\nwarning: {warning}"))
    }
}
