//! `exp` and `ln` in f32, as a GPU can repeat them.
//!
//! They use only sums and products that round on their own, and integers. A GPU may flush subnormal numbers to zero, so
//! those enter and leave as bits. `shaders/float32/elementary.wgsl` and `include/leapstream.h` follow this file
//! operation by operation, and `tools/fit_float32.py` found the polynomials.

use super::elementary::select;
use super::polynomial;
use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

pub(crate) const SIGN: u32 = 1 << 31;
pub(crate) const FRACTION_BITS: u32 = 23;
pub(crate) const FRACTION: u32 = (1 << FRACTION_BITS) - 1;
/// Adding this rounds a number of up to 2^22 in size to a whole one, which then stands in the low bits.
pub(crate) const ROUNDER: f32 = (3u32 << 22) as f32;
/// ln 2 in two parts. The first has 9 bits, so its product with an exponent is exact.
const LN_2_PARTS: [f32; 2] = [355.0 / 512.0, -2.1219444e-4];
/// The least subnormal number is 2 to this power.
const LEAST_POWER: i32 = -149;

/// A positive number as 2^`twos` (1 + `excess`), with the second factor from sqrt(1/2) to sqrt(2).
#[derive(Clone, Copy)]
pub(crate) struct Reduced {
    pub twos: i32,
    pub excess: f32,
}

impl Reduced {
    /// `x` must be positive and normal.
    #[inline(always)]
    pub fn of(x: f32) -> Self {
        // The subtraction borrows from the exponent just where the significand is below sqrt(2).
        let bits = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits());
        let factor = f32::from_bits((bits & FRACTION) + FRAC_1_SQRT_2.to_bits());
        Self { twos: bits as i32 >> FRACTION_BITS, excess: factor - 1.0 }
    }

    /// e to the power of `high` + `low`, without rounding that sum. It must be below 1e6 in size.
    #[inline(always)]
    pub fn exp_of_sum(high: f32, low: f32) -> Self {
        const SERIES: [f32; 5] = [0.49999994, 0.16666521, 0.04166839, 0.008368735, 0.0013814556];
        let rounded = (high + low) * LOG2_E + ROUNDER;
        let twos = rounded - ROUNDER;
        let rest = (high - twos * LN_2_PARTS[0]) + (low - twos * LN_2_PARTS[1]);
        Self {
            twos: rounded.to_bits().wrapping_sub(ROUNDER.to_bits()) as i32,
            excess: rest + (rest * rest) * polynomial(rest, SERIES),
        }
    }

    #[inline(always)]
    pub fn ln(self) -> f32 {
        const SERIES: [f32; 8] = [
            -0.4999999,
            0.3333395,
            -0.25001755,
            0.19962072,
            -0.1657051,
            0.1491797,
            -0.14307512,
            0.08734842,
        ];
        let Self { twos, excess } = self;
        twos as f32 * LN_2 + (excess + (excess * excess) * polynomial(excess, SERIES))
    }
}

/// The exponent field that a positive, normal `x` would have after `twos` doublings.
#[inline(always)]
pub(crate) fn exponent_after(x: f32, twos: i32) -> i32 {
    ((x.to_bits() >> FRACTION_BITS) as i32).wrapping_add(twos)
}

/// `x` times 2^`twos`, where both `x` and the result are normal.
#[inline(always)]
pub(crate) fn doubled(x: f32, twos: i32) -> f32 {
    f32::from_bits(x.to_bits().wrapping_add((twos as u32) << FRACTION_BITS))
}

#[inline(always)]
pub(crate) fn exp(x: f32) -> f32 {
    /// Past this size of argument, the result is 0 or infinite.
    const FARTHEST: f32 = 105.0;
    let size = (x.to_bits() & !SIGN).min(FARTHEST.to_bits());
    let Reduced { twos, excess } =
        Reduced::exp_of_sum(f32::from_bits(x.to_bits() & SIGN | size), 0.0);
    let factor = 1.0 + excess;
    let exponent = exponent_after(factor, twos);

    // A subnormal result is the significand, shifted down and rounded by its last lost bit.
    let significand = factor.to_bits() & FRACTION | 1 << FRACTION_BITS;
    let subnormal = f32::from_bits(((significand >> (-exponent & 31)) + 1) >> 1);
    let finite = select(exponent < 1, subnormal, doubled(factor, twos));
    select(x.is_nan(), f32::NAN, select(exponent > 254, f32::INFINITY, finite))
}

#[inline(always)]
pub(crate) fn ln(x: f32) -> f32 {
    // The bits of a subnormal number are its multiple of the least one.
    let bits = x.to_bits();
    let is_subnormal = bits <= FRACTION;
    let mut reduced = Reduced::of(select(is_subnormal, bits as i32 as f32, x));
    reduced.twos += select(is_subnormal, LEAST_POWER, 0);

    let infinity = f32::INFINITY.to_bits();
    let beyond_finite = select(bits == infinity, f32::INFINITY, f32::NAN);
    let of_nonzero = select(bits < infinity, reduced.ln(), beyond_finite);
    select(bits & !SIGN == 0, f32::NEG_INFINITY, of_nonzero)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_within_3_ulp(got: f32, want: f64, x: f32) {
        let rounded = want as f32;
        if rounded.is_finite() {
            let ulp = f64::from(rounded.abs().next_up()) - f64::from(rounded.abs());
            assert!((f64::from(got) - want).abs() <= 3.0 * ulp, "{got:e}, not {want:e}, at {x:e}");
        } else {
            assert!(got == rounded || got.is_nan() && want.is_nan(), "{got:e} at {x:e}");
        }
    }

    #[test]
    fn exp_and_ln_are_within_3_ulp_of_libm_over_all_floats() {
        let edges = [0.0, -0.0, 1.0, 1e-45, f32::MIN_POSITIVE, f32::MAX, 88.72283, 88.72284];
        let edges = edges.into_iter().chain([-87.33655, -103.97, f32::INFINITY, -f32::INFINITY]);
        for x in (0..=u32::MAX).step_by(1021).map(f32::from_bits).chain(edges) {
            assert_within_3_ulp(exp(x), libm::exp(x.into()), x);
            assert_within_3_ulp(ln(x), libm::log(x.into()), x);
        }
        assert_eq!((exp(0.0), ln(1.0).to_bits()), (1.0, 0));
    }
}
