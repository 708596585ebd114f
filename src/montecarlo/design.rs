//! How an integral's points are drawn, and where they are tallied.
//!
//! An observation is the mean over one point in each stratum, or over one randomisation of Sobol
//! points. If antithetic, it takes in their mirror images too. Observations are independent, so one
//! formula gives a valid error for every method.

use super::domain::Coordinate;
use crate::Source;
use crate::error::Result;
use crate::expression::{BLOCK, Integrand};
use crate::internals::SourceInternals as _;
use crate::job::Tally;
use crate::sobol::{Randomisations, Sobol, Stretch};
use std::ops::Range;

/// The tally's count of the observations that were made in f32.
pub(super) const MADE_IN_F32: usize = 0;
/// With random points, the tally's moments of the observations. See also [`Design::samples_slot`].
pub(super) const OBSERVATIONS: usize = 0;

/// What is sampled, and how. An index of the job is a block of points.
pub(super) struct Design {
    pub source: Source,
    /// Its outputs are the quantities and then the controls, weighted by the changes of variable.
    pub integrand: Integrand,
    /// How many of the outputs are quantities.
    pub quantities: usize,
    pub coordinates: Vec<Coordinate>,
    /// `None` for random points.
    pub sobol: Option<Sobol>,
    /// Their items are blocks. Random points count as one randomisation.
    pub randomisations: Randomisations,
    /// A power of two that divides [`BLOCK`].
    pub strata: usize,
    /// 2 if antithetic, else 1.
    pub mirrors: usize,
    /// The points of each randomisation: a multiple of the strata.
    pub points: u64,
}

/// The bits of a stratum's number that say which part of one coordinate it covers.
pub(super) struct StratumBits {
    pub shift: u32,
    pub count: u32,
}

impl Design {
    /// The samples that are taken together: a point in each stratum, and its mirror image.
    pub fn samples_in_group(&self) -> usize {
        self.strata * self.mirrors
    }

    /// Whether the means of the groups are the observations, and are tallied beside the samples.
    pub fn tallies_groups(&self) -> bool {
        self.sobol.is_none() && self.samples_in_group() > 1
    }

    pub fn draws_per_point(&self) -> u64 {
        (self.integrand.dimensions() * self.source.mapping().draws_per_f64()) as u64
    }

    pub fn blocks(&self) -> u64 {
        self.randomisations.indices()
    }

    /// The points of some blocks, in stretches of one randomisation each.
    pub fn points_of(&self, blocks: Range<u64>) -> impl Iterator<Item = Stretch> {
        let edge = |block: u64| self.points.min(block * BLOCK as u64);
        self.randomisations.stretches(blocks).map(move |Stretch { randomisation, items }| Stretch {
            randomisation,
            items: edge(items.start)..edge(items.end),
        })
    }

    /// Which of the tally's moments take the single samples of a randomisation. In plain sampling
    /// these are the observations, and are not kept twice.
    pub fn samples_slot(&self, randomisation: u32) -> usize {
        usize::from(self.tallies_groups()) + randomisation as usize
    }

    pub fn empty_tally(&self) -> Tally {
        let slots = self.samples_slot(self.randomisations.count);
        Tally::new(MADE_IN_F32 + 1, &vec![self.integrand.outputs.len(); slots])
    }

    /// The coordinates take turns at halving the strata, so 32 strata in two dimensions give three
    /// bits to the first and two to the second.
    pub fn stratum_bits(&self, coordinate: usize) -> StratumBits {
        let halvings = self.strata.ilog2() as usize;
        let dimensions = self.integrand.dimensions();
        let turns =
            |coordinate: usize| ((halvings + dimensions - 1 - coordinate) / dimensions) as u32;
        StratumBits { shift: (0..coordinate).map(turns).sum(), count: turns(coordinate) }
    }
}

/// Writes `len` points from index `first`, with coordinate j from `uniforms[j * BLOCK]` on.
pub(super) fn fill_sobol_block(
    sobol: &Sobol,
    first: u64,
    len: usize,
    uniforms: &mut [f64],
) -> Result<()> {
    for (coordinate, column) in uniforms.chunks_mut(BLOCK).enumerate() {
        sobol.fill_coordinate(coordinate, first, &mut column[..len])?;
    }
    Ok(())
}
