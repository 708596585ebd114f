//! What a traffic study finds.

use super::Road;
use crate::job::Estimate;
use serde::Serialize;
use std::fmt::{self, Write};

/// The traffic on one road. Errors are over the replications.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Flow {
    /// The summed speed for each cell and step.
    #[serde(flatten)]
    pub flow: Estimate,
    /// The cells that a vehicle moves in a step.
    pub mean_speed: f64,
    /// The same, with its interval.
    pub speed: Estimate,
    /// Vehicles for each cell.
    pub density: f64,
    /// The road.
    pub road: Road,
}

/// A second road, run on the same random numbers.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Its traffic.
    pub second: Flow,
    /// Its flow less the first road's, from paired replications.
    pub difference: Estimate,
    /// The share of the difference's variance that independent runs would have and these do not.
    pub variance_saved: f64,
}

/// The outcome of [`Traffic`](super::Traffic). A sweep displays as CSV.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The road, or the first density of a sweep.
    #[serde(flatten)]
    pub first: Flow,
    /// The replications.
    pub n: u64,
    /// The second road, if one was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comparison: Option<Comparison>,
    /// Every density of a sweep.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sweep: Vec<Flow>,
}

impl fmt::Display for Flow {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}\n  flow: {}\n  mean speed: {}", self.road, self.flow, self.speed)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if !self.sweep.is_empty() {
            formatter.write_str("density,vehicles,flow,std_error,ci_low,ci_high,mean_speed,speed_std_error,speed_ci_low,speed_ci_high")?;
            for Flow { flow, speed, density, road, .. } in &self.sweep {
                write!(formatter, "\n{density},{}", road.vehicles)?;
                for value in [flow, speed]
                    .iter()
                    .flat_map(|of| [of.estimate, of.std_error, of.ci_low, of.ci_high])
                {
                    formatter.write_char(',')?;
                    if !value.is_nan() {
                        write!(formatter, "{value}")?;
                    }
                }
            }
            return Ok(());
        }
        writeln!(formatter, "{}", self.first)?;
        if let Some(Comparison { second, difference, variance_saved }) = &self.comparison {
            writeln!(formatter, "{second}\nsecond flow less first: {difference}")?;
            if !variance_saved.is_nan() {
                writeln!(
                    formatter,
                    "variance saved against independent runs: {:.1}%",
                    100.0 * variance_saved
                )?;
            }
        }
        write!(formatter, "{} replication{}", self.n, if self.n == 1 { "" } else { "s" })
    }
}
