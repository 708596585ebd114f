//! Logarithms and powers that are exact wherever the true value is an f64.
//!
//! An error in the last bit is harmless until `floor` or `==` reads it: log10(1000) must not be just
//! below 3. Each function here is a vectorisable approximation, with a correction at those points.

use crate::internals::{Lazy, ROUNDER, select};
use crate::portable::ln;
use std::f64::consts::{LN_2, LN_10};
use std::ops::RangeInclusive;

const FRACTION_BITS: u32 = 52;
/// The k for which 10^k is a normal f64.
const DECIMAL_EXPONENTS: RangeInclusive<i32> = -307..=308;

/// The f64 that a user gets by typing 1e`k`.
fn power_of_ten(k: f64) -> Option<f64> {
    static POWERS: Lazy<Vec<f64>> =
        Lazy::new(|| DECIMAL_EXPONENTS.flat_map(|k| format!("1e{k}").parse()).collect());
    let index = k - f64::from(*DECIMAL_EXPONENTS.start());
    if index >= 0.0 { POWERS.get(index as usize).copied() } else { None }
}

/// The nearest whole number, for sizes below 2^51.
#[inline(always)]
fn nearest_whole(x: f64) -> f64 {
    (x + ROUNDER) - ROUNDER
}

#[inline(always)]
pub(crate) fn log2(x: f64) -> f64 {
    let log = ln(x) / LN_2;
    let normal = x * select(x < f64::MIN_POSITIVE, (1u64 << FRACTION_BITS) as f64, 1.0);
    let is_power_of_two = normal.to_bits() << (64 - FRACTION_BITS) == 0;
    select(is_power_of_two, nearest_whole(log), log)
}

/// The logarithm to base ten, which [`corrected_log10`] completes.
#[inline(always)]
pub(crate) fn rough_log10(x: f64) -> f64 {
    ln(x) / LN_10
}

/// Whether this value of [`rough_log10`] may be that of a power of ten.
#[inline(always)]
pub(crate) fn is_nearly_whole(log: f64) -> bool {
    /// Logarithms reach 308, where rounding errors are about 1e-13.
    const SLACK: f64 = 1e-11;
    (log - nearest_whole(log)).abs() < SLACK
}

/// Takes x and its [`rough_log10`], and makes that whole if x is a power of ten.
pub(crate) fn corrected_log10(x: f64, log: f64) -> f64 {
    let whole = nearest_whole(log);
    if is_nearly_whole(log) && power_of_ten(whole) == Some(x) { whole } else { log }
}

/// Whether x^y may be exact. That needs a base with few digits, and an
/// exponent that is whole or stands for a few square roots.
#[inline(always)]
pub(crate) fn may_be_exact_power(x: f64, y: f64) -> bool {
    /// A sampled value seldom ends in 16 zero bits, while every whole number below 2^37 does.
    const LAST_BITS: u64 = (1 << 16) - 1;
    /// Five square roots. A sixth is exact only for a power of two.
    const FINEST_ROOT: f64 = 32.0;
    let steps = y * FINEST_ROOT;
    (y == 1.0) | ((x.to_bits() & LAST_BITS == 0) & (nearest_whole(steps) == steps))
}

/// Takes a rough value of x^y, and makes it exact where it can be. Whole powers of ten become the
/// numbers that a user would type, such as 1e-5.
pub(crate) fn corrected_power(x: f64, y: f64, rough: f64) -> f64 {
    if !may_be_exact_power(x, y) || !x.is_normal() || !y.is_finite() || rough.is_nan() {
        return rough;
    }
    exact_power(x.abs(), y).map_or(rough, |size| size.copysign(rough))
}

/// The power of a positive number, if it has no more digits than an f64.
fn exact_power(mut x: f64, mut y: f64) -> Option<f64> {
    /// Past this exponent, even a power of 2 is out of range.
    const GREATEST_EXPONENT: f64 = 1100.0;
    while y.fract() != 0.0 {
        let root = x.sqrt();
        if libm::fma(root, root, -x) != 0.0 {
            return None;
        }
        x = root;
        y *= 2.0;
    }
    if x == 10.0 {
        return power_of_ten(y);
    }
    if y.abs() > GREATEST_EXPONENT {
        return None;
    }
    // x is an odd number times a power of two, and the odd number is raised in integers.
    let (fraction, exponent) = libm::frexp(x);
    let digits = libm::scalbn(fraction, f64::MANTISSA_DIGITS as i32) as u64;
    let odd = digits >> digits.trailing_zeros();
    let twos = exponent - (f64::MANTISSA_DIGITS - digits.trailing_zeros()) as i32;
    let raised = odd.checked_pow(y.abs() as u32)?;
    let is_exact = raised >> f64::MANTISSA_DIGITS == 0 && (y >= 0.0 || odd == 1);
    is_exact.then(|| libm::scalbn(raised as f64, twos * y as i32))
}
