//! A small sample through the finished map and another through the flat one, and what they show.

use super::round::Values;

/// The flat map is taken where the trained one has this many times its variance. Nearer to 1, the trial's
/// own noise would decide.
const HARMFUL_VARIANCE_RATIO: f64 = 1.5;
/// A standard deviation below this share of the mean is only rounding.
const NEGLIGIBLE_SPREAD: f64 = 1e-12;
/// One sample may move the estimate by this many standard errors. If larger ones were left to the map, a
/// region that expects two or three of them would too often get none, and be outside the interval.
const ERRORS_FROM_ONE_SAMPLE: f64 = 0.5;
/// A sample is never too large within this many times the mean, however steady the others are.
const ORDINARY_MEANS: f64 = 4.0;
/// Values level off if this share of them is over half the greatest. Near a pole only a handful are.
const LEVEL_SHARE: f64 = 0.125;

/// What the trial shows of one output.
struct Showing {
    /// The mean of the weighted values.
    mean: f64,
    /// Their standard deviation, but for the largest, which may be from the very region that is starved.
    usual_sd: f64,
    /// Their standard deviation over that of plain sampling.
    sd_ratio: f64,
    /// Whether the values without their weights level off, as those of a bounded function do.
    levels_off: bool,
}

pub(super) struct Trial {
    outputs: Vec<Showing>,
    /// The samples that the job is expected to take.
    samples: f64,
}

impl Trial {
    pub fn new(mapped: &Values, unmapped: &Values, samples: u64) -> Self {
        let outputs = mapped.outputs.iter().zip(&unmapped.outputs);
        let showing =
            |(values, plain): (&Vec<f64>, &Vec<f64>)| Showing::new(values, &mapped.weights, plain);
        Self { outputs: outputs.map(showing).collect(), samples: samples as f64 }
    }

    /// Whether the trained map does more harm than good. In hundreds of dimensions it often does, since the
    /// noise of every axis multiplies into the weights. Each quantity has an equal say.
    pub fn prefers_flat_map(&self, quantities: usize) -> bool {
        let vote = |variance_ratio: f64| 1.0 - 1.0 / (1.0 + variance_ratio);
        let ratios =
            self.outputs[..quantities].iter().map(|output| output.sd_ratio * output.sd_ratio);
        ratios.map(vote).sum::<f64>() > quantities as f64 * vote(HARMFUL_VARIANCE_RATIO)
    }

    /// For each output, the largest weighted value that is left to the map.
    pub fn ceilings(&self) -> Vec<f64> {
        let deviations = ERRORS_FROM_ONE_SAMPLE * self.samples.sqrt();
        let ceiling =
            |output: &Showing| ORDINARY_MEANS * output.mean.abs() + deviations * output.usual_sd;
        self.outputs.iter().map(ceiling).collect()
    }

    /// For each output, the size up to which a sample is no sign of divergence. Where the values level off, a large
    /// sample is the work of its weight, and the backstop takes those that are too large.
    pub fn harmless_samples(&self) -> Vec<f64> {
        let ceilings = self.outputs.iter().zip(self.ceilings());
        ceilings.map(|(output, ceiling)| if output.levels_off { ceiling } else { 0.0 }).collect()
    }

    /// Whether an estimate that lacked this mass would be off by more than its standard error.
    pub fn would_miss(&self, output: usize, mass: f64) -> bool {
        mass > self.outputs[output].usual_sd / self.samples.sqrt()
    }
}

impl Showing {
    fn new(values: &[f64], weights: &[f64], plain: &[f64]) -> Self {
        let mut weighted: Vec<f64> = values.iter().zip(weights).map(|(a, b)| a * b).collect();
        let sd = sd_of(&weighted);
        let largest =
            (0..weighted.len()).max_by(|&a, &b| weighted[a].abs().total_cmp(&weighted[b].abs()));
        weighted.swap_remove(largest.expect("a trial has points"));
        let mean = mean_of(&weighted);

        // The flat sample can miss a peak, so plain sampling's variance is measured through the map too.
        let plain_mean = mean_of(plain);
        let deviations =
            values.iter().zip(weights).map(|(value, weight)| (value - plain_mean) * weight.sqrt());
        let plain_sd = sd_of(plain).max(root_mean_square(deviations));
        let is_steady = sd <= NEGLIGIBLE_SPREAD * mean.abs();
        let greatest =
            values.iter().chain(plain).fold(0.0, |greatest, value| value.abs().max(greatest));
        let near_greatest = values.iter().filter(|value| value.abs() > greatest / 2.0).count();
        Self {
            mean,
            levels_off: near_greatest as f64 >= LEVEL_SHARE * values.len() as f64,
            usual_sd: sd_of(&weighted),
            sd_ratio: if is_steady { 1.0 } else { sd / plain_sd },
        }
    }
}

fn mean_of(values: &[f64]) -> f64 {
    values.iter().map(|value| value / values.len() as f64).sum()
}

fn sd_of(values: &[f64]) -> f64 {
    let mean = mean_of(values);
    root_mean_square(values.iter().map(|value| value - mean))
}

/// The values are scaled first, so that no square overflows or vanishes.
fn root_mean_square(values: impl ExactSizeIterator<Item = f64> + Clone) -> f64 {
    let count = values.len() as f64;
    let unit = values.clone().fold(f64::MIN_POSITIVE, |largest, value| largest.max(value.abs()));
    let squares: f64 = values.map(|value| (value / unit) * (value / unit)).sum();
    unit * (squares / count).sqrt()
}
