//! The ranges that parameters must lie in.

use crate::error::{Result, ensure};
use crate::text::short_float;

/// A closed range of parameter values, and how an error words it.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    least: f64,
    greatest: f64,
    wording: &'static str,
}

pub(super) const FINITE: Limits = Limits::new(f64::MIN, f64::MAX, "finite");
pub(super) const POSITIVE: Limits = Limits::new(f64::MIN_POSITIVE, f64::MAX, "positive and finite");
pub(super) const ANY_NUMBER: Limits = Limits::new(f64::NEG_INFINITY, f64::INFINITY, "a number");
pub(super) const PROBABILITY: Limits = Limits::new(0.0, 1.0, "from 0 to 1");
/// Outside these shapes, a gamma or beta quantile is not good to 1e-10.
pub(super) const SHAPE: Limits = Limits::new(1e-4, 1e9, "from 1e-4 to 1e9");
/// Half of such degrees of freedom is a [`SHAPE`].
pub(super) const DOF: Limits = Limits::new(2e-4, 2e9, "from 2e-4 to 2e9");

impl Limits {
    pub const fn new(least: f64, greatest: f64, wording: &'static str) -> Self {
        Self { least, greatest, wording }
    }

    #[inline(always)]
    pub fn contains(self, value: f64) -> bool {
        (self.least <= value) & (value <= self.greatest)
    }

    pub fn check(self, key: &str, value: f64) -> Result<()> {
        let is_too_small = value > 0.0 && self.least == f64::MIN_POSITIVE && value < self.least;
        ensure!(
            self.contains(value),
            "{key}={} must be {}",
            short_float(value),
            if is_too_small { "at least 2.3e-308" } else { self.wording }
        );
        Ok(())
    }
}
