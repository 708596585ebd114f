//! Distributions from their specs.

use super::Distribution;
use crate::error::{Error, Result, ensure, invalid};
use crate::text::{Spec, excerpt, join, parse_float, parse_signed, short_float};
use std::str::FromStr;

/// How one distribution is written.
struct SpecForm {
    name: &'static str,
    keys: &'static [&'static str],
    build: Build,
}

type Build = fn(&dyn Fields) -> Result<Distribution>;

const fn form(name: &'static str, keys: &'static [&'static str], build: Build) -> SpecForm {
    SpecForm { name, keys, build }
}

const FORMS: &[SpecForm] = &[
    form("uniform", &["low", "high"], |spec| {
        Distribution::uniform(or(spec, "low", 0.0)?, or(spec, "high", 1.0)?)
    }),
    form("exponential", &["mean", "rate"], exponential),
    form("weibull", &["shape", "scale"], |spec| {
        Distribution::weibull(spec.number("shape")?, or(spec, "scale", 1.0)?)
    }),
    form("pareto", &["shape", "scale"], |spec| {
        Distribution::pareto(spec.number("shape")?, or(spec, "scale", 1.0)?)
    }),
    form("normal", &["mean", "sd"], |spec| {
        Distribution::normal(or(spec, "mean", 0.0)?, or(spec, "sd", 1.0)?)
    }),
    form("boxmuller", &["mean", "sd"], |spec| {
        Distribution::box_muller(or(spec, "mean", 0.0)?, or(spec, "sd", 1.0)?)
    }),
    form("lognormal", &["mu", "sigma", "mean", "sd"], lognormal),
    form("truncnormal", &["mean", "sd", "low", "high"], truncated_normal),
    form("gamma", &["shape", "scale", "mean", "sd"], gamma),
    form("beta", &["a", "b"], |spec| Distribution::beta(spec.number("a")?, spec.number("b")?)),
    form("triangular", &["low", "mode", "high"], triangular),
    form("t", &["dof"], |spec| Distribution::student_t(spec.number("dof")?)),
    form("chisquare", &["dof"], |spec| Distribution::chi_square(spec.number("dof")?)),
    form("f", &["dof1", "dof2"], |spec| {
        Distribution::fisher_f(spec.number("dof1")?, spec.number("dof2")?)
    }),
    form("cauchy", &["location", "scale"], |spec| location_scale(spec, Distribution::cauchy)),
    form("laplace", &["location", "scale"], |spec| location_scale(spec, Distribution::laplace)),
    form("logistic", &["location", "scale"], |spec| location_scale(spec, Distribution::logistic)),
    form("gumbel", &["location", "scale"], |spec| location_scale(spec, Distribution::gumbel)),
    form("bernoulli", &["p"], |spec| Distribution::bernoulli(spec.number("p")?)),
    form("integers", &["low", "high"], |spec| {
        Distribution::integers(whole(spec, "low")?, whole(spec, "high")?)
    }),
    form("poisson", &["mean"], |spec| Distribution::poisson(spec.number("mean")?)),
    form("binomial", &["n", "p"], |spec| {
        Distribution::binomial(whole(spec, "n")?, spec.number("p")?)
    }),
    form("negbinomial", &["n", "p"], |spec| {
        Distribution::negative_binomial(spec.number("n")?, spec.number("p")?)
    }),
    form("geometric", &["p"], |spec| Distribution::geometric(spec.number("p")?)),
    form("discrete", &["values", "weights"], |spec| {
        Distribution::discrete(&spec.list("values")?, &spec.list("weights")?)
    }),
    form("empirical", &["values"], |spec| Distribution::empirical(&spec.list("values")?)),
];

impl FromStr for Distribution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(meant) = spec_for_call(text) {
            return Err(invalid!("a distribution is not written as a call; write {meant}"));
        }
        let spec = Spec::parse(text)?;
        let form = form_named(&spec.name)?;
        spec.allow(form.keys)?;
        (form.build)(&spec)
    }
}

/// The spec that someone means by a call such as `normal(50, 8)`.
fn spec_for_call(text: &str) -> Option<String> {
    let (name, arguments) = text.trim().strip_suffix(')')?.split_once('(')?;
    let form = FORMS.iter().find(|form| form.name.eq_ignore_ascii_case(name.trim()))?;
    let field = |(key, argument): (&&str, &str)| match argument.trim() {
        "" => format!("{key}=..."),
        named if named.contains('=') => excerpt(named),
        value => format!("{key}={}", excerpt(value)),
    };
    Some(format!(
        "{}:{}",
        form.name,
        join(form.keys.iter().zip(arguments.split(',')).map(field), ",")
    ))
}

/// The name of a family as specs have it, if it takes these keys.
pub(super) fn checked_name<'a>(
    name: &str,
    keys: impl Iterator<Item = &'a str>,
) -> Result<&'static str> {
    let form = form_named(&name.to_ascii_lowercase())?;
    let mut seen = Vec::new();
    for key in keys {
        ensure!(
            form.keys.contains(&key),
            "{} has no parameter '{}'; it takes {}",
            form.name,
            excerpt(key),
            join(form.keys, ", ")
        );
        ensure!(!seen.contains(&key), "{}: '{key}' is given twice", form.name);
        seen.push(key);
    }
    Ok(form.name)
}

/// Whether a parameter is a list of numbers in every spec that has it.
pub(super) fn is_list(key: &str) -> bool {
    matches!(key, "values" | "weights")
}

/// The distribution of fields whose keys have been checked.
pub(super) fn build(fields: &dyn Fields) -> Result<Distribution> {
    (form_named(fields.name())?.build)(fields)
}

fn form_named(name: &str) -> Result<&'static SpecForm> {
    FORMS.iter().find(|form| form.name == name).ok_or_else(|| {
        invalid!(
            "unknown distribution '{}'; the distributions are {}",
            excerpt(name),
            join(FORMS.iter().map(|form| form.name), ", ")
        )
    })
}

/// The parameters of a distribution by their keys: those of a spec, or those of one value among many.
pub(super) trait Fields {
    fn name(&self) -> &str;

    fn has(&self, key: &str) -> bool;

    fn number(&self, key: &str) -> Result<f64>;

    fn whole(&self, key: &str) -> Result<i128>;

    fn list(&self, key: &str) -> Result<Vec<f64>>;
}

impl Fields for Spec<'_> {
    fn name(&self) -> &str {
        &self.name
    }

    fn has(&self, key: &str) -> bool {
        Spec::has(self, key)
    }

    fn number(&self, key: &str) -> Result<f64> {
        self.required(key, parse_float)
    }

    fn whole(&self, key: &str) -> Result<i128> {
        self.required(key, parse_signed)
    }

    fn list(&self, key: &str) -> Result<Vec<f64>> {
        self.required(key, Spec::list(parse_float))
    }
}

/// The number given for `key`, or else the default.
fn or(spec: &dyn Fields, key: &str, default: f64) -> Result<f64> {
    if spec.has(key) { spec.number(key) } else { Ok(default) }
}

fn whole<T: TryFrom<i128>>(spec: &dyn Fields, key: &str) -> Result<T> {
    let number = spec.whole(key)?;
    T::try_from(number).map_err(|_| invalid!("{} {key}: {number} is out of range", spec.name()))
}

/// Whether the spec uses the `other` set of parameters in place of the `usual` one.
fn uses_other(spec: &dyn Fields, usual: &[&str], other: &[&str]) -> Result<bool> {
    let uses = |keys: &[&str]| keys.iter().any(|key| spec.has(key));
    ensure!(
        !(uses(usual) && uses(other)),
        "{} takes {}, or {}, not both",
        spec.name(),
        usual.join(" and "),
        other.join(" and ")
    );
    Ok(uses(other))
}

fn exponential(spec: &dyn Fields) -> Result<Distribution> {
    if !uses_other(spec, &["mean"], &["rate"])? {
        return Distribution::exponential(or(spec, "mean", 1.0)?);
    }
    let rate = spec.number("rate")?;
    Distribution::exponential(1.0 / rate).map_err(|_| {
        invalid!("exponential: rate={} must be positive and finite", short_float(rate))
    })
}

fn lognormal(spec: &dyn Fields) -> Result<Distribution> {
    if uses_other(spec, &["mu", "sigma"], &["mean", "sd"])? {
        Distribution::lognormal_from_mean_sd(spec.number("mean")?, spec.number("sd")?)
    } else {
        Distribution::lognormal(or(spec, "mu", 0.0)?, or(spec, "sigma", 1.0)?)
    }
}

fn gamma(spec: &dyn Fields) -> Result<Distribution> {
    if uses_other(spec, &["shape", "scale"], &["mean", "sd"])? {
        Distribution::gamma_from_mean_sd(spec.number("mean")?, spec.number("sd")?)
    } else {
        Distribution::gamma(spec.number("shape")?, or(spec, "scale", 1.0)?)
    }
}

fn truncated_normal(spec: &dyn Fields) -> Result<Distribution> {
    Distribution::truncated_normal(
        or(spec, "mean", 0.0)?,
        or(spec, "sd", 1.0)?,
        or(spec, "low", f64::NEG_INFINITY)?,
        or(spec, "high", f64::INFINITY)?,
    )
}

fn triangular(spec: &dyn Fields) -> Result<Distribution> {
    Distribution::triangular(spec.number("low")?, spec.number("mode")?, spec.number("high")?)
}

fn location_scale(
    spec: &dyn Fields,
    build: fn(f64, f64) -> Result<Distribution>,
) -> Result<Distribution> {
    build(or(spec, "location", 0.0)?, or(spec, "scale", 1.0)?)
}
