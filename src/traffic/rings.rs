//! The state of some replications, in the form that every back end starts from and returns to.

use super::Road;
use crate::{Cpu, Result, Source};
use rayon::prelude::*;
use std::collections::HashSet;
use std::ops::Range;

/// Ring after ring, each vehicle's gap before its last move, and the speed of that move. Its gap now
/// is the first, plus the speed ahead, less its own: so a step reads each neighbour once.
pub(super) struct Rings {
    pub gaps: Vec<u32>,
    pub speeds: Vec<u32>,
    /// The cells that each ring's vehicles have moved in the measured steps.
    pub distances: Vec<u64>,
}

/// Rings under way on some back end.
pub(super) trait Fleet {
    /// Takes these steps, which follow the last ones.
    fn run(&mut self, steps: Range<u64>, measured: bool) -> Result<()>;

    fn distances(&mut self) -> Result<Vec<u64>>;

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
        gaps.par_chunks_mut(road.vehicles as usize).enumerate().try_for_each(|(ring, gaps)| {
            let mut stream = first.shifted(ring as u64, 0, 0)?.open()?.on(cpu);
            choose_cells(road.cells as u32, gaps, || stream.next_u64());
            let mut ahead = gaps[0] + road.cells as u32;
            for slot in gaps.iter_mut().rev() {
                (ahead, *slot) = (*slot, ahead - *slot - 1);
            }
            Ok::<(), crate::Error>(())
        })?;
        Ok(Self { speeds: vec![0; gaps.len()], gaps, distances: vec![0; count] })
    }
}

/// Fills `chosen` with distinct cells in rising order, by Floyd's method: one draw each.
fn choose_cells(cells: u32, chosen: &mut [u32], mut bits: impl FnMut() -> u64) {
    let mut floyd = |count: usize, insert: &mut dyn FnMut(u32) -> bool| {
        for last in cells - count as u32..cells {
            let cell = ((u128::from(bits()) * u128::from(last + 1)) >> 64) as u32;
            _ = insert(cell) || insert(last);
        }
    };
    // Either set takes memory in proportion to the vehicles.
    if cells as usize / 128 > chosen.len() {
        let mut taken = HashSet::with_capacity(chosen.len());
        floyd(chosen.len(), &mut |cell| taken.insert(cell));
        chosen.iter_mut().zip(taken).for_each(|(slot, cell)| *slot = cell);
        chosen.sort_unstable();
    } else {
        let mut taken = vec![0u64; cells.div_ceil(64) as usize];
        floyd(chosen.len(), &mut |cell| {
            let word = &mut taken[cell as usize / 64];
            std::mem::replace(word, *word | 1 << (cell % 64)) >> (cell % 64) & 1 == 0
        });
        let ones = |(index, word): (u32, u64)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take(word.count_ones() as usize)
                .map(move |rest| 64 * index + rest.trailing_zeros())
        };
        chosen
            .iter_mut()
            .zip((0..).zip(taken).flat_map(ones))
            .for_each(|(slot, cell)| *slot = cell);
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
