//! Arithmetic that gives the same bits on every platform. Nothing here knows about generators.

pub(crate) mod beta;
pub(crate) mod elementary;
pub(crate) mod float32;
pub(crate) mod gamma;
pub(crate) mod gf2;
pub(crate) mod modular;
pub(crate) mod normal;
pub(crate) mod primes;
pub(crate) mod recurrence;
pub(crate) mod scale;
pub(crate) mod solve;

use num_traits::Float;

/// The upper half of the product. That is floor(count u) for a count, and the bits of a fraction u.
#[inline(always)]
pub(crate) fn mul_high(a: u64, b: u64) -> u64 {
    ((u128::from(a) * u128::from(b)) >> 64) as u64
}

/// Horner's rule, with the constant term first.
#[inline(always)]
pub fn polynomial<T: Float, const N: usize>(x: T, coefficients: [T; N]) -> T {
    let mut sum = coefficients[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum * x + coefficients[index];
    }
    sum
}

#[cfg(test)]
#[track_caller]
pub(crate) fn assert_close(got: f64, want: f64, relative: f64) {
    assert!((got - want).abs() <= relative * want.abs(), "{got:e}, not {want:e}");
}
