//! The operations of an expression: one definition each, for single values and for blocks.
//!
//! A NaN passes through every operation, comparisons too, so that it is always reported.

use crate::Cpu;
use crate::internals::{NEAR_ANGLE, map, select, sin_cos, sin_cos_near, vectorized};
use crate::math::exact_points::{
    corrected_log10, corrected_power, is_nearly_whole, log2, may_be_exact_power, rough_log10,
};
use crate::portable::{exp, ln, pow};

/// Defines an enum of operations, with the name of each in the shaders and its formula.
macro_rules! operations {
    ($kind:ident, $arguments:tt, $($name:ident $wgsl:literal $formula:expr;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $kind {
            $($name),+
        }

        impl $kind {
            #[cfg(feature = "gpu")]
            pub fn wgsl(self) -> &'static str {
                match self {
                    $(Self::$name => concat!("real_", $wgsl)),+
                }
            }

            #[inline(always)]
            pub fn apply(self, $arguments: operations!(@type $arguments)) -> f64 {
                match self {
                    $(Self::$name => $formula),+
                }
            }
        }
    };
    (@type ($a:ident, $b:ident)) => { (f64, f64) };
    (@type $a:ident) => { f64 };
}

operations! { Unary, a,
    Neg "neg" -a;
    Abs "abs" a.abs();
    Floor "floor" a.floor();
    Ceil "ceil" a.ceil();
    Round "round" a.round_ties_even();
    Sign "sign" select(a > 0.0, 1.0, select(a < 0.0, -1.0, a));
    Sqrt "sqrt" a.sqrt();
    Cbrt "cbrt" libm::cbrt(a);
    Exp "exp" exp(a);
    Expm1 "expm1" libm::expm1(a);
    Ln "ln" ln(a);
    Log1p "log1p" libm::log1p(a);
    Log2 "log2" log2(a);
    Log10 "log10" corrected_log10(a, rough_log10(a));
    Sin "sin" sine(sin_cos(a));
    Cos "cos" cosine(sin_cos(a));
    Tan "tan" tangent(sin_cos(a));
    Asin "asin" libm::asin(a);
    Acos "acos" libm::acos(a);
    Atan "atan" libm::atan(a);
    Sinh "sinh" libm::sinh(a);
    Cosh "cosh" libm::cosh(a);
    Tanh "tanh" libm::tanh(a);
    Erf "erf" libm::erf(a);
    Erfc "erfc" libm::erfc(a);
    Gamma "gamma" libm::tgamma(a);
    Lgamma "lgamma" libm::lgamma(a);
}

operations! { Binary, (a, b),
    Add "add" a + b;
    Sub "sub" a - b;
    Mul "mul" a * b;
    Div "exact_div" a / b;
    Mod "mod" floored_remainder(a, b);
    Pow "pow" corrected_power(a, b, pow(a, b));
    Atan2 "atan2" libm::atan2(a, b);
    Hypot "hypot" if_defined(a, b, libm::hypot(a, b));
    Min "min" if_defined(a, b, select(a < b, a, b));
    Max "max" if_defined(a, b, select(a > b, a, b));
    Less "less" if_defined(a, b, select(a < b, 1.0, 0.0));
    AtMost "at_most" if_defined(a, b, select(a <= b, 1.0, 0.0));
    Equal "equal" if_defined(a, b, select(a == b, 1.0, 0.0));
    Unequal "unequal" if_defined(a, b, select(a != b, 1.0, 0.0));
}

/// `value`, or NaN if either operand is NaN.
#[inline(always)]
fn if_defined(a: f64, b: f64, value: f64) -> f64 {
    select(a.is_nan() | b.is_nan(), f64::NAN, value)
}

/// The remainder that has the sign of the divisor, as in Python and R.
fn floored_remainder(a: f64, b: f64) -> f64 {
    let truncated = libm::fmod(a, b);
    if truncated != 0.0 && (truncated < 0.0) != (b < 0.0) { truncated + b } else { truncated }
}

#[inline(always)]
fn tangent((sine, cosine): (f64, f64)) -> f64 {
    sine / cosine
}

/// The value of `if(test, yes, no)`. The branch that is not taken may be NaN.
#[inline(always)]
pub(super) fn choose(test: f64, yes: f64, no: f64) -> f64 {
    if_defined(test, test, select(test != 0.0, yes, no))
}

impl Unary {
    /// Each operation has a loop of its own, so that the compiler can vectorise it. Sine, cosine and
    /// tangent are vectorised only where no angle of the block is large, and the functions from `libm`
    /// never are.
    pub fn apply_block(self, cpu: Cpu, from: &[f64], to: &mut [f64]) {
        macro_rules! loops {
            ($($plain:ident)+; $($angular:ident $pick:expr),+) => {
                match self {
                    $(Self::$plain => vectorized!(cpu, map(from, to, #[inline(always)] |a| Self::$plain.apply(a))),)+
                    $(Self::$angular if vectorized!(cpu, all_near(from)) => {
                        vectorized!(cpu, map(from, to, #[inline(always)] |a| $pick(sin_cos_near(a))));
                    })+
                    Self::Log10 => vectorized!(cpu, log10_block(from, to)),
                    _ => map(from, to, |a| self.apply(a)),
                }
            };
        }
        loops!(Neg Abs Floor Ceil Round Sign Sqrt Exp Ln Log2; Sin sine, Cos cosine, Tan tangent);
    }
}

/// Only a block that may hold a power of ten is corrected, one value at a time.
#[inline(always)]
fn log10_block(from: &[f64], to: &mut [f64]) {
    for (to, &a) in to.iter_mut().zip(from) {
        *to = rough_log10(a);
    }
    if to.iter().fold(false, |any, &log| any | is_nearly_whole(log)) {
        for (to, &a) in to.iter_mut().zip(from).filter(|(log, _)| is_nearly_whole(**log)) {
            *to = corrected_log10(a, *to);
        }
    }
}

/// Only a block that may hold an exact power is corrected, one value at a time.
#[inline(always)]
fn power_block(bases: &[f64], exponents: &[f64], to: &mut [f64]) {
    let operands = || bases.iter().zip(exponents);
    for (to, (&a, &b)) in to.iter_mut().zip(operands()) {
        *to = pow(a, b);
    }
    if operands().fold(false, |any, (&a, &b)| any | may_be_exact_power(a, b)) {
        for (to, (&a, &b)) in to.iter_mut().zip(operands()) {
            *to = corrected_power(a, b, *to);
        }
    }
}

#[inline(always)]
fn sine((sine, _): (f64, f64)) -> f64 {
    sine
}

#[inline(always)]
fn cosine((_, cosine): (f64, f64)) -> f64 {
    cosine
}

#[inline(always)]
fn all_near(angles: &[f64]) -> bool {
    angles.iter().fold(true, |near, angle| near & (angle.abs() <= NEAR_ANGLE))
}

impl Binary {
    pub fn apply_block(self, cpu: Cpu, left: &[f64], right: &[f64], to: &mut [f64]) {
        macro_rules! loops {
            ($($name:ident)+) => {
                match self {
                    $(Self::$name => vectorized!(cpu, for (to, (&a, &b)) in to.iter_mut().zip(left.iter().zip(right)) {
                        *to = Self::$name.apply((a, b));
                    }),)+
                    Self::Pow => vectorized!(cpu, power_block(left, right, to)),
                }
            };
        }
        loops!(Add Sub Mul Div Mod Atan2 Hypot Min Max Less AtMost Equal Unequal);
    }
}
