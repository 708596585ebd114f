//! The standard variates that the f32 draws are made of. Each is the quantile of (word + 1/2) / 2^32.
//!
//! Only signed integers are converted to floats, since every vector unit and GPU rounds those alike.

use crate::math::elementary::select;
use crate::math::float32::{FRACTION, FRACTION_BITS, Reduced, SIGN};
use crate::math::polynomial;

/// (word + 1/2) / 2^32. Its two parts are exact, so it is rounded once.
#[inline(always)]
pub(super) fn middle(word: u32) -> f32 {
    const HIGH_UNIT: f32 = 1.0 / (1u64 << 24) as f32;
    const LOW_UNIT: f32 = 1.0 / (1u64 << 33) as f32;
    (word >> 8) as i32 as f32 * HIGH_UNIT + (2 * (word & 0xff) + 1) as i32 as f32 * LOW_UNIT
}

/// -ln(1 - u).
#[inline(always)]
pub(super) fn exponential(word: u32) -> f32 {
    // Below 1/4, rounding 1 - u would lose the digits of u, and it needs no reduction.
    let is_small = word < 1 << 30;
    let distance = middle(select(is_small, word, !word));
    let Reduced { twos, excess } = Reduced::of(distance);
    -Reduced { twos: select(is_small, 0, twos), excess: select(is_small, -distance, excess) }.ln()
}

/// With x = 2u - 1, the normal is x times a smooth function of w = -log2(1 - x^2), as Giles observes in "Approximating
/// the erfinv function". One ratio of polynomials covers every w that a word can give, so there is no branch.
#[inline(always)]
pub(super) fn normal(word: u32) -> f32 {
    ArgumentsOfNormal::of(word).normal()
}

/// The first half of [`normal`].
#[derive(Clone, Copy, Default)]
pub(super) struct ArgumentsOfNormal {
    /// In units of 2^-31.
    x: f32,
    w: f32,
}

impl ArgumentsOfNormal {
    #[inline(always)]
    pub fn of(word: u32) -> Self {
        const ONE: f32 = (1u64 << 31) as f32;
        // Both halves count from their own tail, which makes the normal of a mirrored word its exact negative.
        let from_tail = word ^ (word as i32 >> 31) as u32;
        let size = (from_tail ^ !SIGN) as i32 as f32 + 0.5;
        let complement = from_tail as i32 as f32 + 0.5;
        let x = f32::from_bits(size.to_bits() | !word & SIGN);
        Self { x, w: octaves_below_2_to_62(complement * (ONE + size)) }
    }

    #[inline(always)]
    pub fn normal(self) -> f32 {
        const NUMERATOR: [f32; 6] =
            [0.0036181503, 0.0009053142, 0.0001246083, 1.1418235e-5, 6.6612915e-7, 1.352631e-8];
        const DENOMINATOR: [f32; 6] = [6199497.5, 426222.22, 97315.74, 4708.3813, 242.9712, 1.0];
        self.x * (polynomial(self.w, NUMERATOR) / polynomial(self.w, DENOMINATOR))
    }
}

/// 62 - log2(y), to 2e-6. The normal needs no more, and a GPU takes a third less time over it than over `ln`.
#[inline(always)]
fn octaves_below_2_to_62(y: f32) -> f32 {
    /// 1 - log2(1.5 + f).
    const SERIES: [f32; 7] =
        [0.41503695, -0.96182126, 0.3206523, -0.14171803, 0.07037676, -0.043929026, 0.025691008];
    /// The exponent field of 2^61.
    const TOP_OCTAVE: i32 = 127 + 61;
    let significand = f32::from_bits(y.to_bits() & FRACTION | 1f32.to_bits());
    let whole_octaves = TOP_OCTAVE - (y.to_bits() >> FRACTION_BITS) as i32;
    whole_octaves as f32 + polynomial(significand - 1.5, SERIES)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::assert_close;

    /// Words at even spacings, and all those near the ends and the centre.
    fn words() -> impl Iterator<Item = u32> {
        let near = [0, 1 << 30, 1 << 31].map(|word: u32| (0..5000).map(move |step| word ^ step));
        (0..=u32::MAX)
            .step_by(4099)
            .chain(near.into_iter().flatten())
            .flat_map(|word| [word, !word])
    }

    fn uniform(word: u32) -> f64 {
        (f64::from(word) + 0.5) / 2f64.powi(32)
    }

    #[test]
    fn the_normal_is_good_to_20_bits_out_to_its_last_word() {
        for word in words() {
            let want = crate::math::normal::quantile(uniform(word));
            assert_close(normal(word).into(), want, 2f64.powi(-20));
            assert_eq!(normal(!word), -normal(word));
        }
    }

    #[test]
    fn the_exponential_keeps_its_digits_at_both_ends() {
        for word in words() {
            assert_close(exponential(word).into(), -libm::log1p(-uniform(word)), 2f64.powi(-21));
        }
    }
}
