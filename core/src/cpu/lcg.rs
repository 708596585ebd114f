//! The LCG twin.
//!
//! Jumping an LCG k steps is one multiply and one add. So from the first k rows we get the next k, all
//! at once, and double again. No value waits for its neighbour.

use super::Twin;
use super::affine::{Prepared, Residue};
use super::raw::RawMut;
use crate::math::modular::Affine;
use fearless_simd::Level;

/// Doubling stops at about this many values, so that a pass reads from the first-level cache.
const LONGEST_PASS: usize = 1024;

/// The successive rows of one or many LCG sequences with the same step.
pub(super) struct Rows<R> {
    /// The jumps of 1, 2, 4, ... rows.
    doublings: Vec<Prepared>,
    next_row: Vec<R>,
}

impl<R: Residue> Rows<R> {
    pub fn starting_at(map: Affine, first_row: impl Iterator<Item = u64>) -> Self {
        let next_row: Vec<R> = first_row.map(R::from_low_bits).collect();
        let mut doublings = vec![Prepared::new(map)];
        let mut jump = map;
        while next_row.len() << doublings.len() <= LONGEST_PASS {
            jump = jump.then(jump);
            doublings.push(Prepared::new(jump));
        }
        Self { doublings, next_row }
    }

    /// Writes the next whole rows.
    pub fn write(&mut self, level: Level, out: &mut [R]) {
        let width = self.next_row.len();
        out[..width].copy_from_slice(&self.next_row);
        let mut done = width;
        let mut exponent = 0;
        while done < out.len() {
            let span = width << exponent;
            let (known, rest) = out.split_at_mut(done);
            let count = span.min(rest.len());
            R::map(level, &self.doublings[exponent], &known[done - span..], &mut rest[..count]);
            done += count;
            exponent = (exponent + 1).min(self.doublings.len() - 1);
        }
        R::map(level, &self.doublings[0], &out[done - width..], &mut self.next_row);
    }
}

impl<R: Residue> Twin for Rows<R> {
    fn fill(&mut self, level: Level, out: RawMut) {
        self.write(level, out.cast());
    }
}

pub(super) fn twin(map: Affine, states: &[&[u64]]) -> Box<dyn Twin> {
    let first_row = states.iter().map(|state| map.apply(state[0]));
    if map.m.is_wide() {
        Box::new(Rows::<u64>::starting_at(map, first_row))
    } else {
        Box::new(Rows::<u32>::starting_at(map, first_row))
    }
}

/// The greatest multiple of `width` that fits a cache-sized pass, or one row.
pub(super) fn pass_len(width: usize) -> usize {
    (2 * LONGEST_PASS / width).max(1) * width
}
