//! The replications that are in flight, and their form in a checkpoint.

use super::reference::Reference;
use super::rings::{Fleet, Rings};
use super::vectorized::{Vectorized, group_width};
use super::{Road, require};
use crate::job::Sweep;
use crate::{Cpu, Result, Source};

/// The CPU holds about this many vehicles at once, or else one ring.
const VEHICLES_IN_FLIGHT: u64 = 1 << 21;

/// Some replications, which go through the roads of a study one after the other.
pub(super) struct Batch {
    pub count: usize,
    /// The distances of the roads that are done, road by road.
    pub distances: Vec<u64>,
    /// The next step and the state of the current road, once it has begun.
    pub current: Option<(u64, Rings)>,
}

impl Batch {
    /// As many of the remaining replications as suit the back end. `road` has the most vehicles.
    pub fn fresh(sweep: &Sweep, road: Road) -> Self {
        let left = sweep.remaining().end - sweep.remaining().start;
        let threads = rayon::current_num_threads() as u64;
        let room = (VEHICLES_IN_FLIGHT / road.vehicles).max(1);
        let room = if room > threads { room / threads * threads } else { room };
        let size = room.min(16 * threads * group_width(road, left) as u64);
        #[cfg(feature = "gpu")]
        let size = sweep.gpu().map_or(size, |gpu| super::on_gpu::batch_size(&gpu, road));
        Self { count: size.min(left) as usize, distances: Vec::new(), current: None }
    }

    /// The count, the next step and the number of distances; the distances; the gaps and the speeds.
    pub fn into_words(self) -> Vec<u32> {
        let Some((step, rings)) = self.current else { return Vec::new() };
        let header = [self.count as u64, step, (self.distances.len() + self.count) as u64];
        let numbers = header.into_iter().chain(self.distances).chain(rings.distances);
        numbers
            .flat_map(|number| [number as u32, (number >> 32) as u32])
            .chain(rings.gaps)
            .chain(rings.speeds)
            .collect()
    }

    pub fn from_words(words: &[u32], roads: &[Road], left: u64) -> Result<Self> {
        let number = |index: usize| {
            words
                .get(2 * index..2 * index + 2)
                .map_or(0, |pair| u64::from(pair[1]) << 32 | u64::from(pair[0]))
        };
        let (count, step, distances) = (number(0), number(1), number(2));
        let road = distances
            .checked_div(count)
            .and_then(|begun| roads.get(begun.checked_sub(1)? as usize));
        let len = road.map_or(0, |road| u128::from(road.vehicles) * u128::from(count));
        let fits = len > 0
            && count <= left
            && distances % count == 0
            && words.len() as u128 == 2 * (3 + u128::from(distances) + len);
        require(fits, || "the checkpoint's vehicles do not fit its job".into())?;
        let mut distances: Vec<u64> = (3..3 + distances as usize).map(number).collect();
        let (gaps, speeds) = words[words.len() - 2 * len as usize..].split_at(len as usize);
        let rings = Rings {
            gaps: gaps.to_vec(),
            speeds: speeds.to_vec(),
            distances: distances.split_off(distances.len() - count as usize),
        };
        Ok(Self { count: count as usize, distances, current: Some((step, rings)) })
    }
}

/// Puts rings that have reached `step` on the back end of a sweep.
pub(super) fn launch(
    sweep: &Sweep,
    road: Road,
    first: &Source,
    step: u64,
    rings: Rings,
) -> Result<Box<dyn Fleet>> {
    #[cfg(feature = "gpu")]
    if let Some(gpu) = sweep.gpu() {
        return Ok(Box::new(super::on_gpu::Resident::new(&gpu, road, first, step, rings)?));
    }
    Ok(match sweep.cpu() {
        cpu if cpu == Cpu::REFERENCE => Box::new(Reference::new(road, first, step, rings)?),
        cpu => Box::new(Vectorized::new(cpu, road, first, step, rings)?),
    })
}
