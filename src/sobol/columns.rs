//! One coordinate of successive points, in SIMD lanes.
//!
//! The Gray code is linear. So within an aligned tile of indices, every point is the tile's first
//! point, exclusive or one of the first points of the sequence. Those offsets are the lanes.

use super::directions::{Digits, Directions};
use super::lanes::{DigitVector, LANES, write_scrambled};
use super::scramble::Scramble;
use fearless_simd::Simd;

const TILE: usize = LANES;

/// What makes one coordinate.
pub(super) struct SobolColumn {
    pub directions: Directions,
    /// The leading digits of the first points. They have no trailing ones.
    offsets: [u32; TILE],
}

impl SobolColumn {
    pub fn new(directions: Directions) -> Self {
        let offsets = std::array::from_fn(|index| directions.digits_at(index as u64).leading);
        Self { directions, offsets }
    }

    /// Writes the coordinate of the points from `first` on.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &self,
        simd: S,
        scramble: Scramble,
        lift: f64,
        first: u64,
        mut out: &mut [f64],
    ) {
        let mut skipped = first as usize % TILE;
        let mut tile_start = first - skipped as u64;
        let mut base = self.directions.digits_at(tile_start);
        loop {
            let len = out.len().min(TILE - skipped);
            let (part, rest) = out.split_at_mut(len);
            if let Ok(whole) = part.try_into() {
                self.fill_tile(simd, scramble, lift, base, whole);
            } else {
                let mut whole = [0.0; TILE];
                self.fill_tile(simd, scramble, lift, base, &mut whole);
                part.copy_from_slice(&whole[skipped..][..len]);
            }
            if rest.is_empty() {
                return;
            }
            out = rest;
            skipped = 0;
            tile_start += TILE as u64;
            // Step to the tile's last point, and from there to the next.
            base.leading ^= self.offsets[TILE - 1];
            base ^= self.directions.0[tile_start.trailing_zeros() as usize];
        }
    }

    #[inline(always)]
    fn fill_tile<S: Simd>(
        &self,
        simd: S,
        scramble: Scramble,
        lift: f64,
        base: Digits,
        out: &mut [f64; TILE],
    ) {
        let leading =
            DigitVector::load(simd, &self.offsets).xor(DigitVector::splat(simd, base.leading));
        let digits = [leading, DigitVector::splat(simd, base.trailing)];
        write_scrambled(
            simd,
            #[inline(always)]
            |word| DigitVector::splat(simd, scramble.0[word]),
            digits,
            lift,
            out,
        );
    }
}
