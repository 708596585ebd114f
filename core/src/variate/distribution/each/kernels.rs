//! The kernel of each family, for its usual set of keys. A family or a set that has none goes value by value.

use super::counts::{Masses, search};
use super::solver::solve;
use super::tails::{BetaOdds, Gammas, Shapes};
use super::{Distributions, Function, LANES, Lanes, TINY, lanes};
use crate::cpu::{Cpu, vectorized};
use crate::math::elementary::{exp, ln, neg_ln_complement, select};
use crate::math::normal::{self, nearer_tail};
use crate::stream::parameter::Parameter;
use crate::variate::closed_form::{
    Cauchy, Exponential, Formula, Gumbel, Interval, Laplace, LocationScale, Logistic, Pareto,
    Triangular, Weibull,
};
use crate::variate::continuous::Continuous;
use crate::variate::discrete::Discrete;
use crate::variate::distribution::limits::{ANY_NUMBER, FINITE, Limits, POSITIVE, SHAPE};
use crate::variate::normal::{Lognormal, Normal};

pub(super) const MOST_PARAMETERS: usize = 4;
type Parameters = [Lanes; MOST_PARAMETERS];

/// The default of a key that must be given.
const NEEDED: f64 = f64::NAN;
/// A count with such a p has valid parameters wherever it is searched.
const INNER_PROBABILITY: Limits = within(1e-5, 1.0 - 1e-5);
/// Such integers, and the count between two of them, are exact with digits to spare.
const SMALL_INTEGER: Limits = within(-1e9, 1e9);

/// The values that a kernel takes. Any other goes value by value, so these limits never word an error.
const fn within(least: f64, greatest: f64) -> Limits {
    Limits::new(least, greatest, "")
}

pub(super) struct Kernel {
    name: &'static str,
    /// Each with its default, and the values that the kernel takes. Those must be valid.
    keys: &'static [(&'static str, f64, Limits)],
    quantile: fn(Cpu, &Parameters, &Lanes) -> Lanes,
    cdf: fn(Cpu, &Parameters, &Lanes) -> Lanes,
}

impl Kernel {
    /// The function in each lane, or a value that is not finite.
    pub fn run(
        &self,
        function: Function,
        cpu: Cpu,
        parameters: &Parameters,
        values: &Lanes,
    ) -> Lanes {
        let (kernel, inside) = match function {
            Function::Quantile => (self.quantile, within(f64::MIN_POSITIVE, 1f64.next_down())),
            Function::Cdf => (self.cdf, FINITE),
        };
        let found = kernel(cpu, parameters, values);
        vectorized!(cpu, {
            let keep = |found: Lanes, values: &Lanes, limits: Limits| {
                lanes!(|i| select(limits.contains(values[i]), found[i], f64::NAN))
            };
            let mut found = keep(found, values, inside);
            for (values, &(_, _, limits)) in parameters.iter().zip(self.keys) {
                found = keep(found, values, limits);
            }
            found
        })
    }
}

/// The kernel that takes these keys, and its parameters in order.
pub(super) fn find<'a>(
    given: &Distributions<'a>,
) -> Option<(&'static Kernel, [Parameter<'a, f64>; MOST_PARAMETERS])> {
    let takes = |kernel: &Kernel, key: &str| kernel.keys.iter().any(|&(own, ..)| own == key);
    let mut kernels = KERNELS.iter().filter(|kernel| kernel.name == given.name);
    let kernel =
        kernels.find(|kernel| given.parameters.iter().all(|&(key, _)| takes(kernel, key)))?;
    let mut parameters = [Parameter::Same(0.0); MOST_PARAMETERS];
    for (parameter, &(key, default, _)) in parameters.iter_mut().zip(kernel.keys) {
        *parameter = given.get(key).unwrap_or(Parameter::Same(default));
    }
    Some((kernel, parameters))
}

/// A kernel from two expressions in the lanes of its parameters and of its values.
macro_rules! kernel {
    ($name:literal [$($key:ident = $default:expr, $limits:expr);+] |$cpu:pat_param, $u:pat_param| $quantile:expr, |$x:pat_param| $cdf:expr) => {
        Kernel {
            name: $name,
            keys: &[$((stringify!($key), $default, $limits)),+],
            quantile: |cpu, [$($key,)+ ..], $u| {
                let $cpu = cpu;
                vectorized!(cpu, $quantile)
            },
            #[allow(unused_variables)]
            cdf: |cpu, [$($key,)+ ..], $x| vectorized!(cpu, $cdf),
        }
    };
}

/// The kernel of a [`Formula`], from an expression in the parameters of one lane.
macro_rules! formula {
    ($name:literal [$($key:ident = $default:expr, $limits:expr);+] $law:expr) => {
        kernel!($name [$($key = $default, $limits);+]
            |_, u| lanes!(|i| { $(let $key = $key[i];)+ Formula::quantile($law, u[i]) }),
            |x| cdfs(x, |i| { $(let $key = $key[i];)+ $law }))
    };
}

#[rustfmt::skip]
static KERNELS: &[Kernel] = &[
    formula!("uniform" [low = 0.0, FINITE; high = 1.0, FINITE] Interval { low, high: above(low, high) }),
    formula!("exponential" [mean = 1.0, POSITIVE] Exponential { mean }),
    formula!("exponential" [rate = NEEDED, within(1e-300, 1e300)] Exponential { mean: 1.0 / rate }),
    formula!("triangular" [low = NEEDED, FINITE; mode = NEEDED, FINITE; high = NEEDED, FINITE]
        Triangular { low, mode, high: select((low <= mode) & (mode <= high), above(low, high), f64::NAN) }),
    formula!("cauchy" [location = 0.0, FINITE; scale = 1.0, POSITIVE] LocationScale { location, scale, standard: Cauchy }),
    formula!("laplace" [location = 0.0, FINITE; scale = 1.0, POSITIVE] LocationScale { location, scale, standard: Laplace }),
    formula!("logistic" [location = 0.0, FINITE; scale = 1.0, POSITIVE] LocationScale { location, scale, standard: Logistic }),
    formula!("gumbel" [location = 0.0, FINITE; scale = 1.0, POSITIVE] LocationScale { location, scale, standard: Gumbel }),

    kernel!("weibull" [shape = NEEDED, SHAPE; scale = 1.0, POSITIVE]
        |_, u| lanes!(|i| scale[i] * exp(ln(neg_ln_complement(u[i])) / shape[i])),
        |x| cdfs(x, |i| Weibull::new(shape[i], scale[i]))),
    kernel!("pareto" [shape = NEEDED, SHAPE; scale = 1.0, POSITIVE]
        |_, u| lanes!(|i| scale[i] * exp(neg_ln_complement(u[i]) / shape[i])),
        |x| cdfs(x, |i| Pareto::new(shape[i], scale[i]))),
    kernel!("normal" [mean = 0.0, FINITE; sd = 1.0, POSITIVE]
        |cpu, u| normal_quantiles(cpu, mean, sd, u),
        |x| cdfs(x, |i| Normal { mean: mean[i], sd: sd[i] })),
    kernel!("lognormal" [mu = 0.0, FINITE; sigma = 1.0, POSITIVE]
        |cpu, u| map(&normal_quantiles(cpu, mu, sigma, u), exp),
        |x| cdfs(x, |i| Lognormal { logarithm: Normal { mean: mu[i], sd: sigma[i] } })),

    kernel!("truncnormal" [mean = 0.0, FINITE; sd = 1.0, POSITIVE; low = f64::NEG_INFINITY, ANY_NUMBER; high = f64::INFINITY, ANY_NUMBER]
        |cpu, u| truncated_quantiles(cpu, [mean, sd, low, high], u),
        |_| [f64::NAN; LANES]),

    kernel!("gamma" [shape = NEEDED, SHAPE; scale = 1.0, POSITIVE]
        |cpu, u| gamma_quantiles(cpu, shape, scale, u),
        |x| gamma_cdfs(shape, scale, x)),
    kernel!("gamma" [mean = NEEDED, within(1e-100, 1e100); sd = NEEDED, within(1e-100, 1e100)]
        |cpu, u| { let (shape, scale) = shape_and_scale(mean, sd); gamma_quantiles(cpu, &shape, &scale, u) },
        |x| { let (shape, scale) = shape_and_scale(mean, sd); gamma_cdfs(&shape, &scale, x) }),
    kernel!("chisquare" [dof = NEEDED, SHAPE]
        |cpu, u| gamma_quantiles(cpu, &halves(dof), &[2.0; LANES], u),
        |x| gamma_cdfs(&halves(dof), &[2.0; LANES], x)),
    kernel!("beta" [a = NEEDED, SHAPE; b = NEEDED, SHAPE]
        |cpu, u| map(&odds(cpu, a, b, u, &complements(u)), |odds| odds / (1.0 + odds)),
        |x| odds_tails(a, b, &map(x, |x| x / (1.0 - x))).0),
    kernel!("f" [dof1 = NEEDED, SHAPE; dof2 = NEEDED, SHAPE]
        |cpu, u| {
            let odds = odds(cpu, &halves(dof1), &halves(dof2), u, &complements(u));
            lanes!(|i| dof2[i] / dof1[i] * odds[i])
        },
        |x| odds_tails(&halves(dof1), &halves(dof2), &lanes!(|i| x[i] / (dof2[i] / dof1[i]))).0),
    // The square of t, over its degrees of freedom, is the odds of a beta variate.
    kernel!("t" [dof = NEEDED, SHAPE]
        |cpu, u| {
            let outside = map(u, |u| 2.0 * nearer_tail(u));
            let odds = odds(cpu, &[0.5; LANES], &halves(dof), &complements(&outside), &outside);
            lanes!(|i| (dof[i] * odds[i]).sqrt().copysign(u[i] - 0.5))
        },
        |x| {
            let (_, outside) = odds_tails(&[0.5; LANES], &halves(dof), &lanes!(|i| x[i] * x[i] / dof[i]));
            lanes!(|i| select(x[i] < 0.0, 0.5 * outside[i], 1.0 - 0.5 * outside[i]))
        }),

    kernel!("integers" [low = NEEDED, SMALL_INTEGER; high = NEEDED, SMALL_INTEGER]
        |_, u| lanes!(|i| {
            let place = u[i] * integers_between(low[i], high[i]);
            // Near a step, the rounding of the CDF decides.
            select((place - (place + 0.5).floor()).abs() > 1e-12 * place, low[i] + place.floor(), f64::NAN)
        }),
        |x| lanes!(|i| ((x[i].floor() - low[i] + 1.0) / integers_between(low[i], high[i])).clamp(0.0, 1.0))),
    kernel!("poisson" [mean = NEEDED, POSITIVE]
        |cpu, u| counts(cpu, Masses { log_first: map(mean, |mean| -mean), top: *mean, step: [0.0; LANES] }, u),
        |x| poisson_cdfs(mean, x)),
    kernel!("bernoulli" [p = NEEDED, INNER_PROBABILITY]
        |cpu, u| binomial_quantiles(cpu, &[1.0; LANES], p, u),
        |x| lanes!(|i| select(x[i] < 0.0, 0.0, select(x[i] < 1.0, 1.0 - p[i], 1.0)))),
    kernel!("binomial" [n = NEEDED, within(1.0, 1e9); p = NEEDED, INNER_PROBABILITY]
        |cpu, u| binomial_quantiles(cpu, n, p, u),
        |x| {
            let failures = lanes!(|i| if_whole(n[i]) - x[i].floor());
            odds_tails(&failures, &map(x, |x| x.floor() + 1.0), &map(p, |p| (1.0 - p) / p)).0
        }),
    kernel!("negbinomial" [n = NEEDED, SHAPE; p = NEEDED, within(1e-3, 1.0 - 1e-5)]
        |cpu, u| failures(cpu, n, p, u),
        |x| odds_tails(n, &map(x, |x| x.floor() + 1.0), &map(p, |p| p / (1.0 - p))).0),
    kernel!("geometric" [p = NEEDED, INNER_PROBABILITY]
        |cpu, u| map(&failures(cpu, &[1.0; LANES], p, u), |failures| failures + 1.0),
        |x| lanes!(|i| Discrete::Geometric { p: p[i] }.cdf(x[i]))),
];

#[inline(always)]
fn map(values: &Lanes, formula: impl Fn(f64) -> f64) -> Lanes {
    lanes!(|i| formula(values[i]))
}

#[inline(always)]
fn halves(values: &Lanes) -> Lanes {
    map(values, |value| 0.5 * value)
}

#[inline(always)]
fn complements(values: &Lanes) -> Lanes {
    map(values, |value| 1.0 - value)
}

/// `high`, if it is above `low` by a finite distance, and else NaN.
#[inline(always)]
fn above(low: f64, high: f64) -> f64 {
    select((low < high) & (high - low <= f64::MAX), high, f64::NAN)
}

#[inline(always)]
fn if_whole(number: f64) -> f64 {
    select(number.floor() == number, number, f64::NAN)
}

#[inline(always)]
fn integers_between(low: f64, high: f64) -> f64 {
    select(low <= high, if_whole(high) - if_whole(low) + 1.0, f64::NAN)
}

#[inline(always)]
fn shape_and_scale(mean: &Lanes, sd: &Lanes) -> (Lanes, Lanes) {
    (lanes!(|i| (mean[i] / sd[i]) * (mean[i] / sd[i])), lanes!(|i| sd[i] / mean[i] * sd[i]))
}

/// These take the same steps as a [`Distribution`](crate::Distribution), and save only its making.
fn cdfs<L: Continuous>(x: &Lanes, law: impl Fn(usize) -> L) -> Lanes {
    lanes!(|i| {
        let law = law(i);
        let (low, high) = law.support();
        match x[i] {
            _ if high.is_nan() => f64::NAN,
            x if x <= low => 0.0,
            x if x >= high => 1.0,
            x => law.cdf(x).clamp(0.0, 1.0),
        }
    })
}

#[inline(always)]
fn normal_quantiles(cpu: Cpu, mean: &Lanes, sd: &Lanes, u: &Lanes) -> Lanes {
    let mut standard = *u;
    Normal::STANDARD.quantiles(cpu, &mut standard);
    lanes!(|i| mean[i] + sd[i] * standard[i])
}

/// The quantile of the whole normal, at a probability between those of the two ends. That is rounded to a share of its
/// nearer tail, so a result that is far smaller than the terms it comes from has too few digits.
#[inline(always)]
fn truncated_quantiles(cpu: Cpu, [mean, sd, low, high]: [&Lanes; 4], u: &Lanes) -> Lanes {
    let mut is_mirrored = [false; LANES];
    let mut standard = lanes!(|i| {
        let tails = |end: f64| {
            let z = (end - mean[i]) / sd[i];
            let nearer = normal::cdf(-z.abs());
            if z < 0.0 { [nearer, 1.0 - nearer] } else { [1.0 - nearer, nearer] }
        };
        let (at_low, at_high) = (tails(low[i]), tails(high[i]));
        let [below, above] = [0, 1].map(|side| (1.0 - u[i]) * at_low[side] + u[i] * at_high[side]);
        is_mirrored[i] = above < below;
        below.min(above)
    });
    let is_reached = standard.map(|tail| tail > TINY);
    Normal::STANDARD.quantiles(cpu, &mut standard);
    lanes!(|i| {
        let z = select(is_mirrored[i], -standard[i], standard[i]);
        let x = mean[i] + sd[i] * z;
        let has_digits = (x.abs() >= 1e-3 * (mean[i].abs() + sd[i] * (1.0 + z.abs())))
            & (high[i] - low[i] > 1e-3 * sd[i]);
        select(is_reached[i] & has_digits & (low[i] <= x) & (x <= high[i]), x, f64::NAN)
    })
}

// Each of the long kernels is compiled once for every level, and shared among its families.

#[inline(never)]
fn gamma_quantiles(cpu: Cpu, shape: &Lanes, scale: &Lanes, u: &Lanes) -> Lanes {
    vectorized!(cpu, {
        let standard = solve(&Gammas::new(shape), u, &complements(u));
        lanes!(|i| scale[i] * standard[i])
    })
}

#[inline(always)]
fn gamma_cdfs(shape: &Lanes, scale: &Lanes, x: &Lanes) -> Lanes {
    let below = Gammas::new(shape).at(&lanes!(|i| x[i] / scale[i])).below;
    map(&below, |below| select(below > 1.0, 1.0, below))
}

#[inline(never)]
fn odds(cpu: Cpu, a: &Lanes, b: &Lanes, below: &Lanes, above: &Lanes) -> Lanes {
    vectorized!(cpu, solve(&BetaOdds::new(a, b), below, above))
}

/// The probabilities below and above some odds.
#[inline(always)]
fn odds_tails(a: &Lanes, b: &Lanes, odds: &Lanes) -> (Lanes, Lanes) {
    let point = BetaOdds::new(a, b).at(odds);
    (point.below, point.above)
}

#[inline(never)]
fn counts(cpu: Cpu, masses: Masses, u: &Lanes) -> Lanes {
    vectorized!(cpu, search(masses, u))
}

#[inline(always)]
fn binomial_quantiles(cpu: Cpu, n: &Lanes, p: &Lanes, u: &Lanes) -> Lanes {
    let odds = map(p, |p| p / (1.0 - p));
    let log_first = lanes!(|i| -if_whole(n[i]) * neg_ln_complement(p[i]));
    counts(cpu, Masses { log_first, top: lanes!(|i| n[i] * odds[i]), step: odds }, u)
}

/// The quantiles of negative binomial counts.
#[inline(always)]
fn failures(cpu: Cpu, n: &Lanes, p: &Lanes, u: &Lanes) -> Lanes {
    let log_first = lanes!(|i| n[i] * ln(p[i]));
    counts(
        cpu,
        Masses { log_first, top: lanes!(|i| n[i] * (1.0 - p[i])), step: map(p, |p| p - 1.0) },
        u,
    )
}

/// The CDF at k is the upper tail of a gamma variate of the shape k + 1, whose error grows with that shape.
#[inline(always)]
fn poisson_cdfs(mean: &Lanes, x: &Lanes) -> Lanes {
    let shape = map(x, |x| x.floor() + 1.0);
    let above = Gammas::new(&shape).at(mean).above;
    lanes!(|i| select(above[i] >= 3e-5 * shape[i], above[i], f64::NAN))
}
