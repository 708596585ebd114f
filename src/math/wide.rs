//! Numbers with the digits of an f64 and a far wider exponent.
//!
//! Sums, products and quotients round as f64's do, so they differ from it only where it would
//! overflow or underflow.

use super::exact_points::log2;
use crate::portable::{exp, ln};
use std::f64::consts::{LN_2, LOG2_E};
use std::ops::{Add, Div, Mul, Neg};

/// Past this exponent a number becomes infinite or zero. The sum of two such still fits an i128.
const GREATEST_EXPONENT: i128 = 1 << 120;
/// Scaling by this power of two takes any significand out of f64's range.
const PAST_F64: i128 = 2000;

/// A significand times a power of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wide {
    /// The bits of an f64 whose size is from 1/2 to 1, or else is zero, infinite or NaN.
    significand: u64,
    exponent: i128,
}

impl From<f64> for Wide {
    fn from(value: f64) -> Self {
        Self::scaled(value, 0)
    }
}

impl Wide {
    /// `value` times 2^`exponent`.
    pub fn scaled(value: f64, exponent: i128) -> Self {
        if value == 0.0 || !value.is_finite() {
            return Self { significand: value.to_bits(), exponent: 0 };
        }
        if !(-GREATEST_EXPONENT..=GREATEST_EXPONENT).contains(&exponent) {
            return Self::from(value * if exponent > 0 { f64::INFINITY } else { 0.0 });
        }
        let (significand, own) = libm::frexp(value);
        Self { significand: significand.to_bits(), exponent: exponent + i128::from(own) }
    }

    /// It has the number's sign, and is zero, infinite or NaN just when the number is.
    pub fn significand(self) -> f64 {
        f64::from_bits(self.significand)
    }

    pub fn to_f64(self) -> f64 {
        self.in_units_of(0)
    }

    fn in_units_of(self, exponent: i128) -> f64 {
        let shift = (self.exponent - exponent).clamp(-PAST_F64, PAST_F64);
        libm::scalbn(self.significand(), shift as i32)
    }

    /// Finite, but too large for an f64.
    pub fn is_huge(self) -> bool {
        self.exponent > f64::MAX_EXP.into()
    }

    /// Not zero, but too small for a normal f64.
    pub fn is_tiny(self) -> bool {
        self.exponent < f64::MIN_EXP.into()
    }

    pub fn fits_f64(self) -> bool {
        !self.is_huge() && !self.is_tiny()
    }

    /// Two numbers in units of the same power of two, that of the larger, and its exponent.
    pub fn aligned(self, other: Self) -> ((f64, f64), i128) {
        let regular = [self, other].into_iter().filter(|number| number.significand().is_normal());
        let exponent = regular.map(|number| number.exponent).max().unwrap_or(0);
        ((self.in_units_of(exponent), other.in_units_of(exponent)), exponent)
    }

    pub fn abs(self) -> Self {
        Self::scaled(self.significand().abs(), self.exponent)
    }

    pub fn sqrt(self) -> Self {
        let odd_part = if self.exponent & 1 == 1 { 2.0 } else { 1.0 };
        Self::scaled((self.significand() * odd_part).sqrt(), self.exponent >> 1)
    }

    pub fn ln(self) -> f64 {
        if self.fits_f64() {
            return ln(self.to_f64());
        }
        ln(self.significand()) + self.exponent as f64 * LN_2
    }

    pub fn log2(self) -> f64 {
        log2(self.significand()) + self.exponent as f64
    }

    /// e^x, as 2^k e^r with k whole and r small.
    pub fn exp(x: f64) -> Self {
        /// What rounding to an f64 takes from ln 2.
        const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
        let k = (x * LOG2_E).round();
        if x.is_nan() || k.abs() > GREATEST_EXPONENT as f64 {
            return Self::from(exp(x));
        }
        // Past 2^53, the rounding of x is itself more than 1, and r has no meaning.
        let r = (libm::fma(-k, LN_2, x) - k * LN_2_REST).clamp(-1.0, 1.0);
        Self::scaled(exp(r), k as i128)
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self::scaled(-self.significand(), self.exponent)
    }
}

impl Add for Wide {
    type Output = Self;

    /// Where two huge numbers cancel, the rounding error dwarfs any true sum, so the sum is NaN.
    fn add(self, other: Self) -> Self {
        /// A sum below this share of its terms has at most three good digits.
        const CANCELLED: f64 = 1e-12;
        let ((a, b), exponent) = self.aligned(other);
        let is_lost = self.is_huge() && (a + b).abs() < CANCELLED;
        Self::scaled(if is_lost { f64::NAN } else { a + b }, exponent)
    }
}

impl Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::scaled(self.significand() * other.significand(), self.exponent + other.exponent)
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Self::scaled(self.significand() / other.significand(), self.exponent - other.exponent)
    }
}
