//! Discrete variates from all the digits of an f64 uniform.
//!
//! A [table](super::discrete_table) rounds each step of the CDF to 2^-32, which random points never show.
//! Points that crowd into a far tail do show it.

use super::discrete::{Discrete, TIE_SLACK};
use super::{Distribution, Law};

pub struct ExactSteps {
    values: Vec<f64>,
    cumulative: Vec<f64>,
    /// For each of some equal cells of the unit interval, and for its end, the first class that reaches it.
    guide: Vec<u32>,
}

impl ExactSteps {
    /// `None` unless a sampler of the distribution rounds to 2^-32.
    pub fn of(distribution: &Distribution) -> Option<Self> {
        /// With many cells for each likely class, few hold a step.
        const CELLS: usize = 4096;
        let Law::Discrete(discrete) = &distribution.law else { return None };
        let (values, mut cumulative) = match &**discrete {
            Discrete::Classes { values, cumulative } => (values.clone(), cumulative.clone()),
            count => {
                let (first, cumulative) = count.cumulative_of_count()?;
                ((first..).take(cumulative.len()).map(|value| value as f64).collect(), cumulative)
            }
        };
        cumulative.iter_mut().for_each(|cdf| *cdf *= TIE_SLACK);
        let first_to_reach =
            |cell| cumulative.partition_point(|&cdf| cdf < cell as f64 / CELLS as f64) as u32;
        let guide = (0..=CELLS).map(first_to_reach).collect();
        Some(Self { values, cumulative, guide })
    }

    /// The least value whose CDF reaches `u`, which is below 1.
    pub fn value(&self, u: f64) -> f64 {
        let cell = (u * (self.guide.len() - 1) as f64) as usize;
        let low = self.guide[cell] as usize;
        let high = self.guide[cell + 1] as usize;
        self.values[low + self.cumulative[low..high].partition_point(|&cdf| cdf < u)]
    }
}
