//! The rule as it is published, on positions.

use super::Road;
use super::rings::{Rings, RunningRings, dawdling};
use crate::{Cpu, Result, Source, Stream};
use rayon::prelude::*;
use std::ops::Range;

/// A vehicle after a step, from [`Traffic::history`](super::Traffic::history).
///
/// ```
/// use leapstream::Source;
/// use leapstream::traffic::{Road, Traffic};
///
/// // A lone vehicle that never dawdles speeds up to vmax.
/// let job = Traffic::new(Source::default(), Road::new(100, 1, 3, 0.0)?).warmup(0).steps(4);
/// let speeds: Vec<u32> = job.history()?.iter().map(|vehicles| vehicles[0].speed).collect();
/// assert_eq!(speeds, [1, 2, 3, 3]);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vehicle {
    /// Where it is.
    pub cell: u32,
    /// How many cells it has just moved.
    pub speed: u32,
}

/// One replication. Each vehicle follows the next in the list, and the last follows the first.
pub(super) struct Ring {
    road: Road,
    pub vehicles: Vec<Vehicle>,
    stream: Stream,
    distance: u64,
}

/// The empty cells between two positions.
fn gap(cells: u64, behind: u64, ahead: u64) -> u32 {
    ((ahead + cells - behind % cells - 1) % cells) as u32
}

impl Ring {
    /// Ring `index` of some that have reached `step`. Ring 0 is on the stream of `first`.
    pub fn new(road: Road, first: &Source, step: u64, rings: &Rings, index: usize) -> Result<Self> {
        let count = road.vehicles as usize;
        let mut vehicles = Vec::with_capacity(count);
        // Gaps do not say where on the ring the vehicles are, so the first set out from cell 0.
        let mut before_move = 0;
        for at in index * count..(index + 1) * count {
            let speed = rings.speeds[at];
            let cell = ((before_move + u64::from(speed)) % road.cells) as u32;
            vehicles.push(Vehicle { cell, speed });
            before_move += u64::from(rings.gaps[at]) + 1;
        }
        let draws_taken = u128::from(step) * count as u128;
        let stream = dawdling(first, index, draws_taken)?.open()?.on(Cpu::REFERENCE);
        Ok(Self { road, vehicles, stream, distance: rings.distances[index] })
    }

    /// Every vehicle chooses its speed from the old positions, and then all move.
    pub fn step(&mut self, measured: bool) {
        let Road { cells, vmax, .. } = self.road;
        let count = self.vehicles.len();
        for index in 0..count {
            let own = self.vehicles[index];
            let ahead = self.vehicles[(index + 1) % count];
            let accelerated = (own.speed + 1).min(vmax as u32);
            let braked = accelerated.min(gap(cells, own.cell.into(), ahead.cell.into()));
            let dawdles = self.stream.next_u32() / 2 < self.road.threshold();
            self.vehicles[index].speed = braked.saturating_sub(dawdles.into());
        }
        for vehicle in &mut self.vehicles {
            vehicle.cell = ((u64::from(vehicle.cell) + u64::from(vehicle.speed)) % cells) as u32;
            self.distance += if measured { vehicle.speed.into() } else { 0 };
        }
    }
}

pub(super) struct Reference {
    rings: Vec<Ring>,
}

impl Reference {
    pub fn new(road: Road, first: &Source, step: u64, rings: Rings) -> Result<Self> {
        let ring = |index| Ring::new(road, first, step, &rings, index);
        Ok(Self { rings: (0..rings.distances.len()).map(ring).collect::<Result<_>>()? })
    }
}

impl RunningRings for Reference {
    fn run(&mut self, steps: Range<u64>, measured: bool) -> Result<()> {
        self.rings.par_iter_mut().for_each(|ring| steps.clone().for_each(|_| ring.step(measured)));
        Ok(())
    }

    fn distances(&self) -> Result<Vec<u64>> {
        Ok(self.rings.iter().map(|ring| ring.distance).collect())
    }

    fn into_rings(self: Box<Self>) -> Result<Rings> {
        let mut rings = Rings { distances: self.distances()?, ..Rings::default() };
        for Ring { road, vehicles, .. } in &self.rings {
            let before_move =
                |vehicle: &Vehicle| u64::from(vehicle.cell) + road.cells - u64::from(vehicle.speed);
            for (own, ahead) in vehicles.iter().zip(vehicles.iter().cycle().skip(1)) {
                rings.gaps.push(gap(road.cells, before_move(own), before_move(ahead)));
                rings.speeds.push(own.speed);
            }
        }
        Ok(rings)
    }
}
