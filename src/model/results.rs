//! What a model's job finds.

use super::layout::place_of;
use crate::error::{Result, invalid};
use crate::estimation::Estimates;
use crate::internals::excerpt;
use crate::job::Estimate;
use serde::Serialize;
use std::fmt;

/// The outcome of a [`Model`](super::Model). It displays as a short report.
///
/// ```
/// use leapstream::{Source, job::Runner, model::Model};
///
/// let job = Model::new(Source::default(), 10_000, ["u"], |run| Ok([run.substream(0)?.next_f64()]))
///     .quantiles("u", &[0.9])
///     .histogram("u", 0.0..1.0, 4);
/// let results = Runner::new().run(&job)?.result;
/// assert!((results.quantile("u", 0.9)?.estimate - 0.9).abs() < 0.01);
/// assert!((results.distribution("u")?.histogram[1].share - 0.25).abs() < 0.02);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Results {
    /// The means of the returned values that are not controls, then those of the differences.
    #[serde(flatten)]
    pub means: Estimates,
    /// One for each name that has quantiles or a histogram.
    pub distributions: Vec<Observed>,
}

/// The distribution of a value over all replications. [`Results`] has an example.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Observed {
    /// The name of the value.
    pub name: String,
    /// How many values there were.
    pub count: u64,
    /// The least of them. NaN if there was none.
    pub least: f64,
    /// The greatest of them.
    pub greatest: f64,
    /// The quantiles that were asked for.
    pub quantiles: Vec<QuantileEstimate>,
    /// The bins that were asked for, between one for the values below them and one for those above.
    pub histogram: Vec<Bin>,
}

/// A quantile of a value, with its interval. [`Results`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct QuantileEstimate {
    /// The share of the values that is at or below the quantile.
    pub probability: f64,
    /// The quantile of the values that were seen.
    pub estimate: f64,
    /// The most by which `estimate` can differ from what sorting all the values would give. It is 0
    /// for up to 8,192 distinct values, and typically below 0.5% of the estimate for any number.
    pub resolution: f64,
    /// The lower end of the interval, which allows for the resolution. It is infinite if there are
    /// too few replications to give one, and JSON then shows `null`.
    pub ci_low: f64,
    /// The upper end of the interval, likewise.
    pub ci_high: f64,
}

/// A bin of a histogram. [`Results`] has an example.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bin {
    /// Its least value. JSON shows an infinite end as `null`.
    pub from: f64,
    /// The value that it stops short of.
    pub to: f64,
    /// How many values fell in it.
    pub count: u64,
    /// Their share of all the values.
    pub share: f64,
    /// The lower end of the share's interval.
    pub ci_low: f64,
    /// The upper end of the share's interval.
    pub ci_high: f64,
}

impl Results {
    /// The mean of a returned value or of a difference.
    ///
    /// # Errors
    ///
    /// If there is none of that name. A control has no estimate.
    pub fn mean(&self, name: &str) -> Result<Estimate> {
        let quantities = &self.means.quantities;
        let names: Vec<&str> = quantities.iter().map(|quantity| &*quantity.name).collect();
        Ok(quantities[place_of(name, &names, "mean")?].value)
    }

    /// The quantiles and the histogram of a value.
    ///
    /// # Errors
    ///
    /// If the job asked for neither.
    pub fn distribution(&self, name: &str) -> Result<&Observed> {
        let names: Vec<&str> = self.distributions.iter().map(|observed| &*observed.name).collect();
        Ok(&self.distributions[place_of(name, &names, "quantiles or histogram")?])
    }

    /// One quantile of a value.
    ///
    /// # Errors
    ///
    /// If the job did not ask for it, or no value was observed.
    pub fn quantile(&self, name: &str, probability: f64) -> Result<QuantileEstimate> {
        let quantiles = &self.distribution(name)?.quantiles;
        let found = quantiles.iter().find(|quantile| quantile.probability == probability);
        found.copied().ok_or_else(|| {
            invalid!("the model has no {probability:?} quantile of '{}'", excerpt(name))
        })
    }
}

/// A share as a percentage, without the noise of its rounding.
fn percent(share: f64) -> f64 {
    (share * 1e8).round() / 1e6
}

impl fmt::Display for Results {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for quantity in &self.means.quantities {
            writeln!(formatter, "{quantity}")?;
        }
        let level = percent(self.means.first.confidence);
        for Observed { name, quantiles, histogram, .. } in &self.distributions {
            for quantile in quantiles {
                let [estimate, low, high] = quantile.rounded();
                let at = percent(quantile.probability);
                writeln!(
                    formatter,
                    "{name}, percentile {at}: {estimate}; {level}% interval {low} to {high}"
                )?;
            }
            for bin in
                histogram.iter().filter(|bin| bin.count > 0 || (bin.to - bin.from).is_finite())
            {
                let [share, low, high] =
                    [bin.share, bin.ci_low, bin.ci_high].map(|share| 100.0 * share);
                // As an f32, an edge shows no noise from its rounding.
                let [from, to] = [bin.from as f32, bin.to as f32];
                writeln!(
                    formatter,
                    "{name}, {from:?} to {to:?}: {share:.2}%; {level}% interval {low:.2}% to {high:.2}%"
                )?;
            }
        }
        write!(formatter, "{} runs", self.means.n)
    }
}

impl QuantileEstimate {
    /// The estimate and the ends of its interval, to about three digits of the interval's width.
    fn rounded(&self) -> [String; 3] {
        let width = self.ci_high - self.ci_low;
        let is_plain = (1e-9..1e9).contains(&width);
        let decimals = (2.0 - libm::log10(width).floor()).max(0.0) as usize;
        [self.estimate, self.ci_low, self.ci_high].map(|value| {
            if is_plain { format!("{value:.decimals$}") } else { format!("{value:?}") }
        })
    }
}
