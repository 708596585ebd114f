//! The distributions, with their parameters checked.

use super::Continuous;
use super::closed_form::{Exponential, Interval, Lognormal, Normal, Pareto, Triangular, Weibull};
use super::discrete::{Discrete, GREATEST_WHOLE};
use super::solved::{Custom, ScaledGamma, TruncatedNormal};
use crate::error::{Result, ensure, invalid};
use crate::math::elementary::reciprocal_parts;
use crate::math::{beta::Beta, gamma::Gamma};
use crate::text::decimal::serde_as_text;
use crate::text::{join, short_float};
use std::{fmt, sync::Arc};

/// Beyond this variance, the table of a Poisson or binomial distribution passes a million classes.
const GREATEST_VARIANCE: f64 = 1e10;
/// Outside these shapes, a gamma or beta quantile is not good to 1e-10.
const SHAPES: (f64, f64) = (1e-4, 1e9);

#[derive(Clone)]
pub(crate) enum Law {
    Continuous(Arc<dyn Continuous>),
    BoxMuller(Normal),
    Discrete(Arc<Discrete>),
}

/// A probability distribution with valid parameters. A [`Sampler`](super::Sampler) draws from it.
///
/// ```
/// use leapstream::Distribution;
///
/// let gaps = Distribution::exponential(4.0)?;
/// assert_eq!(gaps, "exponential:mean=4".parse()?);
/// assert!((gaps.quantile(0.5)? - 4.0 * 2f64.ln()).abs() < 1e-15);
/// # Ok::<(), leapstream::Error>(())
/// ```
#[derive(Clone)]
pub struct Distribution {
    pub(crate) law: Law,
    name: &'static str,
    parameters: Arc<[(&'static str, Vec<f64>)]>,
}

/// A parameter, and the range that it must lie in.
type Parameter = (&'static str, f64, (f64, f64));

const FINITE: (f64, f64) = (f64::MIN, f64::MAX);
const POSITIVE: (f64, f64) = (f64::MIN_POSITIVE, f64::MAX);
const PROBABILITY: (f64, f64) = (0.0, 1.0);
const EXTENDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

fn continuous(law: impl Continuous + 'static) -> Result<Law> {
    Ok(Law::Continuous(Arc::new(law)))
}

fn discrete(law: Discrete) -> Result<Law> {
    Ok(Law::Discrete(Arc::new(law)))
}

fn check_interval(low: f64, high: f64) -> Result<()> {
    ensure!(
        low < high && (high - low).is_finite(),
        "low={low} must be below high={high}, by a finite distance"
    );
    Ok(())
}

impl Distribution {
    fn checked(
        name: &'static str,
        parameters: &[Parameter],
        law: impl FnOnce() -> Result<Law>,
    ) -> Result<Self> {
        for &(key, value, range) in parameters {
            if !(range.0..=range.1).contains(&value) {
                let allowed = match range {
                    FINITE => "finite".to_owned(),
                    POSITIVE if value.is_subnormal() => "at least 2.3e-308".to_owned(),
                    POSITIVE => "positive and finite".to_owned(),
                    EXTENDED => "a number".to_owned(),
                    (least, greatest) => {
                        format!("from {least:e} to {greatest:e}").replace("e0", "")
                    }
                };
                return Err(invalid!("{name}: {key}={} must be {allowed}", short_float(value)));
            }
        }
        let law = law().map_err(|error| invalid!("{name}: {error}"))?;
        let parameters = parameters.iter().map(|&(key, value, _)| (key, vec![value])).collect();
        Ok(Self { law, name, parameters })
    }

    /// Uniform from `low` up to, but never reaching, `high`.
    pub fn uniform(low: f64, high: f64) -> Result<Self> {
        Self::checked("uniform", &[("low", low, FINITE), ("high", high, FINITE)], || {
            check_interval(low, high).and_then(|()| continuous(Interval { low, high }))
        })
    }

    /// Exponential with this mean, which is 1 over the rate.
    pub fn exponential(mean: f64) -> Result<Self> {
        Self::checked("exponential", &[("mean", mean, POSITIVE)], || {
            continuous(Exponential { mean })
        })
    }

    /// Weibull.
    pub fn weibull(shape: f64, scale: f64) -> Result<Self> {
        Self::checked("weibull", &[("shape", shape, SHAPES), ("scale", scale, POSITIVE)], || {
            continuous(Weibull { power: reciprocal_parts(shape), scale })
        })
    }

    /// Pareto, whose least value is `scale`.
    pub fn pareto(shape: f64, scale: f64) -> Result<Self> {
        Self::checked("pareto", &[("shape", shape, SHAPES), ("scale", scale, POSITIVE)], || {
            continuous(Pareto { power: reciprocal_parts(-shape), scale })
        })
    }

    /// Normal, by inversion.
    pub fn normal(mean: f64, sd: f64) -> Result<Self> {
        Self::checked("normal", &[("mean", mean, FINITE), ("sd", sd, POSITIVE)], || {
            continuous(Normal { mean, sd })
        })
    }

    /// Normal by the Box-Muller transform, in f64 alone. Two uniforms give two variates.
    pub fn box_muller(mean: f64, sd: f64) -> Result<Self> {
        Self::checked("boxmuller", &[("mean", mean, FINITE), ("sd", sd, POSITIVE)], || {
            Ok(Law::BoxMuller(Normal { mean, sd }))
        })
    }

    /// The exponential of a normal with mean `mu` and standard deviation `sigma`.
    pub fn lognormal(mu: f64, sigma: f64) -> Result<Self> {
        Self::checked("lognormal", &[("mu", mu, FINITE), ("sigma", sigma, POSITIVE)], || {
            continuous(Lognormal(Normal { mean: mu, sd: sigma }))
        })
    }

    /// A normal restricted to an interval, which may be infinite. It must come within 200 standard
    /// deviations of the mean.
    pub fn truncated_normal(mean: f64, sd: f64, low: f64, high: f64) -> Result<Self> {
        let parameters = [
            ("mean", mean, FINITE),
            ("sd", sd, POSITIVE),
            ("low", low, EXTENDED),
            ("high", high, EXTENDED),
        ];
        Self::checked("truncnormal", &parameters, || {
            ensure!((high - low) / sd > 1e-300, "low={low} must be below high={high}");
            let law = TruncatedNormal::new(mean, sd, low, high);
            ensure!(
                law.peak.abs() <= 200.0,
                "low={low} to high={high} must come within 200 sd of the mean"
            );
            continuous(law)
        })
    }

    /// Gamma, with a shape from 1e-4 to 1e9.
    pub fn gamma(shape: f64, scale: f64) -> Result<Self> {
        Self::checked("gamma", &[("shape", shape, SHAPES), ("scale", scale, POSITIVE)], || {
            continuous(ScaledGamma { standard: Gamma::new(shape), scale })
        })
    }

    /// Beta, with `a` and `b` from 1e-4 to 1e9.
    pub fn beta(a: f64, b: f64) -> Result<Self> {
        Self::checked("beta", &[("a", a, SHAPES), ("b", b, SHAPES)], || continuous(Beta::new(a, b)))
    }

    /// Triangular.
    pub fn triangular(low: f64, mode: f64, high: f64) -> Result<Self> {
        Self::checked(
            "triangular",
            &[("low", low, FINITE), ("mode", mode, FINITE), ("high", high, FINITE)],
            || {
                check_interval(low, high)?;
                ensure!(
                    low <= mode && mode <= high,
                    "mode={mode} must be from low={low} to high={high}"
                );
                continuous(Triangular { low, mode, high })
            },
        )
    }

    /// 1 with probability `p`, else 0.
    pub fn bernoulli(p: f64) -> Result<Self> {
        Self::checked("bernoulli", &[("p", p, PROBABILITY)], || {
            Discrete::classes(&[0.0, 1.0], &[1.0 - p, p]).and_then(discrete)
        })
    }

    /// Each integer from `low` to `high`, both included, alike. There may be up to 2^48.
    pub fn integers(low: i64, high: i64) -> Result<Self> {
        const WHOLE: (f64, f64) = (1.0 - GREATEST_WHOLE, GREATEST_WHOLE - 1.0);
        Self::checked(
            "integers",
            &[("low", low as f64, WHOLE), ("high", high as f64, WHOLE)],
            || {
                ensure!(low <= high, "low={low} must not be above high={high}");
                ensure!(
                    high - low < 1 << 48,
                    "low={low} to high={high} is more than the limit of 2^48 values"
                );
                discrete(Discrete::Integers { low, count: (high - low + 1) as u64 })
            },
        )
    }

    /// Poisson, with a mean up to 1e10.
    pub fn poisson(mean: f64) -> Result<Self> {
        Self::checked("poisson", &[("mean", mean, (0.0, GREATEST_VARIANCE))], || {
            discrete(Discrete::Poisson { mean })
        })
    }

    /// The successes in `n` trials, with a variance up to 1e10.
    pub fn binomial(n: u64, p: f64) -> Result<Self> {
        let n = n as f64;
        Self::checked("binomial", &[("n", n, (0.0, 1e15)), ("p", p, PROBABILITY)], || {
            ensure!(
                n * p * (1.0 - p) <= GREATEST_VARIANCE,
                "n={n} and p={p} give a variance above the limit of 1e10"
            );
            discrete(Discrete::Binomial { n, p })
        })
    }

    /// The trials up to and including the first success, so from 1. `p` is at least 1e-12.
    pub fn geometric(p: f64) -> Result<Self> {
        Self::checked("geometric", &[("p", p, (1e-12, 1.0))], || {
            discrete(Discrete::Geometric { p })
        })
    }

    /// Each value in proportion to its weight. The weights need not sum to 1.
    pub fn discrete(values: &[f64], weights: &[f64]) -> Result<Self> {
        let bare = Self::checked("discrete", &[], || {
            Discrete::classes(values, weights).and_then(discrete)
        })?;
        Ok(Self {
            parameters: [("values", values.to_vec()), ("weights", weights.to_vec())].into(),
            ..bare
        })
    }

    /// The empirical distribution of observations: each is drawn as often as it was seen.
    pub fn empirical(data: &[f64]) -> Result<Self> {
        let bare = Self::checked("empirical", &[], || {
            Discrete::classes(data, &vec![1.0; data.len()]).and_then(discrete)
        })?;
        Ok(Self { parameters: [("values", data.to_vec())].into(), ..bare })
    }

    /// A continuous distribution from your own inverse CDF, which must rise on (0, 1).
    ///
    /// Its variates are the same on other machines as far as the closure is: the platform's `ln`
    /// and `exp` are not, and those of the `libm` crate are. It has no spec, so it cannot be
    /// restored from a report.
    ///
    /// ```
    /// use leapstream::{Distribution, Sampler};
    ///
    /// let ramp = Distribution::from_quantile(|u| u.sqrt())?;
    /// let sampler = Sampler::<f32>::new(&ramp)?;
    /// # Ok::<(), leapstream::Error>(())
    /// ```
    pub fn from_quantile(quantile: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Result<Self> {
        let mut crc = crc32fast::Hasher::new();
        let bare = Self::checked("custom", &[], || {
            let mut previous = f64::MIN;
            for u in (1..1024).map(|step| f64::from(step) / 1024.0) {
                let x = quantile(u);
                ensure!(
                    x >= previous && x.is_finite(),
                    "an inverse CDF is finite and rises, but this is {x} at u={u}"
                );
                previous = x;
                crc.update(&x.to_le_bytes());
            }
            continuous(Custom(quantile))
        })?;
        // This tells the parts and checkpoints of one closure from those of another.
        Ok(Self { parameters: [("fingerprint", vec![crc.finalize().into()])].into(), ..bare })
    }

    /// Whether every value is a whole number, so that variates come as `i64`.
    pub fn is_integer(&self) -> bool {
        matches!(&self.law, Law::Discrete(law) if law.is_whole())
    }

    /// The inverse CDF, for `u` from 0 to 1. For a discrete distribution it is the least value of
    /// positive mass whose CDF, rounded to f64, reaches `u`.
    pub fn quantile(&self, u: f64) -> Result<f64> {
        ensure!((0.0..=1.0).contains(&u), "the probability {u} must be from 0 to 1");
        let (low, high) = self.support();
        let x = match u {
            0.0 => low,
            1.0 => high,
            _ => self.inner_quantile(u),
        };
        ensure!(
            x.is_finite() || u == 0.0 || u == 1.0,
            "the quantile of {self} at {u} is beyond the range of f64"
        );
        Ok(x)
    }

    /// For u strictly inside (0, 1).
    pub(crate) fn inner_quantile(&self, u: f64) -> f64 {
        match &self.law {
            Law::Continuous(law) => law.quantile(u),
            Law::BoxMuller(law) => law.quantile(u),
            Law::Discrete(law) => law.quantile(u),
        }
    }

    pub(crate) fn support(&self) -> (f64, f64) {
        match &self.law {
            Law::Continuous(law) => law.support(),
            Law::BoxMuller(law) => law.support(),
            Law::Discrete(law) => law.support(),
        }
    }

    /// Whether `x` is in the support.
    pub(crate) fn can_give(&self, x: f64) -> bool {
        let (low, high) = self.support();
        match &self.law {
            Law::Discrete(law) => match &**law {
                Discrete::Classes { values, .. } => {
                    values.get(values.partition_point(|&value| value < x)) == Some(&x)
                }
                _ => x.fract() == 0.0 && (low..=high).contains(&x),
            },
            _ => (low..=high).contains(&x),
        }
    }

    /// The probability of a value up to `x`, to within 2^-53.
    pub(crate) fn cdf(&self, x: f64) -> f64 {
        if let Law::Discrete(law) = &self.law {
            return law.cdf(x);
        }
        (1..=53)
            .map(|bit| libm::scalbn(1.0, -bit))
            .fold(0.0, |u, step| if self.inner_quantile(u + step) <= x { u + step } else { u })
    }
}

impl fmt::Display for Distribution {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name)?;
        for (index, (key, values)) in self.parameters.iter().enumerate() {
            let values = join(values.iter().copied().map(short_float), "/");
            write!(formatter, "{}{key}={values}", if index == 0 { ':' } else { ',' })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Distribution {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl PartialEq for Distribution {
    fn eq(&self, other: &Self) -> bool {
        match (&self.law, &other.law) {
            (Law::Continuous(mine), Law::Continuous(theirs)) if self.name == "custom" => {
                Arc::ptr_eq(mine, theirs)
            }
            _ => self.name == other.name && self.parameters == other.parameters,
        }
    }
}

serde_as_text!(Distribution);
