//! Discrete distributions: their distribution functions, quantiles and masses.

use crate::error::{Result, ensure};
use crate::math::{beta::Beta, gamma::Gamma, normal};

/// Whole numbers up to this size are exact in f64.
pub(crate) const GREATEST_WHOLE: f64 = (1u64 << 53) as f64;
/// With more integers than this, 64 bits would not give each its probability to 2^-16 of it.
pub(super) const MOST_INTEGERS: u64 = 1 << 48;
/// Beyond this variance, the table of a count passes a million classes.
pub(super) const GREATEST_VARIANCE: f64 = 1e10;
/// A count of trials up to this is exact in f64, with room to spare.
pub(super) const MOST_TRIALS: f64 = 1e15;
/// Below this, a geometric distribution has too many likely values for a table.
pub(super) const LEAST_TABULATED_P: f64 = 1e-3;
const MOST_CLASSES: usize = 1 << 23;
/// How far rounding can leave a cumulative probability short of a number that it equals.
pub(super) const TIE_SLACK: f64 = 1.0 + 2.0 * f64::EPSILON;
/// The same for a CDF that was worked out in lanes, as a share of the smaller tail.
const LANE_SLACK: f64 = 1.5e-11;

/// A discrete distribution with valid parameters.
pub enum Discrete {
    Integers {
        low: i64,
        count: u64,
    },
    /// From 1.
    Geometric {
        p: f64,
    },
    Poisson {
        mean: f64,
    },
    Binomial {
        n: f64,
        p: f64,
    },
    /// The failures before success number n.
    NegativeBinomial {
        n: f64,
        p: f64,
    },
    /// Rising values, each of positive mass.
    Classes {
        values: Vec<f64>,
        cumulative: Vec<f64>,
    },
}

impl Discrete {
    /// Sorts the values, joins equal ones, and drops those of no weight.
    pub(super) fn classes(values: &[f64], weights: &[f64]) -> Result<Self> {
        let count = values.len();
        let given = weights.len();
        ensure!(count == given, "there are {count} values but {given} weights");
        ensure!(
            (1..=MOST_CLASSES).contains(&count),
            "there must be 1 to {MOST_CLASSES} values, not {count}"
        );
        for (value, weight) in values.iter().zip(weights) {
            ensure!(value.is_finite(), "the value {value} must be finite");
            ensure!(
                *weight >= 0.0 && weight.is_finite(),
                "the weight {weight:?} must be finite and not negative"
            );
        }
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        ensure!(heaviest > 0.0, "the weights are all zero; at least one weight must be positive");
        let mut classes: Vec<(f64, f64)> =
            values.iter().copied().zip(weights.iter().copied()).collect();
        classes.retain(|&(_, weight)| weight > 0.0);
        classes.sort_by(|(a, _), (b, _)| a.total_cmp(b));

        // Neumaier's compensated sum. The weights are scaled by a power of two so that it cannot overflow.
        let exponent = libm::ilogb(heaviest);
        let mut sum = 0.0;
        let mut lost = 0.0;
        let mut values = Vec::new();
        let mut cumulative = Vec::new();
        for equal in classes.chunk_by(|(a, _), (b, _)| a == b) {
            for weight in equal.iter().map(|&(_, weight)| libm::scalbn(weight, -exponent)) {
                let next: f64 = sum + weight;
                lost += (f64::max(sum, weight) - next) + f64::min(sum, weight);
                sum = next;
            }
            let (value, _) = equal[0];
            values.push(value);
            cumulative.push(sum + lost);
        }
        cumulative.iter_mut().for_each(|share| *share /= sum + lost);
        Ok(Self::Classes { values, cumulative })
    }

    pub fn is_whole(&self) -> bool {
        let Self::Classes { values, .. } = self else { return true };
        values.iter().all(|value| value.fract() == 0.0 && value.abs() <= GREATEST_WHOLE)
    }

    pub fn support(&self) -> (f64, f64) {
        match *self {
            Self::Integers { low, count } => (low as f64, (low + (count - 1) as i64) as f64),
            Self::Geometric { p } => (1.0, if p == 1.0 { 1.0 } else { f64::INFINITY }),
            Self::Poisson { mean } => (0.0, if mean == 0.0 { 0.0 } else { f64::INFINITY }),
            Self::Binomial { n, p } => {
                (if p == 1.0 { n } else { 0.0 }, if p == 0.0 { 0.0 } else { n })
            }
            Self::NegativeBinomial { p, .. } => (0.0, if p == 1.0 { 0.0 } else { f64::INFINITY }),
            Self::Classes { ref values, .. } => (values[0], values[values.len() - 1]),
        }
    }

    /// The probability of a value up to `x`.
    pub fn cdf(&self, x: f64) -> f64 {
        let (low, high) = self.support();
        if x < low || x >= high {
            return if x < low { 0.0 } else { 1.0 };
        }
        let k = x.floor();
        match *self {
            Self::Integers { count, .. } => (k - low + 1.0) / count as f64,
            Self::Geometric { p } => -libm::expm1(k * libm::log1p(-p)),
            Self::Poisson { mean } => Gamma::new(k + 1.0).tails(mean).above,
            Self::Binomial { n, p } => Beta::new(k + 1.0, n - k).tails(p).above,
            // The fraction behind the beta's tails would overflow, and nothing is left so far out.
            Self::NegativeBinomial { .. } if k > GREATEST_WHOLE => 1.0,
            Self::NegativeBinomial { n, p } => Beta::new(n, k + 1.0).tails(p).below,
            Self::Classes { ref values, ref cumulative } => {
                cumulative[values.partition_point(|&value| value <= x) - 1]
            }
        }
    }

    /// For a count that is drawn from a table: its first likely value, and the CDF from there on.
    pub(super) fn cumulative_of_count(&self) -> Option<(i64, Vec<f64>)> {
        Some(match *self {
            Self::Geometric { p } if p >= LEAST_TABULATED_P => {
                let (failures, cumulative) = tabulate(0.0, f64::INFINITY, |_| 1.0 - p);
                (failures + 1, cumulative)
            }
            Self::Poisson { mean } => tabulate(mean.floor(), f64::INFINITY, |k| mean / (k + 1.0)),
            Self::Binomial { n, p } => tabulate(((n + 1.0) * p).floor().min(n), n, |k| {
                (n - k) * p / ((k + 1.0) * (1.0 - p))
            }),
            Self::NegativeBinomial { n, p } => {
                let mode = ((n - 1.0) * (1.0 - p) / p).floor().max(0.0);
                tabulate(mode, f64::INFINITY, |k| (n + k) * (1.0 - p) / (k + 1.0))
            }
            Self::Integers { .. } | Self::Geometric { .. } | Self::Classes { .. } => return None,
        })
    }

    /// The least value of positive mass whose CDF reaches `u`.
    pub fn quantile(&self, u: f64) -> f64 {
        if let Self::Classes { values, cumulative } = self {
            return values[cumulative.partition_point(|&cdf| !self.reaches(cdf, u))];
        }
        let (low, high) = self.support();
        self.bisect(low as i64, high.min(GREATEST_WHOLE) as i64, u)
    }

    /// [`Self::quantile`] in a few CDFs. It goes out from a guess in growing strides, until it has passed the value.
    ///
    /// A `u` from a CDF that was worked out in lanes must give its own count back, so a tie here has more slack.
    pub(super) fn quantile_from_guess(&self, u: f64) -> f64 {
        let Some(guess) = self.guess(u) else { return self.quantile(u) };
        let (low, high) = self.support();
        let (mut low, mut high) = (low as i64, high.min(GREATEST_WHOLE) as i64);
        let has_lanes = !matches!(self, Self::Integers { .. } | Self::Geometric { .. });
        let u = if has_lanes { u - LANE_SLACK * u.min(1.0 - u) } else { u };
        let mut probe = (guess as i64).clamp(low, high);
        let mut stride = 1;
        while low < high && (low..=high).contains(&probe) {
            if self.reaches(self.cdf(probe as f64), u) {
                (high, probe) = (probe, probe - stride);
            } else {
                (low, probe) = (probe + 1, probe + stride);
            }
            stride *= 2;
        }
        self.bisect(low, high, u)
    }

    /// About the quantile. For most counts it is the normal one, corrected for their skewness.
    fn guess(&self, u: f64) -> Option<f64> {
        let (mean, variance, skew) = match *self {
            Self::Integers { low, count } => return Some(low as f64 + (u * count as f64).floor()),
            Self::Geometric { p } => return Some((libm::log1p(-u) / libm::log1p(-p)).ceil()),
            Self::Classes { .. } => return None,
            Self::Poisson { mean } => (mean, mean, 1.0),
            Self::Binomial { n, p } => (n * p, n * p * (1.0 - p), 1.0 - 2.0 * p),
            Self::NegativeBinomial { n, p } => {
                (n * (1.0 - p) / p, n * (1.0 - p) / (p * p), (2.0 - p) / p)
            }
        };
        let z = normal::quantile(u);
        Some((mean + variance.sqrt() * z + skew * (z * z - 1.0) / 6.0).round())
    }

    /// A tie must survive the rounding of the CDF, but the slack must not eat a small tail.
    fn reaches(&self, cdf: f64, u: f64) -> bool {
        let slack = match self {
            // These come from a continued fraction, which rounds more.
            Self::Binomial { .. } | Self::NegativeBinomial { .. } => 1e-14,
            _ => TIE_SLACK - 1.0,
        };
        cdf + (slack * cdf).min(1e-9 * (1.0 - cdf)) >= u
    }

    /// The quantile, which is known to be from `low` to `high`.
    fn bisect(&self, mut low: i64, mut high: i64, u: f64) -> f64 {
        while low < high {
            let middle = low + (high - low) / 2;
            if self.reaches(self.cdf(middle as f64), u) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        low as f64
    }
}

/// The first value and the cumulative probabilities of a unimodal distribution on `0..=last`, as
/// far out as its masses matter. `ratio(k)` is the mass of k + 1 over that of k.
fn tabulate(mode: f64, last: f64, ratio: impl Fn(f64) -> f64) -> (i64, Vec<f64>) {
    const NEGLIGIBLE: f64 = 1e-18;
    // The masses are relative to that of the mode: first those below it, then it and those above.
    let mut masses = Vec::new();
    let mut first = mode;
    let mut mass = 1.0;
    while first > 0.0 && mass > NEGLIGIBLE {
        first -= 1.0;
        mass /= ratio(first);
        masses.push(mass);
    }
    masses.reverse();
    let mut value = mode;
    let mut mass = 1.0;
    while value <= last && mass > NEGLIGIBLE {
        masses.push(mass);
        mass *= ratio(value);
        value += 1.0;
    }
    let mut sum = 0.0;
    for mass in &mut masses {
        sum += *mass;
        *mass = sum;
    }
    masses.iter_mut().for_each(|share| *share /= sum);
    (first as i64, masses)
}
