//! Owen's scrambling, by hashing.
//!
//! Owen flips each binary digit of a coordinate at random, depending on the digits before it. Points
//! that filled the cells of a grid evenly still do so, and each point is uniform.
//!
//! With the digits reversed, sums and products do the same, because a carry only moves upwards. One
//! random affine map already gives every pair of points the distribution that Owen's scramble would, and so
//! gives an estimate the same variance. Its error would be nearly always tiny and now and then huge,
//! though. The further rounds make that error close to normal, as an interval needs.
//!
//! The digits after the first 32 are flipped by a hash of those 32.

use super::directions::{Digits, TRAILING_DIGITS};
use crate::internals::split_mix_word;

/// The words of one scramble.
pub(crate) const KEY_WORDS: usize = 10;

/// The scramble of one coordinate in one randomisation. `shaders/sobol.wgsl` has its twin.
#[derive(Clone, Copy)]
pub(crate) struct Scramble(pub [u32; KEY_WORDS]);

impl Scramble {
    /// Leaves every digit as it is.
    pub(super) const NONE: Self = Self([1, 0, 0, 1, 0, 0, 1, 0, 0, 0]);

    /// The scramble with this number, among those of a seed.
    #[inline]
    pub(super) fn new(seed: u64, number: u64) -> Self {
        const PAIRS: u64 = KEY_WORDS as u64 / 2;
        let [a, b, c, d, e, f, g, h, i, j] = std::array::from_fn(|word| {
            let pair =
                split_mix_word(seed, number.wrapping_mul(PAIRS).wrapping_add(word as u64 / 2));
            (pair >> (32 * (word % 2))) as u32
        });
        // A factor must be odd, and a mixer even, for each round to be one to one. A mixer that is
        // twice an odd number lets each digit depend on the very one before it.
        let factor = |word: u32| word | 1;
        let mixer = |word: u32| word << 2 | 2;
        Self([factor(a), b, mixer(c), factor(d), e, mixer(f), factor(g), h, factor(i), j])
    }

    /// The scrambled digits as a fraction, plus `lift`. The result is exact.
    pub(super) fn fraction(self, digits: Digits, lift: f64) -> f64 {
        let [factor_1, term_1, mixer_1, factor_2, term_2, mixer_2, factor_3, term_3, ..] = self.0;
        let [.., trailing_factor, trailing_term] = self.0;
        let affine = |x: u32, factor: u32, term: u32| x.wrapping_mul(factor).wrapping_add(term);

        let mut leading = affine(digits.leading, factor_1, term_1);
        leading ^= leading.wrapping_mul(mixer_1);
        leading = affine(leading, factor_2, term_2);
        leading ^= leading.wrapping_mul(mixer_2);
        leading = affine(leading, factor_3, term_3);
        let flips = affine(leading, trailing_factor, trailing_term) >> (32 - TRAILING_DIGITS);

        let numerator = u64::from(leading.reverse_bits()) << TRAILING_DIGITS
            | u64::from(digits.trailing ^ flips);
        numerator as f64 * f64::EPSILON + lift
    }
}
