//! Shares rings among SIMD lanes and threads.
//!
//! Short rings are interleaved, so that a vector holds the same vehicle of 16 rings and a bank's row
//! holds their draws. A longer ring stands alone, and is cut into stretches if threads would
//! otherwise idle or it is too long for the cache.

use super::Road;
use super::kernel::{BankWords, DrivingRule, LANES, RoadStretch};
use super::rings::{Rings, RunningRings, dawdling, transposed};
use crate::{Columns, Cpu, Result, Source};
use rayon::prelude::*;
use std::ops::Range;

/// A longer ring fills its vectors well enough alone, and its draws come faster from one stream.
const LONGEST_INTERLEAVED: u64 = 128;
/// A stretch takes long enough to pay for a jump at every step.
const SHORTEST_STRETCH: usize = 1 << 16;
/// A stretch of this many vehicles takes two megabytes, and stays in the last-level cache.
const LONGEST_STRETCH: usize = 1 << 18;

/// How many rings to interleave when there are `count` to share among the threads.
pub(super) fn group_width(road: Road, count: u64) -> usize {
    let share = count.div_ceil(rayon::current_num_threads() as u64);
    if road.vehicles > LONGEST_INTERLEAVED || share < LANES as u64 { 1 } else { LANES }
}

/// One ring, or [`LANES`] interleaved ones.
struct VectorGroup {
    /// The stretches in order, each with its own supply of words. Interleaved rings have one.
    stretches: Vec<(RoadStretch, BankWords)>,
    /// One for each ring.
    distances: Vec<u64>,
}

impl VectorGroup {
    /// Takes steps with a group that is one stretch of `WIDTH` rings.
    #[inline(always)]
    fn run_whole<const WIDTH: usize>(
        &mut self,
        rule: DrivingRule,
        steps: Range<u64>,
        measured: bool,
    ) -> Result<()> {
        let (stretch, words) = &mut self.stretches[0];
        let mut moved = [0u64; WIDTH];
        for _ in steps {
            let mut first = [0; WIDTH];
            first.copy_from_slice(&stretch.speeds()[..WIDTH]);
            let sums = stretch.step(rule, words, first)?;
            for ring in 0..WIDTH {
                moved[ring] += u64::from(sums[ring]);
            }
        }
        if measured {
            self.distances.iter_mut().zip(moved).for_each(|(distance, cells)| *distance += cells);
        }
        Ok(())
    }

    /// Takes up to [`LANES`] steps with a ring of several stretches, and returns the cells moved.
    ///
    /// Each stretch takes all the steps at once, while it is in the cache. It learns the speeds ahead
    /// of it from its own copy of the next stretch's head, so no thread waits for another.
    fn run_stretches(&mut self, cpu: Cpu, rule: DrivingRule, steps: Range<u64>) -> Result<u64> {
        let lens: Vec<usize> =
            self.stretches.iter().map(|(stretch, _)| stretch.gaps().len()).collect();
        let vehicles = lens.iter().sum::<usize>() as u128;
        let mut heads: Vec<RoadStretch> =
            self.stretches.iter().map(|(stretch, _)| stretch.head()).collect();
        heads.rotate_left(1);
        let stretches = self.stretches.par_iter_mut().zip(heads).enumerate();
        let moved = stretches.map(|(index, ((stretch, words), mut next_head))| {
            let mut moved = 0;
            for step in steps.clone() {
                let first_draw = u128::from(step) * vehicles;
                words.seek(first_draw + (index * lens[0]) as u128)?;
                let ahead = [next_head.speeds()[0]];
                let [cells] = cpu.vectorize(
                    #[inline(always)]
                    || stretch.step(rule, words, ahead),
                )?;
                moved += u64::from(cells);
                // The next head's draws follow on, except where the ring closes.
                if index + 1 == lens.len() {
                    words.seek(first_draw)?;
                }
                next_head.step(rule, words, [0])?;
            }
            Ok(moved)
        });
        moved.sum()
    }

    fn run(
        &mut self,
        cpu: Cpu,
        rule: DrivingRule,
        steps: Range<u64>,
        measured: bool,
    ) -> Result<()> {
        if self.stretches.len() > 1 {
            for start in steps.clone().step_by(LANES) {
                let moved =
                    self.run_stretches(cpu, rule, start..steps.end.min(start + LANES as u64))?;
                self.distances[0] += if measured { moved } else { 0 };
            }
            Ok(())
        } else if self.distances.len() == LANES {
            cpu.vectorize(
                #[inline(always)]
                || self.run_whole::<LANES>(rule, steps, measured),
            )
        } else {
            cpu.vectorize(
                #[inline(always)]
                || self.run_whole::<1>(rule, steps, measured),
            )
        }
    }
}

/// Takes the values from `start` on off the end of a vector, and gives its spare memory back.
fn take_tail(values: &mut Vec<u32>, start: usize) -> Vec<u32> {
    if start == 0 {
        return std::mem::take(values);
    }
    let tail = values.split_off(start);
    if tail.len() >= SHORTEST_STRETCH {
        values.shrink_to_fit();
    }
    tail
}

pub(super) struct Vectorized {
    cpu: Cpu,
    rule: DrivingRule,
    groups: Vec<VectorGroup>,
}

impl Vectorized {
    /// Takes over rings that have reached `step`. The first is on the stream of `first`.
    pub fn new(cpu: Cpu, road: Road, first: &Source, step: u64, mut rings: Rings) -> Result<Self> {
        let vehicles = road.vehicles as usize;
        let count = rings.distances.len();
        // The rings that do not fill a group stand alone.
        let interleaved =
            if group_width(road, count as u64) == LANES { count / LANES * LANES } else { 0 };
        let for_threads = (rayon::current_num_threads() / count).min(vehicles / SHORTEST_STRETCH);
        let stretches = for_threads.max(vehicles.div_ceil(LONGEST_STRETCH));

        // Groups and stretches are cut from the back, so that the first takes over the rings' memory.
        let mut groups = Vec::new();
        let mut end = count;
        while end > 0 {
            let width = if end > interleaved { 1 } else { LANES };
            let start = end - width;
            let mut gaps = transposed(take_tail(&mut rings.gaps, start * vehicles), width);
            let mut speeds = transposed(take_tail(&mut rings.speeds, start * vehicles), width);
            let mut group =
                VectorGroup { stretches: Vec::new(), distances: rings.distances.split_off(start) };
            for at in (0..vehicles).step_by(vehicles.div_ceil(stretches)).rev() {
                let bank = dawdling(first, start, 0)?.bank(Columns::Streams(width as u64))?;
                let mut words = BankWords::new(bank.on(cpu));
                words.seek(u128::from(step) * vehicles as u128)?;
                let stretch =
                    RoadStretch::new(take_tail(&mut gaps, at), take_tail(&mut speeds, at));
                group.stretches.insert(0, (stretch, words));
            }
            groups.push(group);
            end = start;
        }
        groups.reverse();
        Ok(Self { cpu, rule: DrivingRule::of(road), groups })
    }
}

impl RunningRings for Vectorized {
    fn run(&mut self, steps: Range<u64>, measured: bool) -> Result<()> {
        let groups = self.groups.par_iter_mut().with_max_len(1);
        groups.try_for_each(|group| group.run(self.cpu, self.rule, steps.clone(), measured))
    }

    fn distances(&self) -> Result<Vec<u64>> {
        Ok(self.groups.iter().flat_map(|group| group.distances.iter().copied()).collect())
    }

    fn into_rings(self: Box<Self>) -> Result<Rings> {
        let mut rings = Rings { distances: self.distances()?, ..Rings::default() };
        for group in self.groups {
            for (stretch, _) in group.stretches {
                let rows = stretch.gaps().len() / group.distances.len();
                rings.gaps.extend(transposed(stretch.gaps().to_vec(), rows));
                rings.speeds.extend(transposed(stretch.speeds().to_vec(), rows));
            }
        }
        Ok(rings)
    }
}
