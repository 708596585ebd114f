//! The scramble in SIMD lanes: the twin of [`super::scramble`].

use super::directions::TRAILING_DIGITS;
use fearless_simd::{f64x8, prelude::*, u32x16};

/// The scramble is one long chain of multiplications, so several vectors go through it side by side.
const VECTORS: usize = 4;
pub(super) const LANES: usize = 16 * VECTORS;

/// A word for each lane.
#[derive(Clone, Copy)]
pub(super) struct DigitVector<S: Simd>([u32x16<S>; VECTORS]);

impl<S: Simd> DigitVector<S> {
    #[inline(always)]
    pub fn splat(simd: S, word: u32) -> Self {
        Self([u32x16::splat(simd, word); VECTORS])
    }

    #[inline(always)]
    pub fn load(simd: S, words: &[u32; LANES]) -> Self {
        let mut lanes = Self::splat(simd, 0);
        for (vector, words) in lanes.0.iter_mut().zip(words.as_chunks().0) {
            *vector = u32x16::load_array(simd, *words);
        }
        lanes
    }

    #[inline(always)]
    fn with(mut self, other: Self, join: impl Fn(u32x16<S>, u32x16<S>) -> u32x16<S>) -> Self {
        for (mine, theirs) in self.0.iter_mut().zip(other.0) {
            *mine = join(*mine, theirs);
        }
        self
    }

    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        self.with(
            other,
            #[inline(always)]
            |a, b| a ^ b,
        )
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self.with(
            other,
            #[inline(always)]
            |a, b| a * b,
        )
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.with(
            other,
            #[inline(always)]
            |a, b| a + b,
        )
    }
}

/// Scrambles digits, and writes them as fractions plus `lift`. `key` gives a word of each lane's scramble.
#[inline(always)]
pub(super) fn write_scrambled<S: Simd>(
    simd: S,
    key: impl Fn(usize) -> DigitVector<S>,
    [mut leading, trailing]: [DigitVector<S>; 2],
    lift: f64,
    out: &mut [f64; LANES],
) {
    leading = leading.times(key(0)).plus(key(1));
    leading = leading.xor(leading.times(key(2)));
    leading = leading.times(key(3)).plus(key(4));
    leading = leading.xor(leading.times(key(5)));
    leading = leading.times(key(6)).plus(key(7));
    let hash = leading.times(key(8)).plus(key(9));

    for (vector, out) in out.as_chunks_mut::<16>().0.iter_mut().enumerate() {
        let leading = leading.0[vector].reverse_bits();
        let trailing = trailing.0[vector] ^ (hash.0[vector] >> (32 - TRAILING_DIGITS));
        // These are the words of 1 plus the fraction.
        let low = (leading << TRAILING_DIGITS) | trailing;
        let high = (leading >> (32 - TRAILING_DIGITS)) | (1f64.to_bits() >> 32) as u32;
        let (front, back) = low.interleave(high);
        for (words, out) in [front, back].into_iter().zip(out.chunks_mut(8)) {
            (words.bitcast::<f64x8<S>>() - f64x8::splat(simd, 1.0 - lift)).store_slice(out);
        }
    }
}
