//! Distributions from their specs.

use super::Distribution;
use crate::error::{Error, Result, invalid};
use crate::text::{Spec, excerpt, join, parse_float, parse_signed};
use std::str::FromStr;

/// A name, and its default.
type Parameter = (&'static str, Option<f64>);

const FORMS: [(&str, &[Parameter]); 18] = [
    ("uniform", &[("low", Some(0.0)), ("high", Some(1.0))]),
    ("exponential", &[("mean", Some(1.0)), ("rate", None)]),
    ("weibull", &[("shape", None), ("scale", Some(1.0))]),
    ("pareto", &[("shape", None), ("scale", Some(1.0))]),
    ("normal", &[("mean", Some(0.0)), ("sd", Some(1.0))]),
    ("boxmuller", &[("mean", Some(0.0)), ("sd", Some(1.0))]),
    ("lognormal", &[("mu", Some(0.0)), ("sigma", Some(1.0))]),
    (
        "truncnormal",
        &[
            ("mean", Some(0.0)),
            ("sd", Some(1.0)),
            ("low", Some(f64::NEG_INFINITY)),
            ("high", Some(f64::INFINITY)),
        ],
    ),
    ("gamma", &[("shape", None), ("scale", Some(1.0))]),
    ("beta", &[("a", None), ("b", None)]),
    ("triangular", &[("low", None), ("mode", None), ("high", None)]),
    ("bernoulli", &[("p", None)]),
    ("integers", &[("low", None), ("high", None)]),
    ("poisson", &[("mean", None)]),
    ("binomial", &[("n", None), ("p", None)]),
    ("geometric", &[("p", None)]),
    ("discrete", &[("values", None), ("weights", None)]),
    ("empirical", &[("values", None)]),
];

fn whole<T: TryFrom<i128>>(text: &str) -> Result<T> {
    T::try_from(parse_signed(text)?).map_err(|_| invalid!("{} is out of range", excerpt(text)))
}

impl FromStr for Distribution {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let spec = Spec::parse(text)?;
        let &(name, form) = FORMS.iter().find(|form| form.0 == spec.name).ok_or_else(|| {
            let names = join(FORMS.map(|form| form.0), ", ");
            invalid!(
                "unknown distribution '{}'; the distributions are {names}",
                excerpt(&spec.name)
            )
        })?;
        spec.allow(&form.iter().map(|field| field.0).collect::<Vec<_>>())?;
        let at = |index: usize| match form[index] {
            (key, Some(default)) => Ok(spec.optional(key, parse_float)?.unwrap_or(default)),
            (key, None) => spec.required(key, parse_float),
        };
        let values = || spec.required("values", Spec::list(parse_float));
        match name {
            "uniform" => Self::uniform(at(0)?, at(1)?),
            "exponential" => {
                match (spec.optional("mean", parse_float)?, spec.optional("rate", parse_float)?) {
                    (_, None) => Self::exponential(at(0)?),
                    (None, Some(rate)) => Self::exponential(1.0 / rate).map_err(|_| {
                        invalid!("exponential: rate={rate} must be positive and finite")
                    }),
                    (Some(_), Some(_)) => Err(invalid!("exponential takes mean or rate, not both")),
                }
            }
            "weibull" => Self::weibull(at(0)?, at(1)?),
            "pareto" => Self::pareto(at(0)?, at(1)?),
            "normal" => Self::normal(at(0)?, at(1)?),
            "boxmuller" => Self::box_muller(at(0)?, at(1)?),
            "lognormal" => Self::lognormal(at(0)?, at(1)?),
            "truncnormal" => Self::truncated_normal(at(0)?, at(1)?, at(2)?, at(3)?),
            "gamma" => Self::gamma(at(0)?, at(1)?),
            "beta" => Self::beta(at(0)?, at(1)?),
            "triangular" => Self::triangular(at(0)?, at(1)?, at(2)?),
            "bernoulli" => Self::bernoulli(at(0)?),
            "integers" => {
                Self::integers(spec.required("low", whole)?, spec.required("high", whole)?)
            }
            "poisson" => Self::poisson(at(0)?),
            "binomial" => Self::binomial(spec.required("n", whole)?, at(1)?),
            "geometric" => Self::geometric(at(0)?),
            "discrete" => {
                Self::discrete(&values()?, &spec.required("weights", Spec::list(parse_float))?)
            }
            _ => Self::empirical(&values()?),
        }
    }
}
