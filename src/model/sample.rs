//! The estimate of one output, from replications that ran elsewhere.

use super::layout::stopping_at;
use crate::error::{Result, ensure};
use crate::estimation::{Evidence, Quantity, Stopping};
use crate::internals::excerpt;
use crate::job::{Estimate, Moments};

/// The values of one output, where a program runs the replications itself, as the Python package does. It has the
/// interval, the warnings and the rule for stopping that a [`Model`](super::Model) would.
///
/// ```
/// use leapstream::{Key, model::Sample};
///
/// let replications = Key::new(1).child("replication");
/// let mut sample = Sample::new("wait");
/// let mut done = 0;
/// while !sample.meets(0.01)? {
///     let look = Sample::next_look(done);
///     (done..look).try_for_each(|index| sample.add(replications.child(index).child(0).stream(0, 0).next_f64()))?;
///     done = look;
/// }
/// let mut warnings = Vec::new();
/// assert!(sample.estimate(0.95, &mut warnings)?.value.std_error <= 0.01 && warnings.is_empty());
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sample {
    name: [String; 1],
    moments: Moments,
}

impl Sample {
    /// Warnings use the name.
    pub fn new(name: &str) -> Self {
        Self { name: [excerpt(name)], moments: Moments::new(1) }
    }

    /// The next count of replications after `done` at which a model looks at its target error.
    pub fn next_look(done: u64) -> u64 {
        stopping_at(vec![(0, f64::INFINITY)]).next_stop(done, || false)
    }

    /// Takes the value of one replication. Their order does not matter.
    ///
    /// # Errors
    ///
    /// If it is not finite.
    pub fn add(&mut self, value: f64) -> Result<()> {
        self.moments.add(&[value])
    }

    /// Whether a model with this [target](super::Model::target_error) would stop, if it looked now.
    ///
    /// # Errors
    ///
    /// If the target is not positive and finite.
    pub fn meets(&self, std_error: f64) -> Result<bool> {
        Stopping::check_target(std_error)?;
        Ok(stopping_at(vec![(0, std_error)]).is_met_by(&self.evidence()))
    }

    /// The mean with its interval. Any doubts about it are added to `warnings`.
    ///
    /// # Errors
    ///
    /// If there are fewer than two values, or `confidence` is not strictly between 0 and 1.
    pub fn estimate(&self, confidence: f64, warnings: &mut Vec<String>) -> Result<Quantity> {
        Estimate::check_confidence(confidence)?;
        let count = self.moments.count();
        ensure!(count >= 2, "an interval needs 2 replications, and there are {count}");
        Ok(self.evidence().estimates(confidence, warnings)?.quantities.remove(0))
    }

    fn evidence(&self) -> Evidence<'_> {
        Evidence::new(&self.name, &[], &self.moments, &self.moments)
    }
}
