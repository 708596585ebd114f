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

type Build = fn(&Spec) -> Result<Distribution>;

const fn form(name: &'static str, keys: &'static [&'static str], build: Build) -> SpecForm {
    SpecForm { name, keys, build }
}

const FORMS: &[SpecForm] = &[
    form("uniform", &["low", "high"], |spec| {
        Distribution::uniform(or(spec, "low", 0.0)?, or(spec, "high", 1.0)?)
    }),
    form("exponential", &["mean", "rate"], exponential),
    form("weibull", &["shape", "scale"], |spec| {
        Distribution::weibull(number(spec, "shape")?, or(spec, "scale", 1.0)?)
    }),
    form("pareto", &["shape", "scale"], |spec| {
        Distribution::pareto(number(spec, "shape")?, or(spec, "scale", 1.0)?)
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
    form("beta", &["a", "b"], |spec| Distribution::beta(number(spec, "a")?, number(spec, "b")?)),
    form("triangular", &["low", "mode", "high"], triangular),
    form("t", &["dof"], |spec| Distribution::student_t(number(spec, "dof")?)),
    form("chisquare", &["dof"], |spec| Distribution::chi_square(number(spec, "dof")?)),
    form("f", &["dof1", "dof2"], |spec| {
        Distribution::fisher_f(number(spec, "dof1")?, number(spec, "dof2")?)
    }),
    form("cauchy", &["location", "scale"], |spec| location_scale(spec, Distribution::cauchy)),
    form("laplace", &["location", "scale"], |spec| location_scale(spec, Distribution::laplace)),
    form("logistic", &["location", "scale"], |spec| location_scale(spec, Distribution::logistic)),
    form("gumbel", &["location", "scale"], |spec| location_scale(spec, Distribution::gumbel)),
    form("bernoulli", &["p"], |spec| Distribution::bernoulli(number(spec, "p")?)),
    form("integers", &["low", "high"], |spec| {
        Distribution::integers(whole(spec, "low")?, whole(spec, "high")?)
    }),
    form("poisson", &["mean"], |spec| Distribution::poisson(number(spec, "mean")?)),
    form("binomial", &["n", "p"], |spec| {
        Distribution::binomial(whole(spec, "n")?, number(spec, "p")?)
    }),
    form("negbinomial", &["n", "p"], |spec| {
        Distribution::negative_binomial(number(spec, "n")?, number(spec, "p")?)
    }),
    form("geometric", &["p"], |spec| Distribution::geometric(number(spec, "p")?)),
    form("discrete", &["values", "weights"], |spec| {
        Distribution::discrete(&list(spec, "values")?, &list(spec, "weights")?)
    }),
    form("empirical", &["values"], |spec| Distribution::empirical(&list(spec, "values")?)),
];

impl FromStr for Distribution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(meant) = spec_for_call(text) {
            return Err(invalid!("a distribution is not written as a call; write {meant}"));
        }
        let spec = Spec::parse(text)?;
        let Some(form) = FORMS.iter().find(|form| form.name == spec.name) else {
            return Err(invalid!(
                "unknown distribution '{}'; the distributions are {}",
                excerpt(&spec.name),
                join(FORMS.iter().map(|form| form.name), ", ")
            ));
        };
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

fn number(spec: &Spec, key: &str) -> Result<f64> {
    spec.required(key, parse_float)
}

/// The number given for `key`, or else the default.
fn or(spec: &Spec, key: &str, default: f64) -> Result<f64> {
    Ok(spec.optional(key, parse_float)?.unwrap_or(default))
}

fn whole<T: TryFrom<i128>>(spec: &Spec, key: &str) -> Result<T> {
    spec.required(key, |text| {
        T::try_from(parse_signed(text)?).map_err(|_| invalid!("{} is out of range", excerpt(text)))
    })
}

fn list(spec: &Spec, key: &str) -> Result<Vec<f64>> {
    spec.required(key, Spec::list(parse_float))
}

/// Whether the spec uses the `other` set of parameters in place of the `usual` one.
fn uses_other(spec: &Spec, usual: &[&str], other: &[&str]) -> Result<bool> {
    let uses = |keys: &[&str]| keys.iter().any(|key| spec.has(key));
    ensure!(
        !(uses(usual) && uses(other)),
        "{} takes {}, or {}, not both",
        spec.name,
        usual.join(" and "),
        other.join(" and ")
    );
    Ok(uses(other))
}

fn exponential(spec: &Spec) -> Result<Distribution> {
    if !uses_other(spec, &["mean"], &["rate"])? {
        return Distribution::exponential(or(spec, "mean", 1.0)?);
    }
    let rate = number(spec, "rate")?;
    Distribution::exponential(1.0 / rate).map_err(|_| {
        invalid!("exponential: rate={} must be positive and finite", short_float(rate))
    })
}

fn lognormal(spec: &Spec) -> Result<Distribution> {
    if uses_other(spec, &["mu", "sigma"], &["mean", "sd"])? {
        Distribution::lognormal_from_mean_sd(number(spec, "mean")?, number(spec, "sd")?)
    } else {
        Distribution::lognormal(or(spec, "mu", 0.0)?, or(spec, "sigma", 1.0)?)
    }
}

fn gamma(spec: &Spec) -> Result<Distribution> {
    if uses_other(spec, &["shape", "scale"], &["mean", "sd"])? {
        Distribution::gamma_from_mean_sd(number(spec, "mean")?, number(spec, "sd")?)
    } else {
        Distribution::gamma(number(spec, "shape")?, or(spec, "scale", 1.0)?)
    }
}

fn truncated_normal(spec: &Spec) -> Result<Distribution> {
    Distribution::truncated_normal(
        or(spec, "mean", 0.0)?,
        or(spec, "sd", 1.0)?,
        or(spec, "low", f64::NEG_INFINITY)?,
        or(spec, "high", f64::INFINITY)?,
    )
}

fn triangular(spec: &Spec) -> Result<Distribution> {
    Distribution::triangular(number(spec, "low")?, number(spec, "mode")?, number(spec, "high")?)
}

fn location_scale(
    spec: &Spec,
    build: fn(f64, f64) -> Result<Distribution>,
) -> Result<Distribution> {
    build(or(spec, "location", 0.0)?, or(spec, "scale", 1.0)?)
}
