//! The varying variates that are a formula of a tabulated standard variate.

use super::draw::Uniforms;
use super::family::{Family, LARGE, for_each, kept_positive, within};
use super::gamma::is_zero;
use crate::cpu::{Cpu, vectorized};
use crate::math::elementary::{quick_exp, select};
use crate::memo::Lazy;
use crate::variate::standard;
use crate::variate::table::Table;

/// A family whose variate is a branch-free formula of a tabulated standard variate.
pub(super) trait Transform<const N: usize> {
    const NAME: &str;
    const KEYS: [&str; N];
    const RULE: &str;
    const TABLE: &Lazy<Table>;

    fn allows(parameters: [f64; N]) -> bool;

    fn apply(parameters: [f64; N], standard: f64) -> f64;
}

impl<T: Transform<N>, const N: usize> Family<N> for T {
    const NAME: &str = T::NAME;
    const KEYS: [&str; N] = T::KEYS;
    const RULE: &str = T::RULE;
    type Number = f64;
    type Input = f64;
    type Value = f64;

    #[inline(always)]
    fn allows(parameters: [f64; N]) -> bool {
        T::allows(parameters)
    }

    #[inline(always)]
    fn value(parameters: [f64; N], u: f64) -> f64 {
        T::apply(parameters, T::TABLE.value(u))
    }

    #[inline(always)]
    fn draw(stream: &mut (impl Uniforms + ?Sized), parameters: [f64; N]) -> f64 {
        T::apply(parameters, stream.next_standard(T::TABLE))
    }

    fn values(cpu: Cpu, parameters: [&[f64]; N], inputs: &mut [f64], out: &mut [f64]) {
        T::TABLE.values(cpu, inputs);
        vectorized!(
            cpu,
            for_each(
                parameters,
                inputs,
                out,
                #[inline(always)]
                |row, standard| T::apply(row, standard)
            )
        );
    }
}

/// Defines the family of a table that is moved and scaled.
macro_rules! location_and_scale {
    ($family:ident, $name:literal, $table:ident, [$location:literal, $scale:literal], $rule:expr) => {
        pub(super) struct $family;

        impl Transform<2> for $family {
            const NAME: &str = $name;
            const KEYS: [&str; 2] = [$location, $scale];
            const RULE: &str = $rule;
            const TABLE: &Lazy<Table> = &standard::$table;

            #[inline(always)]
            fn allows([location, scale]: [f64; 2]) -> bool {
                (location.abs() <= LARGE) & within(scale, 0.0, LARGE)
            }

            #[inline(always)]
            fn apply([location, scale]: [f64; 2], standard: f64) -> f64 {
                location + scale * standard
            }
        }
    };
}

const NORMAL_RULE: &str = "a mean from -1e300 to 1e300, and an sd from 0 to 1e300";
const SCALE_RULE: &str = "a location from -1e300 to 1e300, and a scale from 0 to 1e300";

location_and_scale!(Normal, "normal", NORMAL, ["mean", "sd"], NORMAL_RULE);
location_and_scale!(Laplace, "laplace", LAPLACE, ["location", "scale"], SCALE_RULE);
location_and_scale!(Logistic, "logistic", LOGISTIC, ["location", "scale"], SCALE_RULE);
location_and_scale!(Gumbel, "gumbel", GUMBEL, ["location", "scale"], SCALE_RULE);

pub(super) struct Lognormal;

impl Transform<2> for Lognormal {
    const NAME: &str = "lognormal";
    const KEYS: [&str; 2] = ["mu", "sigma"];
    const RULE: &str = "a finite mu, a sigma that is not negative, and mu + 9 sigma at most 709";
    const TABLE: &Lazy<Table> = &standard::NORMAL;

    /// No standard normal variate is above 9, and exp overflows soon after 709.
    #[inline(always)]
    fn allows([mu, sigma]: [f64; 2]) -> bool {
        (sigma >= 0.0) & within(mu + 9.0 * sigma, -LARGE, 709.0)
    }

    #[inline(always)]
    fn apply([mu, sigma]: [f64; 2], z: f64) -> f64 {
        kept_positive(quick_exp(mu + sigma * z))
    }
}

pub(super) struct Exponential;

impl Transform<1> for Exponential {
    const NAME: &str = "exponential";
    const KEYS: [&str; 1] = ["mean"];
    const RULE: &str = "a mean of 0, or from 1e-280 to 1e300";
    const TABLE: &Lazy<Table> = &standard::EXPONENTIAL;

    /// No standard exponential variate is below 2^-64, so the product cannot underflow.
    #[inline(always)]
    fn allows([mean]: [f64; 1]) -> bool {
        within(mean, 1e-280, LARGE) | is_zero(mean)
    }

    #[inline(always)]
    fn apply([mean]: [f64; 1], standard: f64) -> f64 {
        mean * standard
    }
}

pub(super) struct Weibull;

impl Transform<2> for Weibull {
    const NAME: &str = "weibull";
    const KEYS: [&str; 2] = ["shape", "scale"];
    const RULE: &str = "a shape from 0.01 to 1e9, and a positive scale up to 1e150";
    const TABLE: &Lazy<Table> = &standard::LOG_EXPONENTIAL;

    /// At the least shape, the greatest variate is 1e157 times the scale.
    #[inline(always)]
    fn allows([shape, scale]: [f64; 2]) -> bool {
        within(shape, 0.01, 1e9) & within(scale, f64::MIN_POSITIVE, 1e150)
    }

    /// An exponential variate to the power 1/shape. With its logarithm tabulated, that is one `exp`.
    #[inline(always)]
    fn apply([shape, scale]: [f64; 2], log_exponential: f64) -> f64 {
        kept_positive(scale * quick_exp(log_exponential / shape))
    }
}

pub(super) struct Rayleigh;

impl Transform<1> for Rayleigh {
    const NAME: &str = "rayleigh";
    const KEYS: [&str; 1] = ["scale"];
    const RULE: &str = "a scale from 0 to 1e300";
    const TABLE: &Lazy<Table> = &standard::EXPONENTIAL;

    #[inline(always)]
    fn allows([scale]: [f64; 1]) -> bool {
        within(scale, 0.0, LARGE)
    }

    #[inline(always)]
    fn apply([scale]: [f64; 1], exponential: f64) -> f64 {
        scale * (2.0 * exponential).sqrt()
    }
}

pub(super) struct Pareto;

impl Transform<2> for Pareto {
    const NAME: &str = "pareto";
    const KEYS: [&str; 2] = ["shape", "scale"];
    const RULE: &str = "a shape from 0.06 to 1e280, and a positive scale up to 1e40";
    const TABLE: &Lazy<Table> = &standard::EXPONENTIAL;

    #[inline(always)]
    fn allows([shape, scale]: [f64; 2]) -> bool {
        <Lomax as Transform<1>>::allows([shape]) & within(scale, f64::MIN_POSITIVE, 1e40)
    }

    #[inline(always)]
    fn apply([shape, scale]: [f64; 2], exponential: f64) -> f64 {
        scale * quick_exp(exponential / shape)
    }
}

pub(super) struct Lomax;

impl Transform<1> for Lomax {
    const NAME: &str = "lomax";
    const KEYS: [&str; 1] = ["shape"];
    const RULE: &str = "a shape from 0.06 to 1e280";
    const TABLE: &Lazy<Table> = &standard::EXPONENTIAL;

    /// At the least shape, the greatest variate is 1e266.
    #[inline(always)]
    fn allows([shape]: [f64; 1]) -> bool {
        within(shape, 0.06, 1e280)
    }

    /// e^x - 1, by its series where the subtraction would cancel.
    #[inline(always)]
    fn apply([shape]: [f64; 1], exponential: f64) -> f64 {
        let x = 1.0 / shape * exponential;
        let mut series = 1.0;
        for order in [7.0, 6.0, 5.0, 4.0, 3.0, 2.0] {
            series = 1.0 + series * x / order;
        }
        select(x < 0.02, x * series, quick_exp(x) - 1.0)
    }
}
