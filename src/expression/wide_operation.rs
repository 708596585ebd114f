//! The operations of an expression on [`Wide`] numbers.
//!
//! Where the operands and the result fit an f64, the value is the usual one, to the bit. Elsewhere
//! each function takes its limiting form, such as e^x / 2 for cosh(x).

use super::operation::{Binary, Unary};
use crate::internals::polynomial;
use crate::math::wide::Wide;
use crate::portable::pow;
use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

impl Unary {
    pub fn apply_wide(self, a: Wide) -> Wide {
        let x = stand_in(a);
        let plain = self.apply(x);
        if a.fits_f64() && (plain.is_normal() || !x.is_normal()) {
            return plain.into();
        }
        match self {
            Self::Neg => -a,
            Self::Abs => a.abs(),
            Self::Sqrt => a.sqrt(),
            Self::Cbrt => Wide::exp(a.abs().ln() / 3.0) * x.signum().into(),
            Self::Ln => a.ln().into(),
            Self::Log2 => a.log2().into(),
            Self::Log10 => (a.ln() / LN_10).into(),
            _ if a.is_tiny() => self.near_zero(a).unwrap_or(plain.into()),
            Self::Exp | Self::Expm1 => Wide::exp(x),
            Self::Cosh => Wide::exp(x.abs()) * 0.5.into(),
            Self::Sinh => Wide::exp(x.abs()) * 0.5f64.copysign(x).into(),
            Self::Gamma if x > 0.0 => Wide::exp(libm::lgamma(x)),
            Self::Erfc if x > 0.0 => far_erfc(x),
            Self::Log1p if a.is_huge() => a.ln().into(),
            Self::Floor | Self::Ceil | Self::Round if a.is_huge() => a,
            _ => plain.into(),
        }
    }

    /// The leading term at a tiny argument, for the functions that vanish or have a pole at zero.
    fn near_zero(self, a: Wide) -> Option<Wide> {
        match self {
            Self::Sin | Self::Tan | Self::Asin | Self::Atan => Some(a),
            Self::Sinh | Self::Tanh | Self::Expm1 | Self::Log1p => Some(a),
            Self::Erf => Some(a * FRAC_2_SQRT_PI.into()),
            Self::Gamma => Some(Wide::from(1.0) / a),
            Self::Lgamma => Some((-a.abs().ln()).into()),
            _ => None,
        }
    }
}

impl Binary {
    pub fn apply_wide(self, a: Wide, b: Wide) -> Wide {
        let both_fit = a.fits_f64() && b.fits_f64();
        let plain = self.apply((stand_in(a), stand_in(b)));
        if both_fit && (plain.is_normal() || plain.is_nan()) {
            return plain.into();
        }
        let (aligned, exponent) = a.aligned(b);
        match self {
            Self::Add => a + b,
            Self::Sub => a + -b,
            Self::Mul => a * b,
            Self::Div => a / b,
            // A power of two stays exact below the normal numbers.
            Self::Pow if both_fit && a.to_f64() == 2.0 && b.to_f64().fract() == 0.0 => {
                Wide::scaled(1.0, b.to_f64() as i128)
            }
            Self::Pow if a.significand().is_normal() && b.significand().is_normal() => {
                let sign = pow(a.significand().signum(), stand_in(b));
                Wide::exp((b * a.abs().ln().into()).to_f64()) * sign.into()
            }
            Self::Hypot => Wide::scaled(self.apply(aligned), exponent),
            Self::Min | Self::Max if !plain.is_nan() => {
                if self.apply(aligned) == aligned.0 {
                    a
                } else {
                    b
                }
            }
            Self::Less | Self::AtMost | Self::Equal | Self::Unequal | Self::Atan2 => {
                self.apply(aligned).into()
            }
            Self::Mod if !both_fit => f64::NAN.into(),
            Self::Pow | Self::Min | Self::Max | Self::Mod => plain.into(),
        }
    }
}

/// The value of `if(test, yes, no)`.
pub(super) fn choose_wide(test: Wide, yes: Wide, no: Wide) -> Wide {
    match test.significand() {
        0.0 => no,
        other if other.is_nan() => test,
        _ => yes,
    }
}

/// The nearest f64, except that a tiny number keeps its sign and does not become zero.
fn stand_in(a: Wide) -> f64 {
    if a.is_tiny() { f64::MIN_POSITIVE.copysign(a.significand()) } else { a.to_f64() }
}

/// The asymptotic series of erfc. It is good to rounding from x = 26, where f64 underflows.
fn far_erfc(x: f64) -> Wide {
    let series = polynomial(0.5 / (x * x), [1.0, -1.0, 3.0, -15.0, 105.0, -945.0, 10395.0]);
    Wide::exp(-x * x) * (0.5 * FRAC_2_SQRT_PI * series / x).into()
}
