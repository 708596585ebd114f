//! The statistics that tests ask for.

use crate::battery::Test;
use crate::error::{Result, ensure};

/// One statistic to compute, with its parameters settled. Each gives one finding.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Statistic {
    /// The chi-square of the uniform or the serial test.
    EqualCells {
        test: Test,
        bins: u64,
        dim: u32,
        /// Whether the bins are the default ones, which are halved to suit a small n.
        adapts: bool,
    },
    Runs {
        rising: bool,
    },
    Mean,
    Variance,
    Autocorrelation {
        lag: u64,
    },
    Ks,
    Fit,
}

impl Statistic {
    /// Refuses too few values for the statistic to exist.
    pub fn check_size(self, n: u64) -> Result<()> {
        let (least, what) = match self {
            Self::EqualCells { dim, .. } => (dim.into(), "a tuple".to_owned()),
            Self::Autocorrelation { lag } => (lag + 1, format!("the lag {lag}")),
            _ => (2, "a test".to_owned()),
        };
        ensure!(n >= least, "n is {n}, but {what} needs at least {least} values");
        Ok(())
    }
}
