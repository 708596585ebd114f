//! The constructors of continuous distributions.

use super::limits::{ANY_NUMBER, DOF, FINITE, POSITIVE, SHAPE};
use super::{CUSTOM, Distribution, Law};
use crate::error::{Result, ensure, invalid};
use crate::math::{beta::Beta, gamma::Gamma};
use crate::text::short_float;
use crate::variate::closed_form::{
    Cauchy, Exponential, Formula, Gumbel, Interval, Laplace, LocationScale, Logistic, Pareto,
    Triangular, Weibull,
};
use crate::variate::continuous::Continuous;
use crate::variate::normal::{Lognormal, Normal};
use crate::variate::solved::{Custom, Fisher, ScaledGamma, Student};
use crate::variate::truncated_normal::TruncatedNormal;
use std::sync::Arc;

/// The mass of a narrower interval, in standard deviations, would underflow.
const NARROWEST_TRUNCATION: f64 = 1e-300;
/// Farther out, in standard deviations, a quantile is not good to 1e-10.
const FARTHEST_TRUNCATION: f64 = 200.0;

fn continuous(law: impl Continuous + 'static) -> Result<Law> {
    Ok(Law::Continuous(Arc::new(law)))
}

fn check_interval(low: f64, high: f64) -> Result<()> {
    ensure!(
        low < high && (high - low).is_finite(),
        "low={} must be below high={}, by a finite distance",
        short_float(low),
        short_float(high)
    );
    Ok(())
}

/// # Continuous distributions
impl Distribution {
    /// The uniform distribution from `low` up to, but never reaching, `high`.
    ///
    /// ```
    /// let angle = leapstream_core::Distribution::uniform(0.0, 360.0)?;
    /// assert_eq!(angle.quantile(0.25)?, 90.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `low` is not below `high`, by a finite distance.
    pub fn uniform(low: f64, high: f64) -> Result<Self> {
        Self::checked("uniform", &[("low", low, FINITE), ("high", high, FINITE)], || {
            check_interval(low, high)?;
            continuous(Interval { low, high })
        })
    }

    /// The exponential distribution: the gap between events that come at a steady rate of 1/`mean`.
    ///
    /// ```
    /// let gaps = leapstream_core::Distribution::exponential(4.0)?;
    /// assert!((gaps.cdf(4.0)? - 0.632).abs() < 1e-3);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `mean` is not positive and finite.
    pub fn exponential(mean: f64) -> Result<Self> {
        Self::checked("exponential", &[("mean", mean, POSITIVE)], || {
            continuous(Exponential { mean })
        })
    }

    /// The Weibull distribution: a lifetime whose risk of ending rises with age if `shape` is above
    /// 1, and falls if it is below. Its CDF is 1 - exp(-(x/scale)^shape).
    ///
    /// ```
    /// let lifetime = leapstream_core::Distribution::weibull(1.5, 1000.0)?;
    /// assert!((lifetime.cdf(1000.0)? - 0.632).abs() < 1e-3);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `shape` is not from 1e-4 to 1e9, or `scale` is not positive and finite.
    pub fn weibull(shape: f64, scale: f64) -> Result<Self> {
        Self::checked("weibull", &[("shape", shape, SHAPE), ("scale", scale, POSITIVE)], || {
            continuous(Weibull::new(shape, scale))
        })
    }

    /// The Pareto distribution: a size with a heavy tail, from `scale` upward. Its CDF is
    /// 1 - (scale/x)^shape.
    ///
    /// ```
    /// let claims = leapstream_core::Distribution::pareto(2.0, 100.0)?;
    /// assert!((claims.quantile(0.99)? - 1000.0).abs() < 1e-9);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `shape` is not from 1e-4 to 1e9, or `scale` is not positive and finite.
    pub fn pareto(shape: f64, scale: f64) -> Result<Self> {
        Self::checked("pareto", &[("shape", shape, SHAPE), ("scale", scale, POSITIVE)], || {
            continuous(Pareto::new(shape, scale))
        })
    }

    /// The normal distribution. Its quantile is Wichura's algorithm AS 241.
    ///
    /// ```
    /// let speeds = leapstream_core::Distribution::normal(50.0, 8.0)?;
    /// assert!((speeds.quantile(0.975)? - 65.68).abs() < 0.01);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `mean` is not finite, or `sd` is not positive and finite.
    pub fn normal(mean: f64, sd: f64) -> Result<Self> {
        Self::checked("normal", &[("mean", mean, FINITE), ("sd", sd, POSITIVE)], || {
            continuous(Normal { mean, sd })
        })
    }

    /// The normal distribution, drawn by the Box-Muller transform as textbooks do. Two uniforms give
    /// two variates, in f64 alone. This is not inversion, so antithetic variates do not mirror.
    ///
    /// ```
    /// let textbook = leapstream_core::Distribution::box_muller(0.0, 1.0)?;
    /// assert_eq!(textbook.quantile(0.5)?, 0.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `mean` is not finite, or `sd` is not positive and finite.
    pub fn box_muller(mean: f64, sd: f64) -> Result<Self> {
        Self::checked("boxmuller", &[("mean", mean, FINITE), ("sd", sd, POSITIVE)], || {
            Ok(Law::BoxMuller(Normal { mean, sd }))
        })
    }

    /// The lognormal distribution: a positive quantity whose logarithm is normal, with mean `mu` and
    /// standard deviation `sigma`.
    ///
    /// ```
    /// let growth = leapstream_core::Distribution::lognormal(0.0, 0.2)?;
    /// assert_eq!(growth.quantile(0.5)?, 1.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `mu` is not finite, or `sigma` is not positive and finite.
    pub fn lognormal(mu: f64, sigma: f64) -> Result<Self> {
        Self::checked("lognormal", &[("mu", mu, FINITE), ("sigma", sigma, POSITIVE)], || {
            continuous(Lognormal { logarithm: Normal { mean: mu, sd: sigma } })
        })
    }

    /// The [lognormal](Self::lognormal) distribution whose own values have this mean and standard
    /// deviation.
    ///
    /// ```
    /// let service = leapstream_core::Distribution::lognormal_from_mean_sd(4.0, 3.0)?;
    /// assert!((service.quantile(0.5)? - 3.2).abs() < 1e-12);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `mean` or `sd` is not positive and finite, or the square of their ratio is beyond f64.
    pub fn lognormal_from_mean_sd(mean: f64, sd: f64) -> Result<Self> {
        Self::from_mean_sd("lognormal", mean, sd, || {
            let log_variance = libm::log1p((sd / mean) * (sd / mean));
            Self::lognormal(libm::log(mean) - 0.5 * log_variance, log_variance.sqrt())
        })
    }

    /// A normal distribution restricted to an interval, whose ends may be infinite. `mean` and `sd`
    /// are those of the whole normal. Its quantile is found by root finding.
    ///
    /// ```
    /// let speeds = leapstream_core::Distribution::truncated_normal(50.0, 30.0, 0.0, f64::INFINITY)?;
    /// assert!(speeds.quantile(1e-9)? > 0.0);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `mean` is not finite, `sd` is not positive and finite, `low` is not below `high`, or the
    /// interval does not come within 200 standard deviations of the mean.
    pub fn truncated_normal(mean: f64, sd: f64, low: f64, high: f64) -> Result<Self> {
        let parameters = [
            ("mean", mean, FINITE),
            ("sd", sd, POSITIVE),
            ("low", low, ANY_NUMBER),
            ("high", high, ANY_NUMBER),
        ];
        Self::checked("truncnormal", &parameters, || {
            let ends = || [low, high].map(short_float);
            if low >= high || (high - low) / sd <= NARROWEST_TRUNCATION {
                let [low, high] = ends();
                return Err(invalid!("low={low} must be below high={high}"));
            }
            let law = TruncatedNormal::new(mean, sd, low, high);
            if law.peak.abs() > FARTHEST_TRUNCATION {
                let [low, high] = ends();
                return Err(invalid!(
                    "low={low} to high={high} must come within 200 sd of the mean"
                ));
            }
            continuous(law)
        })
    }

    /// The gamma distribution, with mean `shape` times `scale`. For a whole `shape` it is the sum of
    /// that many exponential times. Its quantile is found by root finding.
    ///
    /// ```
    /// let three_stages = leapstream_core::Distribution::gamma(3.0, 2.0)?;
    /// assert!((three_stages.quantile(0.5)? - 5.348).abs() < 1e-3);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `shape` is not from 1e-4 to 1e9, or `scale` is not positive and finite.
    pub fn gamma(shape: f64, scale: f64) -> Result<Self> {
        Self::checked("gamma", &[("shape", shape, SHAPE), ("scale", scale, POSITIVE)], || {
            continuous(ScaledGamma { standard: Gamma::new(shape), scale })
        })
    }

    /// The [gamma](Self::gamma) distribution with this mean and standard deviation.
    ///
    /// ```
    /// use leapstream_core::Distribution;
    ///
    /// assert_eq!(Distribution::gamma_from_mean_sd(8.0, 4.0)?, Distribution::gamma(4.0, 2.0)?);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `mean` or `sd` is not positive and finite, or the shape (mean/sd)^2 is not from 1e-4 to 1e9.
    pub fn gamma_from_mean_sd(mean: f64, sd: f64) -> Result<Self> {
        Self::from_mean_sd("gamma", mean, sd, || {
            Self::gamma((mean / sd) * (mean / sd), sd / mean * sd)
        })
    }

    /// The beta distribution: a share between 0 and 1, with mean a/(a+b). Its quantile is found by
    /// root finding.
    ///
    /// ```
    /// let share = leapstream_core::Distribution::beta(2.0, 5.0)?;
    /// assert!((share.cdf(0.2)? - 0.34464).abs() < 1e-12);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `a` or `b` is not from 1e-4 to 1e9.
    pub fn beta(a: f64, b: f64) -> Result<Self> {
        Self::checked("beta", &[("a", a, SHAPE), ("b", b, SHAPE)], || continuous(Beta::new(a, b)))
    }

    /// The triangular distribution: a quantity known only by its least, likeliest and greatest value.
    ///
    /// ```
    /// let days = leapstream_core::Distribution::triangular(2.0, 3.0, 6.0)?;
    /// assert_eq!(days.cdf(3.0)?, 0.25);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `low` is not below `high` by a finite distance, or `mode` is not from `low` to `high`.
    pub fn triangular(low: f64, mode: f64, high: f64) -> Result<Self> {
        let parameters = [("low", low, FINITE), ("mode", mode, FINITE), ("high", high, FINITE)];
        Self::checked("triangular", &parameters, || {
            check_interval(low, high)?;
            if mode < low || mode > high {
                let [low, mode, high] = [low, mode, high].map(short_float);
                return Err(invalid!("mode={mode} must be from low={low} to high={high}"));
            }
            continuous(Triangular { low, mode, high })
        })
    }

    /// Student's t distribution: like the standard normal, but with heavier tails the fewer the
    /// degrees of freedom. Its quantile is found by root finding.
    ///
    /// ```
    /// let t = leapstream_core::Distribution::student_t(10.0)?;
    /// assert!((t.quantile(0.975)? - 2.228).abs() < 1e-3);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `dof` is not from 2e-4 to 2e9.
    pub fn student_t(dof: f64) -> Result<Self> {
        Self::checked("t", &[("dof", dof, DOF)], || continuous(Student::new(dof)))
    }

    /// The chi-square distribution: the sum of the squares of `dof` standard normals. Its quantile is
    /// found by root finding.
    ///
    /// ```
    /// let chi_square = leapstream_core::Distribution::chi_square(10.0)?;
    /// assert!((chi_square.quantile(0.95)? - 18.307).abs() < 1e-3);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `dof` is not from 2e-4 to 2e9.
    pub fn chi_square(dof: f64) -> Result<Self> {
        Self::checked("chisquare", &[("dof", dof, DOF)], || {
            continuous(ScaledGamma { standard: Gamma::new(0.5 * dof), scale: 2.0 })
        })
    }

    /// Fisher's F distribution: the ratio of two chi-square variates, each divided by its degrees of
    /// freedom. Its quantile is found by root finding.
    ///
    /// ```
    /// let f = leapstream_core::Distribution::fisher_f(5.0, 10.0)?;
    /// assert!((f.quantile(0.95)? - 3.326).abs() < 1e-3);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `dof1` or `dof2` is not from 2e-4 to 2e9.
    pub fn fisher_f(dof1: f64, dof2: f64) -> Result<Self> {
        Self::checked("f", &[("dof1", dof1, DOF), ("dof2", dof2, DOF)], || {
            continuous(Fisher::new(dof1, dof2))
        })
    }

    /// The Cauchy distribution, whose tails are so heavy that it has no mean. Its quartiles lie
    /// `scale` from `location`.
    ///
    /// ```
    /// let cauchy = leapstream_core::Distribution::cauchy(0.0, 2.0)?;
    /// assert!((cauchy.quantile(0.75)? - 2.0).abs() < 1e-14);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `location` is not finite, or `scale` is not positive and finite.
    pub fn cauchy(location: f64, scale: f64) -> Result<Self> {
        Self::location_scale("cauchy", location, scale, Cauchy)
    }

    /// The Laplace distribution: `location`, plus or minus an exponential with mean `scale`.
    ///
    /// ```
    /// let noise = leapstream_core::Distribution::laplace(0.0, 1.0)?;
    /// assert!((noise.quantile(0.75)? - 2f64.ln()).abs() < 1e-15);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `location` is not finite, or `scale` is not positive and finite.
    pub fn laplace(location: f64, scale: f64) -> Result<Self> {
        Self::location_scale("laplace", location, scale, Laplace)
    }

    /// The logistic distribution: the noise in a choice between two options. Its CDF is
    /// 1 / (1 + exp(-z)), with z = (x - location) / scale.
    ///
    /// ```
    /// let noise = leapstream_core::Distribution::logistic(0.0, 1.0)?;
    /// assert!((noise.quantile(0.75)? - 3f64.ln()).abs() < 1e-15);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `location` is not finite, or `scale` is not positive and finite.
    pub fn logistic(location: f64, scale: f64) -> Result<Self> {
        Self::location_scale("logistic", location, scale, Logistic)
    }

    /// The Gumbel distribution: the greatest of many values, such as a year's highest flood. Its CDF
    /// is exp(-exp(-z)), with z = (x - location) / scale.
    ///
    /// ```
    /// let flood = leapstream_core::Distribution::gumbel(3.0, 0.5)?;
    /// assert!((flood.quantile(0.99)? - 5.3).abs() < 1e-3);
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `location` is not finite, or `scale` is not positive and finite.
    pub fn gumbel(location: f64, scale: f64) -> Result<Self> {
        Self::location_scale("gumbel", location, scale, Gumbel)
    }

    /// A continuous distribution from your own inverse CDF, which must rise on (0, 1).
    ///
    /// Its variates are the same on other machines as far as the closure is: the platform's `ln`
    /// and `exp` are not, and those of the `libm` crate are. It has no spec, so it cannot be
    /// restored from a report.
    ///
    /// ```
    /// use leapstream_core::{Distribution, Sampler};
    ///
    /// let ramp = Distribution::from_quantile(|u| u.sqrt())?;
    /// let sampler = Sampler::tabulated(&ramp)?;
    /// # Ok::<(), leapstream_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the closure falls or is not finite at one of 1,023 evenly spaced probabilities.
    pub fn from_quantile(quantile: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Result<Self> {
        let mut fingerprint = crc32fast::Hasher::new();
        let unnamed = Self::checked(CUSTOM, &[], || {
            let mut previous = f64::MIN;
            for u in (1..1024).map(|step| f64::from(step) / 1024.0) {
                let x = quantile(u);
                ensure!(
                    x >= previous && x.is_finite(),
                    "an inverse CDF is finite and rises, but this is {} at u={u:?}",
                    short_float(x)
                );
                previous = x;
                fingerprint.update(&x.to_le_bytes());
            }
            continuous(Custom { quantile })
        })?;
        // This tells the parts and checkpoints of one closure from those of another.
        let parameters = [("fingerprint", vec![fingerprint.finalize().into()])].into();
        Ok(Self { parameters, ..unnamed })
    }

    fn location_scale(
        name: &'static str,
        location: f64,
        scale: f64,
        standard: impl Formula + 'static,
    ) -> Result<Self> {
        Self::checked(name, &[("location", location, FINITE), ("scale", scale, POSITIVE)], || {
            continuous(LocationScale { location, scale, standard })
        })
    }

    /// Calls `convert`, and words any error in terms of the mean and sd that were given.
    fn from_mean_sd(
        name: &str,
        mean: f64,
        sd: f64,
        convert: impl FnOnce() -> Result<Self>,
    ) -> Result<Self> {
        for (key, value) in [("mean", mean), ("sd", sd)] {
            POSITIVE.check(key, value).map_err(|error| invalid!("{name}: {error}"))?;
        }
        convert().map_err(|error| {
            let [mean, sd] = [mean, sd].map(short_float);
            invalid!("{error}; it comes from mean={mean} and sd={sd}")
        })
    }
}
