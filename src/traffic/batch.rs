//! The replications that are in flight, and their form in a checkpoint.

use super::reference::Reference;
use super::rings::{Rings, RunningRings};
use super::vectorized::{Vectorized, group_width};
use super::{Road, join_words, require, split_words};
use crate::job::Sweep;
use crate::{Cpu, Result, Source};

/// The CPU holds about this many vehicles at once, or else one ring.
const VEHICLES_IN_FLIGHT: u64 = 1 << 21;
/// A thread gets at most this many groups of rings in a batch, which is enough to even out the load.
const GROUPS_PER_THREAD: u64 = 16;
/// The numbers that a saved batch starts with.
const HEADER_LEN: usize = 3;

/// Some replications, which go through the roads of a study one after the other.
pub(super) struct RingBatch {
    pub count: usize,
    /// The distances of the roads that are done, road by road.
    pub distances: Vec<u64>,
    /// The state of the current road, while the study is paused.
    pub paused: Option<RingProgress>,
}

/// Rings that are part of the way through their steps.
pub(super) struct RingProgress {
    /// The next step to take.
    pub step: u64,
    pub rings: Rings,
}

impl RingBatch {
    /// As many of the remaining replications as suit the back end. `road` has the most vehicles.
    pub fn fresh(sweep: &Sweep, road: Road) -> Self {
        let left = sweep.remaining().end - sweep.remaining().start;
        let threads = rayon::current_num_threads() as u64;
        let room = (VEHICLES_IN_FLIGHT / road.vehicles).max(1);
        let even_room = if room > threads { room / threads * threads } else { room };
        let size = even_room.min(GROUPS_PER_THREAD * threads * group_width(road, left) as u64);
        #[cfg(feature = "gpu")]
        let size = sweep.gpu().map_or(size, |gpu| super::on_gpu::batch_size(&gpu, road));
        Self { count: size.min(left) as usize, distances: Vec::new(), paused: None }
    }

    pub fn roads_done(&self) -> usize {
        self.distances.len() / self.count
    }

    /// The cells that a replication's vehicles moved on a road that is done.
    pub fn distance(&self, road: usize, replication: usize) -> u64 {
        self.distances[road * self.count + replication]
    }

    /// The form of a paused batch in a checkpoint.
    ///
    /// First come 64-bit numbers: the count, the next step, the number of distances, and the
    /// distances, with those of the current road last. The gaps and then the speeds follow, a word each.
    pub fn into_words(self) -> Vec<u32> {
        let Some(RingProgress { step, rings }) = self.paused else { return Vec::new() };
        let distance_count = self.distances.len() + self.count;
        let header: [u64; HEADER_LEN] = [self.count as u64, step, distance_count as u64];
        let numbers = header.into_iter().chain(self.distances).chain(rings.distances);
        numbers.flat_map(split_words).chain(rings.gaps).chain(rings.speeds).collect()
    }

    /// Reads what [`Self::into_words`] wrote. Fails unless its sizes fit these roads, with `left`
    /// replications to go.
    pub fn from_words(words: &[u32], roads: &[Road], left: u64) -> Result<Self> {
        let (numbers, _) = words.as_chunks::<2>();
        // A header that is cut short reads as zeros, which fit no job.
        let number = |index: usize| numbers.get(index).copied().map_or(0, join_words);
        let [count, step, distance_count]: [u64; HEADER_LEN] = std::array::from_fn(number);

        let roads_begun = distance_count.checked_div(count).unwrap_or(0);
        let road = roads_begun.checked_sub(1).and_then(|current| roads.get(current as usize));
        let vehicles = road.map_or(0, |road| u128::from(road.vehicles) * u128::from(count));
        let expected_words = 2 * (HEADER_LEN as u128 + u128::from(distance_count) + vehicles);
        let fits = vehicles > 0
            && count <= left
            && distance_count % count == 0
            && words.len() as u128 == expected_words;
        require(fits, || "the checkpoint's vehicles do not fit its job".into())?;

        let count = count as usize;
        let numbers_end = HEADER_LEN + distance_count as usize;
        let mut distances: Vec<u64> = (HEADER_LEN..numbers_end).map(number).collect();
        let current_distances = distances.split_off(distances.len() - count);
        let (gaps, speeds) = words[2 * numbers_end..].split_at(vehicles as usize);
        let rings =
            Rings { gaps: gaps.to_vec(), speeds: speeds.to_vec(), distances: current_distances };
        Ok(Self { count, distances, paused: Some(RingProgress { step, rings }) })
    }
}

/// Puts rings that have reached `step` on the back end of a sweep.
pub(super) fn launch(
    sweep: &Sweep,
    road: Road,
    first: &Source,
    step: u64,
    rings: Rings,
) -> Result<Box<dyn RunningRings>> {
    #[cfg(feature = "gpu")]
    if let Some(gpu) = sweep.gpu() {
        return Ok(Box::new(super::on_gpu::DeviceRings::new(&gpu, road, first, &rings)?));
    }
    Ok(match sweep.cpu() {
        cpu if cpu == Cpu::REFERENCE => Box::new(Reference::new(road, first, step, rings)?),
        cpu => Box::new(Vectorized::new(cpu, road, first, step, rings)?),
    })
}
