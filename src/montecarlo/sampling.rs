//! The ways to choose an integral's points.

use crate::error::{Error, Result, invalid};
use crate::internals::{excerpt, join};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// How an [`Integral`](super::Integral) chooses its points.
///
/// ```
/// use leapstream::montecarlo::{Integral, Sampling};
/// use leapstream::{Source, job::Runner};
///
/// let job = Integral::new(Source::default(), 1 << 16).expression("exp(x)").over("x", 0, 1);
/// let plain = Runner::new().run(&job)?.result.first;
/// let sobol = Runner::new().run(&job.sampling(Sampling::Sobol))?.result.first;
/// assert!(sobol.std_error < plain.std_error / 1000.0);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sampling {
    /// Independent random points.
    #[default]
    Plain,
    /// Scrambled [`Sobol`](crate::Sobol) points, which are far better for a smooth integrand. They
    /// are split among 16 [randomisations](super::Integral::randomisations), whose spread gives the
    /// standard error. `n` should be a power of two.
    Sobol,
    /// Random points that crowd where the integrand is large, for peaks and for singularities at the
    /// ends of ranges. An eighth of `n`, up to 2^22 points, trains the map that moves them. The
    /// estimate uses only the later points, so it is unbiased.
    Adaptive,
    /// Sobol points through the adaptive map. There are 14 randomisations by default, so that a power
    /// of two still suits `n` once training has taken its eighth.
    AdaptiveSobol,
}

impl Sampling {
    const ALL: [Self; 4] = [Self::Plain, Self::Sobol, Self::Adaptive, Self::AdaptiveSobol];

    /// Whether the points are Sobol points.
    pub fn is_sobol(self) -> bool {
        matches!(self, Self::Sobol | Self::AdaptiveSobol)
    }

    pub(super) fn is_adaptive(self) -> bool {
        matches!(self, Self::Adaptive | Self::AdaptiveSobol)
    }

    pub(super) fn is_plain(&self) -> bool {
        *self == Self::Plain
    }

    fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Sobol => "sobol",
            Self::Adaptive => "adaptive",
            Self::AdaptiveSobol => "adaptive-sobol",
        }
    }
}

impl fmt::Display for Sampling {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Sampling {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|known| known.name().eq_ignore_ascii_case(name));
        found.ok_or_else(|| {
            invalid!("'{}' is no way of sampling; use {}", excerpt(name), join(Self::ALL, ", "))
        })
    }
}
