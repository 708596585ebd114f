//! When a job with a target error stops.
//!
//! The error is looked at only at fixed indices, so every machine stops at the same one. A small sample can
//! miss a rare large value without any sign. So a job may ask that a larger sample bear an early stop out.

use super::estimates::Estimates;
use super::evidence::Evidence;
use crate::error::{Result, ensure};
use crate::internals::{excerpt, short_float};
use crate::sobol::Randomisations;

pub(crate) struct Stopping {
    /// The quantity and the standard error of each target.
    pub targets: Vec<(usize, f64)>,
    /// A standard error from fewer observations is too unsure to stop on.
    pub least_trials: u64,
    /// How many of those an index of the job makes at most.
    pub trials_in_index: u64,
    /// The index up to which an earlier stop must be borne out.
    pub confirming_index: u64,
    /// `None` for random points.
    pub randomisations: Option<Randomisations>,
}

impl Stopping {
    pub fn check_target(std_error: f64) -> Result<()> {
        ensure!(
            std_error > 0.0 && std_error.is_finite(),
            "the target error {} must be positive and finite",
            short_float(std_error)
        );
        Ok(())
    }

    pub fn has_target(&self) -> bool {
        !self.targets.is_empty()
    }

    /// The first index, from `index` on, at which the error is looked at. Random points grow by an eighth
    /// between looks, and Sobol points double.
    pub fn next_look(&self, index: u64) -> u64 {
        if let Some(randomisations) = &self.randomisations {
            return randomisations.next_end_of_stage(index);
        }
        let mut look = 1;
        while look < index {
            look += look.div_ceil(8);
        }
        look
    }

    /// As [`Plan::next_stop`](crate::job::Plan::next_stop). `may_stop` is asked only at a look.
    pub fn next_stop(&self, done: u64, may_stop: impl FnOnce() -> bool) -> u64 {
        if !self.has_target() {
            u64::MAX
        } else if self.next_look(done) == done && may_stop() {
            done
        } else {
            self.next_look((done + 1).max(self.least_trials / self.trials_in_index))
        }
    }

    pub fn is_met_by(&self, evidence: &Evidence) -> bool {
        let is_met =
            |&(quantity, target): &(usize, f64)| evidence.has_error_within(quantity, target);
        evidence.trials() >= self.least_trials && self.targets.iter().all(is_met)
    }

    pub fn confirming_stop(&self) -> u64 {
        if self.confirming_index == 0 { 0 } else { self.next_look(self.confirming_index) }
    }

    pub fn warn_of_missed_targets(&self, estimates: &Estimates, warnings: &mut Vec<String>) {
        for &(quantity, target) in &self.targets {
            let quantity = &estimates.quantities[quantity];
            if quantity.value.std_error > target {
                warnings.push(format!(
                    "the target error {} of '{}' was not reached in {} samples; allow more with a greater n",
                    short_float(target),
                    excerpt(&quantity.name),
                    estimates.n
                ));
            }
        }
    }
}
