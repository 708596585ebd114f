//! An estimate with its uncertainty.

use crate::error::{Result, ensure};
use crate::math::student::student_critical;
use serde::Serialize;
use std::fmt;

/// A mean, its standard error and its confidence interval. With one observation the last two are
/// NaN, which JSON shows as `null`.
///
/// ```
/// use leapstream::job::{Estimate, Moments};
///
/// let mut waits = Moments::new(1);
/// for wait in [4.0, 5.0, 9.0] {
///     waits.add(&[wait])?;
/// }
/// let mean = Estimate::of_mean(&waits, 0, 0.95)?;
/// assert_eq!(mean.estimate, 6.0);
/// assert!(mean.ci_low < 4.0 && mean.ci_high > 9.0);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub estimate: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The lower end of the interval.
    pub ci_low: f64,
    /// The upper end of the interval.
    pub ci_high: f64,
    /// The level of the interval.
    pub confidence: f64,
}

impl Estimate {
    /// The level that jobs use unless told otherwise.
    pub const DEFAULT_CONFIDENCE: f64 = 0.95;

    /// An estimate with Student's interval for `dof` degrees of freedom.
    ///
    /// # Errors
    ///
    /// If `confidence` is not strictly between 0 and 1.
    pub fn new(estimate: f64, std_error: f64, dof: u64, confidence: f64) -> Result<Self> {
        ensure!(
            confidence > 0.0 && confidence < 1.0,
            "the confidence {confidence:?} must be between 0 and 1, such as 0.95"
        );
        let reach = if dof == 0 {
            f64::NAN
        } else {
            std_error * student_critical(dof as f64, 1.0 - confidence)
        };
        Ok(Self {
            estimate,
            std_error,
            ci_low: estimate - reach,
            ci_high: estimate + reach,
            confidence,
        })
    }

    /// The mean of quantity `i` of independent observations.
    ///
    /// # Errors
    ///
    /// If `confidence` is not strictly between 0 and 1.
    pub fn of_mean(moments: &super::Moments, i: usize, confidence: f64) -> Result<Self> {
        let count = moments.count();
        Self::new(
            moments.mean(i),
            moments.sd(i) / (count as f64).sqrt(),
            count.saturating_sub(1),
            confidence,
        )
    }

    /// Refuses a level that [`Self::new`] would, so that a job can do so before it runs.
    ///
    /// # Errors
    ///
    /// If `confidence` is not strictly between 0 and 1.
    pub fn check_confidence(confidence: f64) -> Result<()> {
        Self::new(0.0, 0.0, 0, confidence).map(drop)
    }
}

/// Shows three digits of the standard error, and the other numbers to the same place.
impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { estimate, std_error, ci_low, ci_high, confidence } = *self;
        if std_error.is_nan() {
            return write!(formatter, "{estimate:?} (one observation gives no standard error)");
        } else if std_error == 0.0 {
            return write!(formatter, "{estimate:?} (standard error 0)");
        }
        let last_place = libm::log10(std_error).floor() as i32 - 2;
        let show = |value: f64| to_place(value, last_place);
        // Rounding keeps 0.57 from showing as 56.99999999999999%.
        let level = (confidence * 1e8).round() / 1e6;
        write!(
            formatter,
            "{} ± {} (standard error); {level}% interval {} to {}",
            show(estimate),
            show(std_error),
            show(ci_low),
            show(ci_high)
        )
    }
}

/// A value down to its digit for 10^`last_place`.
fn to_place(value: f64, last_place: i32) -> String {
    /// Beyond these places, plain notation would be mostly zeros.
    const PLAIN_PLACES: std::ops::RangeInclusive<i32> = -12..=6;
    /// An f64 has no more digits after its first.
    const MOST_DECIMALS: i32 = 16;

    if PLAIN_PLACES.contains(&last_place) {
        let decimals = (-last_place).max(0) as usize;
        return format!("{value:.decimals$}");
    }
    let first_place = libm::log10(value.abs()).floor() as i32;
    let decimals = first_place.saturating_sub(last_place).clamp(0, MOST_DECIMALS) as usize;
    format!("{value:.decimals$e}")
}
