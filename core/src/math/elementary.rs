//! `ln`, `exp`, `pow`, `sin` and `cos` from additions, multiplications and divisions alone.
//!
//! One recipe serves scalar and SIMD code. The functions have no branches and always inline, so a
//! loop over them vectorises; Rust never fuses or reorders float operations, so the bits stay the
//! same. The polynomials are Chebyshev fits on the reduced ranges.

use super::polynomial;
use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

/// Adding this rounds to a whole number, which then stands in the low bits.
pub const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
const LN_2: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];
const MANTISSA: u64 = (1 << 52) - 1;

/// A choice between two values that are both worked out, which compiles to a blend.
#[inline(always)]
pub fn select<T>(condition: bool, yes: T, no: T) -> T {
    if condition { yes } else { no }
}

/// ln x as an unevaluated sum, for positive normal x, with `extra_exponent` added to its exponent.
#[inline(always)]
fn ln_parts_normal(x: f64, extra_exponent: f64) -> (f64, f64) {
    // x = 2^k (1 + f), with 1 + f between sqrt(1/2) and sqrt(2).
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let k = f64::from_bits(ROUNDER.to_bits() | bits >> 52) - (ROUNDER + 1023.0) + extra_exponent;
    let f = f64::from_bits((bits & MANTISSA) + FRAC_1_SQRT_2.to_bits()) - 1.0;
    // ln(1 + f) = 2 atanh(s) = f - f^2/2 + s (f^2/2 + series).
    let s = f / (2.0 + f);
    let z = s * s;
    let even = [0.666666666666667, 0.28571428626001427, 0.18182889433757515, 0.14616576421644387];
    let odd = [0.3999999999989945, 0.22222211130560726, 0.15331711346672997];
    let series = z * polynomial(z * z, even) + z * z * polynomial(z * z, odd);
    let half_square = 0.5 * f * f;
    let (near, near_error) = ordered_sum(f, -half_square);
    let (high, high_error) = ordered_sum(k * LN_2[0], near);
    (high, high_error + near_error + (s * (half_square + series) + k * LN_2[1]))
}

/// a + b and its rounding error, when a is zero or the larger.
#[inline(always)]
fn ordered_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    (sum, (a - sum) + b)
}

#[inline(always)]
fn ln_parts(x: f64) -> (f64, f64) {
    let tiny = x < f64::MIN_POSITIVE;
    let (high, low) =
        ln_parts_normal(x * select(tiny, (1u64 << 54) as f64, 1.0), select(tiny, -54.0, 0.0));
    let (high, low) = ordered_sum(high, low);
    let regular = (x > 0.0) & (x < f64::INFINITY);
    let special = select(x == 0.0, f64::NEG_INFINITY, select(x > 0.0, x, f64::NAN));
    (select(regular, high, special), select(regular, low, 0.0))
}

#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    let (rounded, _) = ln_parts(x);
    rounded
}

/// [`ln`] for x known to be positive, finite and normal.
#[inline(always)]
pub(crate) fn ln_normal(x: f64) -> f64 {
    let (high, low) = ln_parts_normal(x, 0.0);
    high + low
}

/// -ln(1 - u) for u in [0, 1), accurate also where 1 - u rounds.
#[inline(always)]
pub(crate) fn neg_ln_complement(u: f64) -> f64 {
    let (complement, error) = ordered_sum(1.0, -u);
    let (high, low) = ln_parts_normal(complement, 0.0);
    // Where 1 - u rounds it is at least 1/2, and 1 + u + 2u^2 is near enough to its reciprocal.
    -(high + (low + error * (1.0 + u * (1.0 + 2.0 * u))))
}

/// e to the power of the unevaluated sum `high` + `low`.
#[inline(always)]
fn exp_parts(high: f64, low: f64) -> f64 {
    let x = select(high > 720.0, 720.0, select(high < -760.0, -760.0, high));
    let (rest, rounded_exponent) = split_exponent(x, low);
    // 2^k in two factors, so that overflow and subnormal results come out by themselves.
    let biased = rounded_exponent.wrapping_add(2 * 1023);
    let half = biased >> 1;
    exp_near_zero(rest)
        * f64::from_bits(half << 52)
        * f64::from_bits(biased.wrapping_sub(half) << 52)
}

/// Writes `high` + `low` as r + k ln 2, with r small and k whole. Returns r, and k in the low bits.
#[inline(always)]
fn split_exponent(high: f64, low: f64) -> (f64, u64) {
    let rounded = high * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    ((high - k * LN_2[0]) + (low - k * LN_2[1]), rounded.to_bits())
}

/// e^r, for r within (ln 2) / 2 of zero.
#[inline(always)]
fn exp_near_zero(r: f64) -> f64 {
    let even = [
        0.5000000000000001,
        0.041666666666624136,
        0.001388888891720967,
        2.4801521302241082e-5,
        2.7620085455018414e-7,
    ];
    let odd = [
        0.16666666666666669,
        0.008333333333330063,
        0.00019841269863050506,
        2.7557268464831627e-6,
        2.510038319586702e-8,
    ];
    let z = r * r;
    1.0 + (r + z * (polynomial(z, even) + r * polynomial(z, odd)))
}

#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    exp_parts(x, 0.0)
}

/// Replaces each value by its [`exp`], in about half the time of a plain loop. Two stages keep chains
/// of dependent operations short, and leave out the care that only overflow and underflow need.
#[inline(always)]
pub(crate) fn exp_in_stages(values: &mut [f64]) {
    const PASS: usize = 128;
    /// Up to this size of argument, the result and its power of two are normal numbers.
    const MODEST: f64 = 700.0;
    let mut powers = [0.0; PASS];
    for values in values.chunks_mut(PASS) {
        let immodest: u64 = values.iter().map(|x| 1 - u64::from(x.abs() <= MODEST)).sum();
        if immodest > 0 {
            for value in values {
                *value = exp(*value);
            }
            continue;
        }
        for (value, power) in values.iter_mut().zip(&mut powers) {
            // Subtracting from -0 is a plain negation, which costs nothing.
            let (rest, rounded_exponent) = split_exponent(*value, -0.0);
            *value = rest;
            *power = f64::from_bits(rounded_exponent.wrapping_add(1023) << 52);
        }
        for (value, power) in values.iter_mut().zip(&powers) {
            *value = exp_near_zero(*value) * power;
        }
    }
}

/// e^x to a relative error of 4e-14 + 2e-16 |x|, in two thirds of the time of [`exp`]. It is exactly
/// 1 at 0. It gives 0 below about -709, and stops growing at 709.
#[inline(always)]
pub(crate) fn quick_exp(x: f64) -> f64 {
    /// Adding this rounds to a whole number k, and leaves the exponent field of 2^k in the low bits.
    const BIASED_ROUNDER: f64 = ROUNDER + 1023.0;
    let x = select(x > 709.0, 709.0, x);
    let x = select(x < -709.0, -709.0, x);
    let rounded = x * LOG2_E + BIASED_ROUNDER;
    let r = x - (rounded - BIASED_ROUNDER) * std::f64::consts::LN_2;
    // Estrin's scheme, whose chains of dependent operations are short.
    let square = r * r;
    let fourth = square * square;
    let low = (1.0 + r) + square * (0.49999999999797773 + 0.1666666666664829 * r);
    let middle = (0.0416666668910917 + 0.008333333353729397 * r)
        + square * (0.001388882165071769 + 0.00019841208732536384 * r);
    let high = 2.4876178959085513e-5 + 2.762511557828763e-6 * r;
    (low + fourth * middle + (fourth * fourth) * high) * f64::from_bits(rounded.to_bits() << 52)
}

/// The first 26 bits of x. Products of two such numbers are exact.
#[inline(always)]
fn head(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & !((1 << 27) - 1))
}

/// 1/x as an unevaluated sum, for use as the exponent of [`pow_parts`].
pub(crate) fn reciprocal_parts(x: f64) -> (f64, f64) {
    let high = 1.0 / x;
    (high, libm::fma(-high, x, 1.0) / x)
}

/// x to the power of an unevaluated sum, for x that is not negative.
#[inline(always)]
pub(crate) fn pow_parts(x: f64, (y_high, y_low): (f64, f64)) -> f64 {
    let (log, log_low) = ln_parts(x);
    let product = y_high * log;
    // Dekker's splitting recovers the rounding error of that product, which exp would magnify.
    let y_head = head(y_high);
    let log_head = head(log);
    let error = (y_head * log_head - product) + y_head * (log - log_head) + (y_high - y_head) * log;
    let low = error + (y_high * log_low + y_low * log);
    // Where the result overflows or vanishes anyway, the low part could be NaN.
    exp_parts(product, select(product.abs() < 800.0, low, 0.0))
}

/// x^y. A negative base is allowed with a whole exponent.
#[inline(always)]
pub(crate) fn pow(x: f64, y: f64) -> f64 {
    let size = select((y == 0.0) | (x.abs() == 1.0), 1.0, pow_parts(x.abs(), (y, 0.0)));
    let odd = (0.5 * y).floor() != 0.5 * y;
    let signed = select(y.floor() == y, select(odd, -size, size), f64::NAN);
    select(x.is_nan() | y.is_nan(), f64::NAN, select(x < 0.0, signed, size))
}

/// [`sin_cos_near`] holds up to this size of angle.
pub const NEAR_ANGLE: f64 = 1e6;

/// The sine and cosine of an angle no larger than [`NEAR_ANGLE`].
#[inline(always)]
pub fn sin_cos_near(x: f64) -> (f64, f64) {
    // Pi/2 in parts of 33 bits, whose products with k are exact.
    const HALF_PI: [f64; 4] =
        [1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32];
    let rounded = x * FRAC_2_PI + ROUNDER;
    let k = rounded - ROUNDER;
    let r = x - k * HALF_PI[0] - k * HALF_PI[1] - k * HALF_PI[2] - k * HALF_PI[3];
    let z = r * r;
    let sine_series = [
        -0.16666666666666666,
        0.008333333333330948,
        -0.0001984126983675712,
        2.755731610179909e-6,
        -2.5051131688000297e-8,
        1.5918117983848815e-10,
    ];
    let cosine_series = [
        0.041666666666666664,
        -0.0013888888888887398,
        2.4801587298764778e-5,
        -2.7557317271258515e-7,
        2.087614617018397e-9,
        -1.138262534944745e-11,
    ];
    let sine = r + r * z * polynomial(z, sine_series);
    let cosine = 1.0 - (0.5 * z - z * z * polynomial(z, cosine_series));
    let quadrant = rounded.to_bits();
    let swapped = quadrant & 1 == 1;
    let signed = |value: f64, turn: u64| f64::from_bits(value.to_bits() ^ (turn & 2) << 62);
    (
        signed(select(swapped, cosine, sine), quadrant),
        signed(select(swapped, sine, cosine), quadrant.wrapping_add(1)),
    )
}

/// The sine and cosine of any angle.
pub fn sin_cos(x: f64) -> (f64, f64) {
    if x.abs() <= NEAR_ANGLE { sin_cos_near(x) } else { libm::sincos(x) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn ulps(got: f64, want: f64) -> u64 {
        got.to_bits().abs_diff(want.to_bits())
    }

    #[test]
    fn special_values_follow_ieee() {
        let edges = [0.0, 1.0, -1.0, 2.0, -3.0, 0.5, 5e-324, 1e308, f64::INFINITY, -f64::INFINITY];
        let agree = |got: f64, want: f64| ulps(got, want) <= 1 || got.is_nan() && want.is_nan();
        for x in edges.into_iter().chain([f64::NAN, 709.7, 709.8, -745.0, -746.0]) {
            assert!(agree(ln(x), libm::log(x)), "ln {x}");
            assert!(agree(exp(x), libm::exp(x)), "exp {x}");
        }
        for x in edges.into_iter().filter(|x| *x > -f64::INFINITY) {
            for y in edges {
                assert!(agree(pow(x, y), libm::pow(x, y)), "{x}^{y} = {}", pow(x, y));
            }
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(20_000))]

        #[test]
        fn are_within_a_few_ulp_of_libm(u in 0.0..1.0f64, exponent in -60..60, y in -8.0..8.0f64) {
            let x = libm::scalbn(u + 1e-9, exponent);
            prop_assert!(ulps(ln(x), libm::log(x)) <= 1);
            prop_assert!(ulps(exp(y * 90.0 * u), libm::exp(y * 90.0 * u)) <= 1);
            let power = y * 88.0 * u;
            let error = (quick_exp(power) / libm::exp(power) - 1.0).abs();
            prop_assert!(error <= 4e-14 + 2e-16 * power.abs());
            prop_assert!(ulps(pow(x, y), libm::pow(x, y)) <= 3);
            let small = libm::scalbn(u, exponent.min(0));
            prop_assert!(ulps(neg_ln_complement(small), -libm::log1p(-small)) <= 1);
            let (sine, cosine) = sin_cos(x * y);
            prop_assert!(ulps(sine, libm::sin(x * y)) <= 2 && ulps(cosine, libm::cos(x * y)) <= 2);
        }
    }
}
