//! From moments to estimates, with warnings where those cannot be trusted.

use super::estimates::{Estimates, Quantity};
use super::jumps::{Jumps, Subject};
use super::outliers::dominant_share;
use super::regression::{self, AdjustedMean, Control};
use crate::error::{Result, ensure};
use crate::job::{Estimate, Moments};
use crate::math::student::student_critical;
use std::borrow::Cow;

/// With fewer observations, Student's interval needs them to be near normal.
const LEAST_FOR_INTERVAL: u64 = 30;
/// The mean of a randomisation is near normal already, so fewer of those will do.
const LEAST_RANDOMISATIONS: u64 = 8;
/// Until there are this many samples, a constant may only be a rare event that has yet to happen.
const LEAST_FOR_CONSTANT: u64 = 1 << 24;
/// With fewer observations, a control's own standard error is too unsure to refute its value.
const LEAST_TO_REFUTE: u64 = 1000;
/// Chance does not put a control this many standard errors from its true value.
const REFUTING_ERRORS: f64 = 10.0;
/// Randomisations are few, so they refute a control by Student's test at this level.
const REFUTING_LEVEL: f64 = 1e-9;
/// Where a map has made the samples nearly equal, one that stands out is harmless unless it is also
/// this many times their mean.
const LEAST_WEIGHTED_OUTLIER: f64 = 10.0;
/// The rounding of f32, as a share of the values, that averaging does not remove. The errors of Sobol
/// points can fall below it.
const F32_BIAS: f64 = 2.0 * f32::EPSILON as f64;
/// A control whose observations keep less than this share of its samples' spread has been cancelled
/// by mirroring, as x is on 0..1. What is left is rounding error.
const LEAST_CONTROL_SPREAD: f64 = 1e-6;
/// A standard error below this share of its estimate is only rounding, and merits no warning.
const NEGLIGIBLE_ERROR: f64 = 1e-12;
/// A larger sample refutes an estimate that lies more than this many standard errors from its own.
const BORNE_OUT_ERRORS: f64 = 4.0;
/// It also refutes a standard error that it shows to be too small by more than this factor.
const BORNE_OUT_FACTOR: f64 = 1.5;

/// How far an estimate made in f32 may lie from the one in f64: rounding, and a tenth of the
/// standard error for the points that fall on the other side of a jump.
pub(crate) fn f32_tolerance(estimate: f64, sd: f64, std_error: f64) -> f64 {
    2e-5 * (estimate.abs() + sd) + 0.1 * std_error
}

/// What a job has seen of its quantities. The controls come last.
pub(crate) struct Evidence<'a> {
    names: &'a [String],
    /// The known values of the controls.
    known: &'a [f64],
    /// The moments of independent observations, each the mean of one or more samples.
    pub observations: Cow<'a, Moments>,
    /// The moments of single samples.
    samples: Cow<'a, Moments>,
    /// Whether each observation is a whole randomisation of Sobol points.
    is_randomised: bool,
    /// For each quantity and control, an error that the spread of its observations does not show.
    hidden_errors: Vec<f64>,
    /// Whether the samples carry the weights of an importance map.
    pub is_weighted: bool,
    /// For some quantities, the size up to which that map alone explains a sample.
    pub harmless_samples: &'a [f64],
    pub in_f32: bool,
}

impl<'a> Evidence<'a> {
    pub fn new(
        names: &'a [String],
        known: &'a [f64],
        observations: &'a Moments,
        samples: &'a Moments,
    ) -> Self {
        Self {
            names,
            known,
            observations: Cow::Borrowed(observations),
            samples: Cow::Borrowed(samples),
            is_randomised: false,
            hidden_errors: vec![0.0; names.len()],
            is_weighted: false,
            harmless_samples: &[],
            in_f32: false,
        }
    }

    /// From the moments of the samples in each randomisation. All have the same number of samples.
    pub fn of_randomisations(
        names: &'a [String],
        known: &'a [f64],
        each: &[Moments],
        jumps: &Jumps,
        subject: &Subject,
    ) -> Self {
        let mut observations = Moments::new(names.len());
        for moments in each.iter().filter(|moments| moments.count() > 0) {
            let means: Vec<f64> = (0..names.len()).map(|i| moments.mean(i)).collect();
            // Only a damaged tally can have a mean that is not finite. It then has too few observations.
            _ = observations.add(&means);
        }
        let samples = Moments::pooled(each);
        let hidden_error = |i| jumps.hidden_error(i, &observations, &samples, subject);
        Self {
            names,
            known,
            hidden_errors: (0..names.len()).map(hidden_error).collect(),
            observations: Cow::Owned(observations),
            samples: Cow::Owned(samples),
            is_randomised: true,
            is_weighted: false,
            harmless_samples: &[],
            in_f32: false,
        }
    }

    /// How many chances the job has had to meet a rare value.
    pub fn trials(&self) -> u64 {
        if self.is_randomised { self.samples.count() } else { self.observations.count() }
    }

    /// How many quantities there are before the controls.
    fn quantity_count(&self) -> usize {
        self.names.len() - self.known.len()
    }

    fn controls(&self) -> impl Iterator<Item = Control> {
        let columns = self.quantity_count()..;
        columns.zip(self.known).map(|(column, &known_mean)| Control { column, known_mean })
    }

    fn adjusted_mean(&self, i: usize) -> AdjustedMean {
        let least_spread = if self.is_randomised { NEGLIGIBLE_ERROR } else { LEAST_CONTROL_SPREAD };
        let is_informative = |&Control { column, .. }: &Control| {
            self.observations.sd(column) > least_spread * self.samples.sd(column)
                && self.hidden_errors[column] == 0.0
        };
        let controls: Vec<Control> = self.controls().filter(is_informative).collect();
        let fitted = regression::adjusted_mean(&self.observations, i, &controls);
        AdjustedMean { std_error: libm::hypot(fitted.std_error, self.hidden_errors[i]), ..fitted }
    }

    /// Whether the standard error of a quantity is at most `target`, and can be trusted.
    pub fn has_error_within(&self, i: usize, target: f64) -> bool {
        let is_credible = self.samples.sd(i) > 0.0 || self.trials() >= LEAST_FOR_CONSTANT;
        self.adjusted_mean(i).std_error <= target && is_credible && self.dominant_share(i).is_none()
    }

    /// The share of a quantity's variance that one value gives, if that is so large that the standard
    /// error cannot be trusted.
    ///
    /// Single samples are judged as well as observations. Strata leave few observations to judge,
    /// and a mirror image can cancel a pole.
    fn dominant_share(&self, i: usize) -> Option<f64> {
        let in_moments = |moments: &Moments| {
            let std_error = moments.sd(i) / (moments.count() as f64).sqrt();
            let size = moments.mean(i).abs().max(self.samples.sd(i));
            let share = dominant_share(moments, i)?;
            let distance = std_error * moments.count() as f64 * share.sqrt();
            let is_harmless = std_error <= NEGLIGIBLE_ERROR * size
                || self.is_weighted && distance < LEAST_WEIGHTED_OUTLIER * size
                || self.harmless_samples.get(i).is_some_and(|&harmless| distance < harmless);
            (!is_harmless).then_some(share)
        };
        let AdjustedMean { mean, std_error, .. } = self.adjusted_mean(i);
        let controls_leave_nothing =
            !self.known.is_empty() && std_error <= NEGLIGIBLE_ERROR * mean.abs();
        if controls_leave_nothing {
            return None;
        }
        in_moments(&self.samples).or_else(|| in_moments(&self.observations))
    }

    /// Whether a `larger` sample agrees with every estimate here, and with its standard error.
    pub fn is_borne_out_by(&self, larger: &Self) -> bool {
        let growth = larger.trials() as f64 / self.trials() as f64;
        (0..self.quantity_count()).all(|i| {
            let early = self.adjusted_mean(i);
            let later = larger.adjusted_mean(i);
            let rounding = NEGLIGIBLE_ERROR * (later.mean.abs() + larger.samples.sd(i));
            let claimed_error = early.std_error + rounding;
            let true_error = later.std_error * growth.sqrt();
            (early.mean - later.mean).abs() <= BORNE_OUT_ERRORS * claimed_error
                && true_error <= BORNE_OUT_FACTOR * claimed_error
        })
    }

    pub fn estimates(&self, confidence: f64, warnings: &mut Vec<String>) -> Result<Estimates> {
        self.check_controls()?;
        let count = self.observations.count();
        if count < if self.is_randomised { LEAST_RANDOMISATIONS } else { LEAST_FOR_INTERVAL } {
            warnings.push(format!(
                "the interval rests on {count} independent observations, so it holds only if they \
                 are near normal"
            ));
        }
        let mut quantities = Vec::new();
        for i in 0..self.quantity_count() {
            quantities.push(self.quantity(i, confidence, warnings)?);
        }
        Ok(Estimates {
            first: quantities[0].value,
            n: self.samples.count(),
            precision: if self.in_f32 { "f32" } else { "f64" }.into(),
            covariance: self.matrix_of(Moments::covariance),
            correlation: self.matrix_of(Moments::correlation),
            quantities,
        })
    }

    /// How far chance may put a control's mean from its true value.
    fn reach_of_chance(&self, mean: f64, sd: f64, std_error: f64) -> f64 {
        if !self.is_randomised {
            return REFUTING_ERRORS * std_error;
        }
        let count = self.observations.count() as f64;
        let by_student = student_critical(count - 1.0, REFUTING_LEVEL) * std_error;
        // A control with jumps can give every randomisation the same mean, off by a sample.
        let one_sample = sd * count / self.trials() as f64;
        let by_jumps = if std_error == 0.0 { REFUTING_ERRORS * one_sample } else { 0.0 };
        let by_rounding = NEGLIGIBLE_ERROR * (mean.abs() + sd);
        by_student + by_jumps + by_rounding
    }

    /// A wrong known value would bias the estimate while shrinking its error.
    fn check_controls(&self) -> Result<()> {
        let count = self.observations.count();
        if self.trials() < LEAST_TO_REFUTE {
            return Ok(());
        }
        for Control { column, known_mean } in self.controls() {
            let mean = self.observations.mean(column);
            let sd = self.samples.sd(column);
            let observed_sd = self.observations.sd(column);
            let spread = if self.is_randomised { observed_sd } else { sd.max(observed_sd) };
            let std_error = libm::hypot(spread / (count as f64).sqrt(), self.hidden_errors[column]);
            let reach = self.reach_of_chance(mean, sd, std_error);
            let slack = if self.in_f32 { f32_tolerance(mean, sd, std_error) } else { 0.0 };
            ensure!(
                sd == 0.0 || (mean - known_mean).abs() <= reach + slack,
                "{} was given as {known_mean:?}, but the samples put it at {mean:?} ± {std_error:.2e}. \
                 A control's value is what integrating it would give: its integral over the \
                 ranges, or its mean over the random variables",
                self.names[column]
            );
        }
        Ok(())
    }

    fn quantity(&self, i: usize, confidence: f64, warnings: &mut Vec<String>) -> Result<Quantity> {
        let name = &self.names[i];
        let AdjustedMean { mean, std_error, degrees_of_freedom } = self.adjusted_mean(i);
        if let Some(share) = self.dominant_share(i) {
            warnings.push(format!(
                "one sample gives {:.0}% of the variance of {name}, so a few samples dominate: it \
                 may diverge, or have infinite variance or rare large values, and the standard \
                 error cannot be trusted",
                100.0 * share.min(1.0)
            ));
        }
        let n = self.samples.count();
        let sd = self.samples.sd(i);
        let is_plain_sampling = n == self.observations.count() && self.known.is_empty();
        let variance_saved = 1.0 - (std_error / sd) * (std_error / sd) * n as f64;
        let std_error = if self.in_f32 && self.is_randomised {
            libm::hypot(std_error, F32_BIAS * (mean.abs() + sd))
        } else {
            std_error
        };
        Ok(Quantity {
            name: name.clone(),
            value: Estimate::new(mean, std_error, degrees_of_freedom, confidence)?,
            sd,
            variance_saved: (!is_plain_sampling && !self.is_weighted && sd > 0.0)
                .then_some(variance_saved),
            tolerance: self.in_f32.then(|| f32_tolerance(mean, sd, std_error)),
        })
    }

    fn matrix_of(&self, entry: fn(&Moments, usize, usize) -> f64) -> Vec<Vec<f64>> {
        // The covariances of weighted samples are not those of the quantities.
        let size = if self.is_weighted { 0 } else { self.quantity_count() };
        let row = |i| (0..size).map(|j| entry(&self.samples, i, j)).collect();
        (0..size).map(row).collect()
    }
}
