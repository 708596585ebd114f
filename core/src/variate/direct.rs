//! The direct method: an f64 variate is the quantile of its uniform, worked out each time.

use super::continuous::Continuous;
use crate::cpu::slices::map_in_place;
use crate::cpu::{Cpu, vectorized};
use std::sync::Arc;

/// A distribution, and the values that its variates keep to: from the start of the support up to,
/// but not reaching, its end. Where the support starts at 0, they stay positive.
#[derive(Clone)]
pub struct Direct {
    pub(super) law: Arc<dyn Continuous>,
    pub(super) least: f64,
    pub(super) greatest: f64,
}

impl Direct {
    pub(super) fn new(law: Arc<dyn Continuous>) -> Self {
        let (low, high) = law.support();
        let least = if low == 0.0 { f64::MIN_POSITIVE } else { low };
        Self { law, least, greatest: high.next_down().max(least) }
    }

    /// The variate of a positive uniform.
    #[inline]
    pub(super) fn value(&self, u: f64) -> f64 {
        self.law.quantile(u).clamp(self.least, self.greatest)
    }

    /// Replaces positive uniforms by their variates.
    pub(super) fn values(&self, cpu: Cpu, values: &mut [f64]) {
        if cpu.level().is_none() {
            return map_in_place(values, |u| self.value(u));
        }
        self.law.quantiles(cpu, values);
        let Self { least, greatest, .. } = *self;
        if least > f64::NEG_INFINITY || greatest < f64::MAX {
            vectorized!(cpu, map_in_place(values, |x| x.clamp(least, greatest)));
        }
    }
}
