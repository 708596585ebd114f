//! The SIMD twin of [`Cubics::value`].

use super::cubics::Cubics;
use crate::cpu::Cpu;
use crate::cpu::lanes::{high_halves, mul_even_odd, transpose_in_blocks};
use crate::cpu::slices::map_in_place;
use fearless_simd::{dispatch, prelude::*};

/// Each stage takes this many values before the next begins. Short chains of dependent instructions
/// let the processor overlap many vectors.
const PASS: usize = 256;

/// The exponent field of an f32 from 2^30 to 2^31, which is octave 0.
const TOP_EXPONENT: u32 = 127 + 30;

impl Cubics {
    /// Replaces words by the bits of their variates.
    pub(crate) fn values(&self, cpu: Cpu, words: &mut [u32]) {
        let rest = match cpu.level() {
            Some(level) => dispatch!(level, simd => self.whole_vectors(simd, words)),
            None => 0,
        };
        map_in_place(&mut words[rest..], |word| self.value(word).to_bits());
    }

    /// Returns how many words it replaced.
    #[inline(always)]
    fn whole_vectors<S: Simd>(&self, simd: S, words: &mut [u32]) -> usize {
        let lanes = S::u32s::LEN;
        let piece_bits = self.piece_bits;
        let (least, greatest) = self.bounds;
        let len = words.len() - words.len() % lanes;
        let mut numbers = [0; PASS];
        for words in words[..len].chunks_mut(PASS) {
            // First stage: each word's row number, and its position t in that piece.
            for (words, numbers) in
                words.chunks_exact_mut(lanes).zip(numbers.chunks_exact_mut(lanes))
            {
                let word = S::u32s::from_slice(simd, words);
                let upper: S::u32s = (word.bitcast::<S::i32s>() >> 31).bitcast();
                let near = word ^ upper;
                // A float's exponent counts the leading zeros, once nothing can round up into it.
                let float: S::f32s = (near & !(near >> 1)).bitcast::<S::i32s>().to_float();
                let octave = (S::u32s::splat(simd, TOP_EXPONENT) - (float.to_bits() >> 23)).min(31);
                let mantissa = (near << 2 | 2) << octave;
                let number =
                    (octave + octave - upper) << piece_bits | mantissa >> (32 - piece_bits);
                number.store_slice(numbers);
                (mantissa << piece_bits).store_slice(words);
            }
            // Second stage: the cubic. The last word of its row takes the place of the number.
            for (slots, numbers) in
                words.chunks_exact_mut(lanes).zip(numbers.chunks_exact_mut(lanes))
            {
                let t = S::u32s::from_slice(simd, slots);
                let [c0, c1, c2, packed] = fetch(simd, &self.rows, numbers);
                let sum = c2 + high_halves(simd, mul_even_odd::<S>(packed >> 9, t)) - (t >> 10);
                let sum = c1 + high_halves(simd, mul_even_odd::<S>(sum, t)) - (t >> 1);
                let sum = c0 + high_halves(simd, mul_even_odd::<S>(sum, t)) - (t >> 1);
                sum.store_slice(slots);
                packed.store_slice(numbers);
            }
            // Third stage: the count times its unit, as a float.
            for (slots, packed) in words.chunks_exact_mut(lanes).zip(numbers.chunks_exact(lanes)) {
                let count: S::f32s =
                    S::u32s::from_slice(simd, slots).bitcast::<S::i32s>().to_float();
                let value = count * S::f32s::from_bits(S::u32s::from_slice(simd, packed) << 23);
                value.max(least).min(greatest).to_bits().store_slice(slots);
            }
        }
        len
    }
}

/// The four columns of the numbered rows. Loading rows and transposing them beats four gathers.
#[inline(always)]
fn fetch<S: Simd>(simd: S, rows: &[[u32; 4]], numbers: &[u32]) -> [S::u32s; 4] {
    let mut loaded = [S::u32s::splat(simd, 0); 4];
    for (lane, &number) in numbers.iter().enumerate() {
        loaded[lane % 4].as_mut_slice()[lane / 4 * 4..][..4]
            .copy_from_slice(&rows[number as usize]);
    }
    transpose_in_blocks(simd, loaded)
}
