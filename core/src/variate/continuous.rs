//! What every continuous distribution provides.

use crate::cpu::Cpu;
use crate::cpu::slices::map_in_place;
use std::sync::Arc;

/// The support of a distribution on all numbers.
pub(super) const WHOLE_LINE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
/// The support of a distribution on the positive numbers.
pub(super) const HALF_LINE: (f64, f64) = (0.0, f64::INFINITY);

/// A continuous distribution. Its inverse CDF is all that sampling needs.
pub trait Continuous: Send + Sync {
    /// The inverse CDF, for u strictly inside (0, 1).
    fn quantile(&self, u: f64) -> f64;

    /// Replaces uniforms by the very values that [`Self::quantile`] gives.
    fn quantiles(&self, _cpu: Cpu, values: &mut [f64]) {
        map_in_place(values, |u| self.quantile(u));
    }

    /// Whether [`Self::quantiles`] runs in SIMD lanes.
    fn is_formula(&self) -> bool {
        false
    }

    /// The probability of a value up to `x`, for x strictly inside the support.
    fn cdf(&self, x: f64) -> f64;

    /// The lower and the upper end of the values.
    fn support(&self) -> (f64, f64);

    /// The distribution whose table can serve this one, if there is one.
    fn standard_form(&self) -> Option<StandardForm> {
        None
    }
}

/// A distribution as `location` plus `scale` times a variate of `law`.
pub struct StandardForm {
    pub law: Arc<dyn Continuous>,
    pub location: f64,
    pub scale: f64,
}

impl StandardForm {
    pub fn new(law: impl Continuous + 'static, location: f64, scale: f64) -> Self {
        Self { law: Arc::new(law), location, scale }
    }
}
