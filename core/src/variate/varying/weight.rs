//! The numbers that a choice is made from.

/// The type of a weight or a utility: `f32` or `f64`. Equal numbers give the same choice in both.
pub trait Weight: Sealed {}

impl Weight for f32 {}
impl Weight for f64 {}

pub trait Sealed: Copy + Into<f64> + Send + Sync {}

impl Sealed for f32 {}
impl Sealed for f64 {}

/// The sum of valid weights.
#[inline(always)]
pub(super) fn total(weights: &[impl Weight]) -> Option<f64> {
    let mut total = 0.0;
    let mut any_is_negative = false;
    for &weight in weights {
        total += weight.into();
        any_is_negative |= weight.into() < 0.0;
    }
    (!any_is_negative && total > 0.0 && total <= f64::MAX).then_some(total)
}
