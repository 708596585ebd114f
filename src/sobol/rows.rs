//! Whole points, row by row, in SIMD lanes.
//!
//! A tile is a few points: enough to fill some vectors, however few the dimensions. Each value of the
//! tile is a lane, with the scramble of its coordinate. One exclusive or moves every lane on to the
//! next tile, so the values are made in the order in which they are written.

use super::directions::{DIGITS, Digits, Directions, gray_code, set_bits};
use super::lanes::{DigitVector, LANES, write_scrambled};
use super::scramble::{KEY_WORDS, Scramble};
use fearless_simd::Simd;
use std::array::from_fn;

/// A longer tile wastes fewer lanes at its end.
const LEAST_TILE_VALUES: usize = 4 * LANES;

/// The digits of a vector of lanes.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct DigitLanes {
    leading: [u32; LANES],
    trailing: [u32; LANES],
}

/// The scrambles of a vector of lanes, word by word.
#[repr(align(64))]
struct ScrambleLanes([[u32; LANES]; KEY_WORDS]);

/// Each `Vec` of lanes covers a tile. The last vector may have lanes to spare.
pub(super) struct PointRows {
    dimensions: usize,
    points_in_tile: usize,
    scrambles: Vec<ScrambleLanes>,
    first_tile: Vec<DigitLanes>,
    /// What changes with each bit of the Gray code of a tile's number.
    steps: Vec<Vec<DigitLanes>>,
}

impl PointRows {
    pub fn new(coordinates: &[(&Directions, Scramble)]) -> Self {
        let dimensions = coordinates.len();
        let points_in_tile = LEAST_TILE_VALUES.div_ceil(dimensions).next_power_of_two();
        let vectors = (points_in_tile * dimensions).div_ceil(LANES);

        // The digits in the tile that starts at a point, or those of that point alone in every row.
        let digits_from = |start: u64, is_repeated: bool| -> Vec<DigitLanes> {
            let digits_of = |value: usize| {
                let (directions, _) = coordinates[value % dimensions];
                let row = if is_repeated { 0 } else { value / dimensions };
                directions.digits_at(start + row as u64)
            };
            let vector_at = |vector: usize| {
                let lanes: [Digits; LANES] = from_fn(|lane| digits_of(vector * LANES + lane));
                DigitLanes {
                    leading: lanes.map(|digits| digits.leading),
                    trailing: lanes.map(|digits| digits.trailing),
                }
            };
            (0..vectors).map(vector_at).collect()
        };
        // The tile whose Gray code is this one bit has the number 2^(bit + 1) - 1.
        let step_of = |bit: usize| digits_from(((2 << bit) - 1) * points_in_tile as u64, true);
        let scrambles_at = |vector: usize| {
            let scramble_of = |lane: usize| coordinates[(vector * LANES + lane) % dimensions].1;
            ScrambleLanes(from_fn(|word| from_fn(|lane| scramble_of(lane).0[word])))
        };
        Self {
            dimensions,
            points_in_tile,
            scrambles: (0..vectors).map(scrambles_at).collect(),
            first_tile: digits_from(0, false),
            steps: (0..DIGITS - points_in_tile.ilog2() as usize).map(step_of).collect(),
        }
    }

    /// Writes the points from `first` on.
    #[inline(always)]
    pub fn fill<S: Simd>(&self, simd: S, lift: f64, first: u64, mut out: &mut [f64]) {
        let tile_len = self.points_in_tile * self.dimensions;
        let mut tile = first / self.points_in_tile as u64;
        let mut skipped = first as usize % self.points_in_tile * self.dimensions;
        let mut lanes = self.first_tile.clone();
        for bit in set_bits(gray_code(tile)) {
            self.step(bit, &mut lanes);
        }
        loop {
            let len = out.len().min(tile_len - skipped);
            let padded_len = lanes.len() * LANES;
            if skipped == 0 && out.len() >= padded_len {
                // The spare lanes land in the next tile's place, and are then overwritten.
                self.fill_tile(simd, lift, &lanes, out);
            } else {
                let mut whole = vec![0.0; padded_len];
                self.fill_tile(simd, lift, &lanes, &mut whole);
                out[..len].copy_from_slice(&whole[skipped..][..len]);
            }
            out = &mut out[len..];
            if out.is_empty() {
                return;
            }
            skipped = 0;
            tile += 1;
            self.step(tile.trailing_zeros() as usize, &mut lanes);
        }
    }

    #[inline(always)]
    fn step(&self, bit: usize, lanes: &mut [DigitLanes]) {
        for (vector, step) in lanes.iter_mut().zip(&self.steps[bit]) {
            vector.leading.iter_mut().zip(&step.leading).for_each(|(word, step)| *word ^= step);
            // Only the direction numbers from the 33rd on have trailing digits.
            if bit + self.points_in_tile.ilog2() as usize >= 32 {
                vector
                    .trailing
                    .iter_mut()
                    .zip(&step.trailing)
                    .for_each(|(word, step)| *word ^= step);
            }
        }
    }

    #[inline(always)]
    fn fill_tile<S: Simd>(&self, simd: S, lift: f64, lanes: &[DigitLanes], out: &mut [f64]) {
        let (vectors, _) = out.as_chunks_mut();
        for (out, (digits, scrambles)) in vectors.iter_mut().zip(lanes.iter().zip(&self.scrambles))
        {
            let digits = [
                DigitVector::load(simd, &digits.leading),
                DigitVector::load(simd, &digits.trailing),
            ];
            write_scrambled(
                simd,
                #[inline(always)]
                |word| DigitVector::load(simd, &scrambles.0[word]),
                digits,
                lift,
                out,
            );
        }
    }
}
