//! The rule as it is published, on positions.

use super::Road;
use super::rings::{Fleet, Rings, dawdling};
use crate::{Cpu, Result, Source, Stream};
use rayon::prelude::*;
use std::ops::Range;

/// A vehicle after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vehicle {
    /// Where it is.
    pub cell: u32,
    /// How many cells it has just moved.
    pub speed: u32,
}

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
    pub fn step(&mut self, measured: bool) {
        let (Road { cells, vmax, .. }, count) = (self.road, self.vehicles.len());
        for index in 0..count {
            let (own, ahead) = (self.vehicles[index], self.vehicles[(index + 1) % count]);
            let speed = (own.speed + 1).min(vmax as u32).min(gap(
                cells,
                own.cell.into(),
                ahead.cell.into(),
            ));
            let dawdles = self.stream.next_u32() / 2 < self.road.threshold();
            self.vehicles[index].speed = speed.saturating_sub(dawdles.into());
        }
        for vehicle in &mut self.vehicles {
            vehicle.cell = ((u64::from(vehicle.cell) + u64::from(vehicle.speed)) % cells) as u32;
            self.distance += if measured { vehicle.speed.into() } else { 0 };
        }
    }
}

pub(super) struct Reference(pub Vec<Ring>);

impl Reference {
    pub fn new(road: Road, first: &Source, step: u64, rings: Rings) -> Result<Self> {
        let count = road.vehicles as usize;
        let ring = |(index, (gaps, speeds)): (usize, (&[u32], &[u32]))| {
            let mut before_move = 0;
            let vehicles = gaps.iter().zip(speeds).map(|(&gap, &speed)| {
                let cell = ((before_move + u64::from(speed)) % road.cells) as u32;
                before_move += u64::from(gap) + 1;
                Vehicle { cell, speed }
            });
            let stream = dawdling(first, index, u128::from(step) * count as u128)?
                .open()?
                .on(Cpu::REFERENCE);
            Ok(Ring {
                road,
                vehicles: vehicles.collect(),
                stream,
                distance: rings.distances[index],
            })
        };
        rings
            .gaps
            .chunks(count)
            .zip(rings.speeds.chunks(count))
            .enumerate()
            .map(ring)
            .collect::<Result<_>>()
            .map(Self)
    }
}

impl Fleet for Reference {
    fn run(&mut self, steps: Range<u64>, measured: bool) -> Result<()> {
        self.0.par_iter_mut().for_each(|ring| steps.clone().for_each(|_| ring.step(measured)));
        Ok(())
    }

    fn distances(&mut self) -> Result<Vec<u64>> {
        Ok(self.0.iter().map(|ring| ring.distance).collect())
    }

    fn into_rings(mut self: Box<Self>) -> Result<Rings> {
        let mut rings =
            Rings { gaps: Vec::new(), speeds: Vec::new(), distances: self.distances()? };
        for Ring { road, vehicles, .. } in &self.0 {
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
