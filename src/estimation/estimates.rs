//! What an integral or a simulation finds.

use crate::job::Estimate;
use serde::Serialize;
use std::fmt;

/// A percentage says little of a greater saving.
const NEARLY_ALL: f64 = 0.9999;

/// One of the quantities in [`Estimates`]. The example of [`Integral`](crate::montecarlo::Integral) reads one.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Quantity {
    /// The expression, or a label.
    pub name: String,
    /// Its estimate.
    #[serde(flatten)]
    pub value: Estimate,
    /// The standard deviation of a single sample, with its weight if the sampling is adaptive.
    pub sd: f64,
    /// The share of plain sampling's variance, at the same `n`, that the method removed. It is
    /// negative where the method does harm. Adaptive sampling does not measure it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variance_saved: Option<f64>,
    /// Where f32 was used: how far `verify` lets the estimate lie from the CPU's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tolerance: Option<f64>,
}

/// The outcome of an [`Integral`](crate::montecarlo::Integral) or of [`simulate`](crate::montecarlo::simulate), which have
/// examples.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// The estimate of the first quantity.
    #[serde(flatten)]
    pub first: Estimate,
    /// The samples: evaluations of the integrand, training included, or calls of the model.
    pub n: u64,
    /// `f64`, or `f32` if any part ran on a GPU.
    pub precision: String,
    /// Every quantity, the first included.
    pub quantities: Vec<Quantity>,
    /// The covariances of single samples of the quantities. Adaptive sampling gives none.
    pub covariance: Vec<Vec<f64>>,
    /// Their correlations, which are NaN where a quantity is constant.
    pub correlation: Vec<Vec<f64>>,
}

impl fmt::Display for Quantity {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}: {}", self.name, self.value)?;
        if let Some(saved) = self.variance_saved {
            write!(formatter, "\n  variance saved against plain sampling: {:.3}%", 100.0 * saved)?;
            if saved > NEARLY_ALL && saved < 1.0 {
                write!(formatter, ", a factor of {:.1e}", 1.0 / (1.0 - saved))?;
            }
        }
        if let Some(tolerance) = self.tolerance {
            write!(
                formatter,
                "\n  computed in f32; `verify` checks that it is within {tolerance:.1e} of the CPU's estimate"
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for Estimates {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        for quantity in &self.quantities {
            writeln!(formatter, "{quantity}")?;
        }
        for (i, later) in self.quantities.iter().enumerate().take(self.covariance.len()) {
            for (j, earlier) in self.quantities[..i].iter().enumerate() {
                let covariance = self.covariance[i][j];
                let correlation = self.correlation[i][j];
                writeln!(
                    formatter,
                    "{} and {}: covariance {covariance:.6e}, correlation {correlation:.6}",
                    earlier.name, later.name
                )?;
            }
        }
        write!(formatter, "{} samples", self.n)
    }
}
