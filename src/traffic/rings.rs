//! The state of some replications, in the form that every back end starts from and returns to.

use super::Road;
use super::placement::Placer;
use crate::{Columns, Cpu, Result, Source};
use rayon::prelude::*;
use std::ops::Range;

/// The numbers that place this many vehicles stay in cache.
const VEHICLES_IN_BANK: usize = 1 << 15;
/// More rings in a bank would make it no faster, and would leave fewer banks for the threads.
const MOST_RINGS_IN_BANK: usize = 256;

/// The vehicles of some rings, one ring after another.
///
/// A vehicle is held as its gap before its last move, and the speed of that move. Its gap now is
/// the old gap, plus the speed of the vehicle ahead, less its own. So a step needs only one number
/// from each neighbour, and no positions.
#[derive(Default)]
pub(super) struct Rings {
    pub gaps: Vec<u32>,
    pub speeds: Vec<u32>,
    /// The cells that each ring's vehicles have moved in the measured steps.
    pub distances: Vec<u64>,
}

/// Rings under way on some back end.
pub(super) trait RunningRings {
    /// The steps that it takes in one go, and so should be given at once.
    fn steps_in_round(&self) -> u64 {
        1
    }

    /// Takes these steps, which follow the last ones.
    fn run(&mut self, steps: Range<u64>, measured: bool) -> Result<()>;

    /// The cells that each ring's vehicles have moved in the measured steps.
    fn distances(&self) -> Result<Vec<u64>>;

    /// Stops, and gives the state in the form that any back end can take up.
    fn into_rings(self: Box<Self>) -> Result<Rings>;
}

/// The source of a replication's dawdling, at a draw.
pub(super) fn dawdling(first: &Source, replication: usize, draw: u128) -> Result<Source> {
    first.shifted(replication as u64, 1, draw)
}

impl Rings {
    /// `count` rings from the stream of `first` on, with every arrangement of vehicles equally likely.
    pub fn placed(road: Road, first: &Source, count: usize, cpu: Cpu) -> Result<Self> {
        let mut gaps = vec![0; count * road.vehicles as usize];
        let vehicles = road.vehicles as usize;
        let rings_in_bank = (VEHICLES_IN_BANK / vehicles).clamp(1, MOST_RINGS_IN_BANK);
        gaps.par_chunks_mut(rings_in_bank * vehicles).enumerate().try_for_each(
            |(index, gaps)| {
                place_rings(road, &first.shifted((index * rings_in_bank) as u64, 0, 0)?, cpu, gaps)
            },
        )?;
        Ok(Self { speeds: vec![0; gaps.len()], gaps, distances: vec![0; count] })
    }
}

/// Places successive rings. Short ones take their numbers side by side, from one bank.
fn place_rings(road: Road, first: &Source, cpu: Cpu, gaps: &mut [u32]) -> Result<()> {
    let cells = road.cells as u32;
    let vehicles = road.vehicles as usize;
    let rings = gaps.len() / vehicles;
    let mut placer = Placer::new(cells, vehicles);
    if rings == 1 {
        let mut stream = first.open()?.on(cpu);
        placer.choose_cells(gaps, |bits| stream.fill(bits));
        cells_to_gaps(cells, gaps);
        return Ok(());
    }
    let mut rows = vec![0u64; gaps.len()];
    first.bank(Columns::Streams(rings as u64))?.on(cpu).fill(&mut rows)?;
    for (ring, gaps) in gaps.chunks_mut(vehicles).enumerate() {
        let mut column = rows[ring..].iter().step_by(rings);
        placer.choose_cells(gaps, |bits| {
            for (bits, &drawn) in bits.iter_mut().zip(&mut column) {
                *bits = drawn;
            }
        });
        cells_to_gaps(cells, gaps);
    }
    Ok(())
}

/// Replaces each vehicle's cell, in rising order, by the number of empty cells ahead of it.
fn cells_to_gaps(ring_len: u32, vehicles: &mut [u32]) {
    // The last vehicle follows the first, one lap on.
    let mut ahead = vehicles[0] + ring_len;
    for vehicle in vehicles.iter_mut().rev() {
        let cell = *vehicle;
        *vehicle = ahead - cell - 1;
        ahead = cell;
    }
}

/// A table of `rows` rows with its rows and columns exchanged.
pub(super) fn transposed(table: Vec<u32>, rows: usize) -> Vec<u32> {
    let columns = table.len() / rows;
    if rows == 1 || columns == 1 {
        return table;
    }
    (0..columns).flat_map(|column| table[column..].iter().step_by(columns).copied()).collect()
}
