//! `exp`, `ln` and their kin, with the same bits on every machine.
//!
//! The standard library takes these from the platform, whose last digits differ between systems. A
//! model that uses the functions here gives the same answer everywhere. They are within 1 ULP of the
//! `libm` crate's, or 3 ULP for [`pow`] and 2 for [`sin`] and [`cos`].
//!
//! The `_all` functions work on a slice in SIMD lanes, with the very values of the single ones.
//!
//! ```
//! use leapstream_core::portable;
//!
//! let mut prices = [0.0, 0.1, -0.2];
//! portable::exp_all(&mut prices);
//! assert_eq!(prices[1], portable::exp(0.1));
//! ```
//!
//! [`exp_f32`] and [`ln_f32`] are within 3 ULP. A GPU repeats them, as `leap_f32_exp` and `leap_f32_ln` in the WGSL and
//! the C that the `leapstream` crate exports.
//!
//! Those two, [`exp`], [`ln`] and [`pow`] have no branches, so they also vectorise in a loop of your own under
//! [`Cpu::vectorize`]. `sqrt` and plain arithmetic are portable as they are.

use crate::cpu::slices::map_in_place;
use crate::cpu::{Cpu, vectorized};
use crate::math::{elementary, float32};

/// e to the power of `x`.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    elementary::exp(x)
}

/// The natural logarithm. It is minus infinity at 0, and NaN below.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    elementary::ln(x)
}

/// e to the power of `x`, in f32.
#[inline(always)]
pub fn exp_f32(x: f32) -> f32 {
    float32::exp(x)
}

/// The natural logarithm, in f32. It is minus infinity at 0, and NaN below.
#[inline(always)]
pub fn ln_f32(x: f32) -> f32 {
    float32::ln(x)
}

/// `x` to the power of `y`. A negative `x` needs a whole `y`, or the result is NaN.
#[inline(always)]
pub fn pow(x: f64, y: f64) -> f64 {
    elementary::pow(x, y)
}

/// The sine of an angle in radians.
#[inline]
pub fn sin(x: f64) -> f64 {
    let (sine, _) = elementary::sin_cos(x);
    sine
}

/// The cosine of an angle in radians.
#[inline]
pub fn cos(x: f64) -> f64 {
    let (_, cosine) = elementary::sin_cos(x);
    cosine
}

/// Replaces each value by its [`exp`].
pub fn exp_all(values: &mut [f64]) {
    vectorized!(Cpu::default(), elementary::exp_in_stages(values));
}

/// Replaces each value by its [`ln`].
pub fn ln_all(values: &mut [f64]) {
    vectorized!(
        Cpu::default(),
        for value in values {
            *value = ln(*value);
        }
    );
}

/// Replaces each value by its [`exp_f32`].
pub fn exp_f32_all(values: &mut [f32]) {
    vectorized!(Cpu::default(), map_in_place(values, exp_f32));
}

/// Replaces each value by its [`ln_f32`].
pub fn ln_f32_all(values: &mut [f32]) {
    vectorized!(Cpu::default(), map_in_place(values, ln_f32));
}

/// Raises each value to the power of `y`, as [`pow`] does.
pub fn pow_all(values: &mut [f64], y: f64) {
    vectorized!(
        Cpu::default(),
        for value in values {
            *value = pow(*value, y);
        }
    );
}

/// Replaces each value by its [`sin`].
pub fn sin_all(values: &mut [f64]) {
    replace_angles(values, |sine, _| sine);
}

/// Replaces each value by its [`cos`].
pub fn cos_all(values: &mut [f64]) {
    replace_angles(values, |_, cosine| cosine);
}

/// Huge angles need a slow reduction, so a slice that has one is left to scalar code.
fn replace_angles(angles: &mut [f64], choose: impl Fn(f64, f64) -> f64) {
    vectorized!(Cpu::default(), {
        let mut all_are_near = true;
        for angle in angles.iter() {
            all_are_near &= angle.abs() <= elementary::NEAR_ANGLE;
        }
        if all_are_near {
            for angle in angles {
                let (sine, cosine) = elementary::sin_cos_near(*angle);
                *angle = choose(sine, cosine);
            }
        } else {
            for angle in angles {
                let (sine, cosine) = elementary::sin_cos(*angle);
                *angle = choose(sine, cosine);
            }
        }
    });
}
