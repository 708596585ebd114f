//! Distributions from their specs.

use super::Distribution;
use crate::error::{Error, Result, ensure, invalid};
use crate::text::{Spec, excerpt, join, parse_float, parse_signed, short_float};
use std::str::FromStr;

/// How one distribution is written.
struct SpecForm {
    name: &'static str,
    keys: &'static [&'static str],
    build: fn(&Spec) -> Result<Distribution>,
}

const FORMS: &[SpecForm] = &[
    SpecForm {
        name: "uniform",
        keys: &["low", "high"],
        build: |spec| Distribution::uniform(or(spec, "low", 0.0)?, or(spec, "high", 1.0)?),
    },
    SpecForm { name: "exponential", keys: &["mean", "rate"], build: exponential },
    SpecForm {
        name: "weibull",
        keys: &["shape", "scale"],
        build: |spec| Distribution::weibull(number(spec, "shape")?, or(spec, "scale", 1.0)?),
    },
    SpecForm {
        name: "pareto",
        keys: &["shape", "scale"],
        build: |spec| Distribution::pareto(number(spec, "shape")?, or(spec, "scale", 1.0)?),
    },
    SpecForm {
        name: "normal",
        keys: &["mean", "sd"],
        build: |spec| Distribution::normal(or(spec, "mean", 0.0)?, or(spec, "sd", 1.0)?),
    },
    SpecForm {
        name: "boxmuller",
        keys: &["mean", "sd"],
        build: |spec| Distribution::box_muller(or(spec, "mean", 0.0)?, or(spec, "sd", 1.0)?),
    },
    SpecForm { name: "lognormal", keys: &["mu", "sigma", "mean", "sd"], build: lognormal },
    SpecForm { name: "truncnormal", keys: &["mean", "sd", "low", "high"], build: truncated_normal },
    SpecForm { name: "gamma", keys: &["shape", "scale", "mean", "sd"], build: gamma },
    SpecForm {
        name: "beta",
        keys: &["a", "b"],
        build: |spec| Distribution::beta(number(spec, "a")?, number(spec, "b")?),
    },
    SpecForm { name: "triangular", keys: &["low", "mode", "high"], build: triangular },
    SpecForm {
        name: "t",
        keys: &["dof"],
        build: |spec| Distribution::student_t(number(spec, "dof")?),
    },
    SpecForm {
        name: "chisquare",
        keys: &["dof"],
        build: |spec| Distribution::chi_square(number(spec, "dof")?),
    },
    SpecForm {
        name: "f",
        keys: &["dof1", "dof2"],
        build: |spec| Distribution::fisher_f(number(spec, "dof1")?, number(spec, "dof2")?),
    },
    SpecForm {
        name: "cauchy",
        keys: &["location", "scale"],
        build: |spec| location_scale(spec, Distribution::cauchy),
    },
    SpecForm {
        name: "laplace",
        keys: &["location", "scale"],
        build: |spec| location_scale(spec, Distribution::laplace),
    },
    SpecForm {
        name: "logistic",
        keys: &["location", "scale"],
        build: |spec| location_scale(spec, Distribution::logistic),
    },
    SpecForm {
        name: "gumbel",
        keys: &["location", "scale"],
        build: |spec| location_scale(spec, Distribution::gumbel),
    },
    SpecForm {
        name: "bernoulli",
        keys: &["p"],
        build: |spec| Distribution::bernoulli(number(spec, "p")?),
    },
    SpecForm {
        name: "integers",
        keys: &["low", "high"],
        build: |spec| Distribution::integers(whole(spec, "low")?, whole(spec, "high")?),
    },
    SpecForm {
        name: "poisson",
        keys: &["mean"],
        build: |spec| Distribution::poisson(number(spec, "mean")?),
    },
    SpecForm {
        name: "binomial",
        keys: &["n", "p"],
        build: |spec| Distribution::binomial(whole(spec, "n")?, number(spec, "p")?),
    },
    SpecForm {
        name: "negbinomial",
        keys: &["n", "p"],
        build: |spec| Distribution::negative_binomial(number(spec, "n")?, number(spec, "p")?),
    },
    SpecForm {
        name: "geometric",
        keys: &["p"],
        build: |spec| Distribution::geometric(number(spec, "p")?),
    },
    SpecForm {
        name: "discrete",
        keys: &["values", "weights"],
        build: |spec| Distribution::discrete(&list(spec, "values")?, &list(spec, "weights")?),
    },
    SpecForm {
        name: "empirical",
        keys: &["values"],
        build: |spec| Distribution::empirical(&list(spec, "values")?),
    },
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
