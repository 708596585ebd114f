//! The public [`Distribution`]. Its constructors are in [`continuous`] and [`discrete`].

mod continuous;
mod discrete;
mod each;
mod limits;
mod parse;

pub use each::Distributions;

use super::continuous::Continuous;
use super::discrete::Discrete;
use super::normal::Normal;
use crate::error::{Result, ensure, invalid};
use crate::text::{join, short_float};
use limits::Limits;
use std::{fmt, sync::Arc};

/// The name of a distribution from [`Distribution::from_quantile`].
const CUSTOM: &str = "custom";

/// The mathematics behind a distribution.
#[derive(Clone)]
pub enum Law {
    Continuous(Arc<dyn Continuous>),
    BoxMuller(Normal),
    Discrete(Arc<Discrete>),
}

/// A probability distribution with valid parameters. A [`Sampler`](crate::Sampler) draws from it.
///
/// Make one with a constructor, or parse it from the spec that it displays as.
///
/// ```
/// use leapstream_core::Distribution;
///
/// let gaps = Distribution::exponential(4.0)?;
/// assert_eq!(gaps, "exponential:mean=4".parse()?);
/// assert!((gaps.quantile(0.5)? - 4.0 * 2f64.ln()).abs() < 1e-15);
/// # Ok::<(), leapstream_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Distribution {
    pub(crate) law: Law,
    name: &'static str,
    /// Each parameter's name, and its one or more values.
    parameters: Arc<[(&'static str, Vec<f64>)]>,
}

impl Distribution {
    /// Checks each parameter against its limits, and only then calls `law`.
    fn checked(
        name: &'static str,
        parameters: &[(&'static str, f64, Limits)],
        law: impl FnOnce() -> Result<Law>,
    ) -> Result<Self> {
        let law = parameters
            .iter()
            .try_for_each(|&(key, value, limits)| limits.check(key, value))
            .and_then(|()| law())
            .map_err(|error| invalid!("{name}: {error}"))?;
        let parameters = parameters.iter().map(|&(key, value, _)| (key, vec![value])).collect();
        Ok(Self { law, name, parameters })
    }

    /// Whether every value is a whole number, so that variates come as `i64`.
    pub fn is_integer(&self) -> bool {
        matches!(&self.law, Law::Discrete(law) if law.is_whole())
    }

    /// Whether each f64 variate of [`Sampler::new`](crate::Sampler::new) takes a root finding.
    /// [`Sampler::tabulated`](crate::Sampler::tabulated) is then some hundred times faster.
    pub fn is_root_found(&self) -> bool {
        self.name != CUSTOM && matches!(&self.law, Law::Continuous(law) if !law.is_formula())
    }

    /// The inverse CDF. For a discrete distribution it is the least value of positive mass whose
    /// CDF, rounded to f64, reaches `u`.
    ///
    /// # Errors
    ///
    /// If `u` is not from 0 to 1, or the quantile is beyond the range of f64.
    pub fn quantile(&self, u: f64) -> Result<f64> {
        ensure!((0.0..=1.0).contains(&u), "the probability {} must be from 0 to 1", short_float(u));
        let (low, high) = self.support();
        if u == 0.0 || u == 1.0 {
            return Ok(if u == 0.0 { low } else { high });
        }
        let x = self.inner_quantile(u);
        ensure!(
            x.is_finite(),
            "the quantile of {self} at {} is beyond the range of f64",
            short_float(u)
        );
        Ok(x)
    }

    /// The probability of a value up to and including `x`. A small one keeps its relative accuracy.
    ///
    /// ```
    /// let arrivals = leapstream_core::Distribution::poisson(2.0)?;
    /// assert!((arrivals.cdf(0.0)? - (-2f64).exp()).abs() < 1e-15);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `x` is NaN.
    pub fn cdf(&self, x: f64) -> Result<f64> {
        ensure!(!x.is_nan(), "the CDF needs a number, not NaN");
        let (low, high) = self.support();
        let probability = match &self.law {
            Law::Discrete(law) => law.cdf(x),
            _ if x <= low => 0.0,
            _ if x >= high => 1.0,
            Law::Continuous(law) => law.cdf(x),
            Law::BoxMuller(law) => law.cdf(x),
        };
        Ok(probability.clamp(0.0, 1.0))
    }

    pub(crate) fn law(&self) -> &Law {
        &self.law
    }

    /// The quantile of a `u` strictly inside (0, 1).
    pub(crate) fn inner_quantile(&self, u: f64) -> f64 {
        match &self.law {
            Law::Continuous(law) => law.quantile(u),
            Law::BoxMuller(law) => law.quantile(u),
            Law::Discrete(law) => law.quantile(u),
        }
    }

    /// The lower and the upper end of the values.
    pub(crate) fn support(&self) -> (f64, f64) {
        match &self.law {
            Law::Continuous(law) => law.support(),
            Law::BoxMuller(law) => law.support(),
            Law::Discrete(law) => law.support(),
        }
    }

    /// Whether `x` is in the support.
    pub(crate) fn can_give(&self, x: f64) -> bool {
        let (low, high) = self.support();
        let Law::Discrete(law) = &self.law else { return (low..=high).contains(&x) };
        match &**law {
            Discrete::Classes { values, .. } => {
                values.get(values.partition_point(|&value| value < x)) == Some(&x)
            }
            _ => x.fract() == 0.0 && (low..=high).contains(&x),
        }
    }
}

impl fmt::Display for Distribution {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name)?;
        for (index, (key, values)) in self.parameters.iter().enumerate() {
            let separator = if index == 0 { ':' } else { ',' };
            let values = join(values.iter().copied().map(short_float), "/");
            write!(formatter, "{separator}{key}={values}")?;
        }
        Ok(())
    }
}

impl fmt::Debug for Distribution {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl PartialEq for Distribution {
    fn eq(&self, other: &Self) -> bool {
        match (&self.law, &other.law) {
            (Law::Continuous(mine), Law::Continuous(theirs)) if self.name == CUSTOM => {
                Arc::ptr_eq(mine, theirs)
            }
            _ => self.name == other.name && self.parameters == other.parameters,
        }
    }
}

#[cfg(feature = "serde")]
crate::text::decimal::serde_as_text!(Distribution);
