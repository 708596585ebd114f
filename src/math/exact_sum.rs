//! Sums of floats and integers with no rounding, so that their order cannot matter.

use num_bigint::{BigInt, Sign};
use num_traits::{ToPrimitive, Zero};
use serde::{Deserialize, Serialize};

/// The sum counts in units of 2^-POINT, which is below the least product of two f64.
pub(crate) const POINT: u32 = 2176;
const LIMB_BITS: u32 = 32;
/// Room for 2^64 of the greatest such product.
const LIMBS: usize = 136;

/// No stored sum is longer: a hexadecimal digit for each four bits, and its exponent.
const LONGEST_TEXT: usize = 1200;

/// A fixed-point accumulator that spans every product of two f64. Limbs are far wider than the digits
/// that they take, so adding never carries.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct ExactSum(Box<[i128; LIMBS]>);

impl Default for ExactSum {
    fn default() -> Self {
        Self(Box::new([0; LIMBS]))
    }
}

impl ExactSum {
    /// Adds `digits` times 2^`exponent`.
    #[inline]
    pub fn add_scaled(&mut self, digits: i128, exponent: i32) {
        let position = POINT.wrapping_add_signed(exponent);
        let size = digits.unsigned_abs();
        let factor = (digits.signum() as i64) << (position % LIMB_BITS);
        let limbs = self.0[(position / LIMB_BITS) as usize..].iter_mut();
        for (limb, shift) in limbs.zip([0, 32, 64, 96]) {
            *limb += i128::from(factor * i64::from((size >> shift) as u32));
        }
    }

    /// Adds a finite float.
    pub fn add(&mut self, value: f64) {
        let (digits, exponent) = decode(value);
        self.add_scaled(digits, exponent);
    }

    /// Adds `count` times the product of two finite floats.
    #[inline]
    pub fn add_product(&mut self, count: u64, a: f64, b: f64) {
        let (a, a_exponent) = decode(a);
        let (b, b_exponent) = decode(b);
        // 106 bits of product leave room for 16 bits of the count at a time.
        for shift in (0..64).step_by(16).take_while(|shift| count >> shift > 0) {
            self.add_scaled(
                a * b * i128::from((count >> shift) as u16),
                a_exponent + b_exponent + shift,
            );
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (limb, other) in self.0.iter_mut().zip(other.0.iter()) {
            *limb += other;
        }
    }

    /// The sum in units of 2^-[`POINT`].
    pub fn fixed(&self) -> BigInt {
        // Carrying leaves a digit in each limb, and the sign in what is carried out of the last.
        let mut carry = 0;
        let digits = self.0.map(|limb| {
            let sum = limb + carry;
            carry = sum >> LIMB_BITS;
            sum as u32
        });
        BigInt::from_slice(Sign::Plus, &digits)
            + (BigInt::from(carry) << (LIMBS as u32 * LIMB_BITS))
    }

    /// The sum, when only whole numbers were added.
    pub fn integer(&self) -> BigInt {
        self.fixed() >> POINT
    }

    #[cfg(test)]
    fn to_f64(&self) -> f64 {
        ratio(&self.fixed(), &(BigInt::from(1) << POINT))
    }
}

/// A float as digits times a power of two.
fn decode(value: f64) -> (i128, i32) {
    debug_assert!(value.is_finite());
    let (digits, exponent, sign) = num_traits::Float::integer_decode(value);
    (i128::from(digits) * i128::from(sign), exponent.into())
}

/// The quotient of two big integers, to within rounding. NaN when the divisor is zero.
pub(crate) fn ratio(numerator: &BigInt, denominator: &BigInt) -> f64 {
    if denominator.is_zero() {
        return f64::NAN;
    }
    // Scaled so that the quotient has about 120 bits, and fits an i128.
    let shift = 120 + denominator.bits() as i32 - numerator.bits() as i32;
    let scaled = if shift >= 0 { numerator << shift } else { numerator >> -shift };
    libm::scalbn((scaled / denominator).to_i128().map_or(f64::NAN, |q| q as f64), -shift)
}

/// `<odd hexadecimal digits>p<power of two>`, so equal sums have equal text.
impl From<ExactSum> for String {
    fn from(sum: ExactSum) -> Self {
        let fixed = sum.fixed();
        let zeros = fixed.trailing_zeros().unwrap_or(POINT.into());
        format!("{:x}p{}", fixed >> zeros, zeros as i64 - i64::from(POINT))
    }
}

impl TryFrom<String> for ExactSum {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let read = || {
            let (digits, exponent) = text.split_once('p').filter(|_| text.len() < LONGEST_TEXT)?;
            let shift = POINT.checked_add_signed(exponent.parse::<i16>().ok()?.into())?;
            let fixed = BigInt::parse_bytes(digits.as_bytes(), 16)? << shift;
            let sign = if fixed < BigInt::zero() { -1 } else { 1 };
            let mut sum = Self::default();
            for (index, digit) in fixed.iter_u32_digits().enumerate() {
                *sum.0.get_mut(index)? = sign * i128::from(digit);
            }
            Some(sum)
        };
        read().ok_or("not an exact sum")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{num::f64 as float, prelude::*};

    #[test]
    fn keeps_what_float_addition_loses() {
        let mut sum = ExactSum::default();
        for value in [f64::MAX, 5e-324, f64::MAX, -f64::MAX, -f64::MAX] {
            sum.add(value);
        }
        assert_eq!(sum.to_f64(), 5e-324);
    }

    proptest! {
        #![proptest_config(crate::seeded(300))]

        #[test]
        fn cancels_and_survives_text(
            values in prop::collection::vec(float::NORMAL | float::NEGATIVE | float::POSITIVE, 1..20),
        ) {
            let mut sum = ExactSum::default();
            values.iter().for_each(|&value| sum.add(value));
            let mut sum = ExactSum::try_from(String::from(sum)).unwrap();
            values[1..].iter().rev().for_each(|&value| sum.add(-value));
            prop_assert_eq!(sum.to_f64(), values[0]);
        }
    }
}
